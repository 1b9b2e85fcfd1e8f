/** An operator that mixes the columns of a block, as one on a single long column. */
import { DenseMatrix } from "../matrix/dense.js";
import type { Block, LinearMap } from "../space/block.js";
import { Space } from "../space/space.js";
import type { EquationScales, Rounding } from "./accuracy.js";
import type { LinearOperator } from "./operator.js";

/** The entries in row-major order, which is how a block lies in memory, as one column; or back again. */
function transposed({ data, complex }: DenseMatrix, rows: number, columns: number): Float64Array {
  const parts = complex ? 2 : 1;
  const result = new Float64Array(data.length);
  for (let j = 0; j < columns; j++) {
    for (let k = 0; k < rows * parts; k++)
      result[(Math.floor(k / parts) * columns + j) * parts + (k % parts)] = data[j * rows * parts + k];
  }
  return result;
}

export function stack(M: DenseMatrix): DenseMatrix {
  return new DenseMatrix(M.rows * M.columns, 1, M.complex, transposed(M, M.rows, M.columns));
}

export function unstack(M: DenseMatrix, { rows, columns }: DenseMatrix): DenseMatrix {
  return new DenseMatrix(rows, columns, M.complex, transposed(M, columns, rows));
}

/** The scales of such an operator have a size for each entry of the block, in row-major order. */
export function stackedOperator(operator: LinearOperator, { rows, columns }: DenseMatrix): LinearOperator {
  const unstacked = (X: Block): Block => ({ ...X, rows, columns });
  return {
    rows: rows * columns,
    complex: operator.complex,
    get rounding(): Rounding | undefined {
      const { rounding } = operator;
      const exact = rounding?.subtractExactly;
      if (!exact) return rounding;
      return {
        share: rounding.share,
        norm: rounding.norm,
        subtractExactly: (space, X, R, E) => exact(space, unstacked(X), unstacked(R), unstacked(E)),
      };
    },
    get scales(): EquationScales | undefined {
      return operator.scales;
    },
    bind({ workspace, complex, threads }): LinearMap {
      const map = operator.bind(new Space(workspace, rows, complex, threads));
      return { apply: (X, Y) => map.apply(unstacked(X), unstacked(Y)) };
    },
  };
}
