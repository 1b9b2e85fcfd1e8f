import { describe, InputError } from "../../base/errors.js";
import { type MatrixLike, toSparse } from "../convert.js";
import type { SparseMatrix } from "../sparse.js";
import { checkArgument, product } from "./arguments.js";
import { assemble, type RowSource } from "./stencil.js";

export interface KroneckerSumInit {
  /** T, a square matrix. */
  factor: MatrixLike;
  /** The number of terms, 1 to 30. */
  dimensions: number;
}

/** With more, even a factor of order 2 passes the limit on rows. */
const MAX_DIMENSIONS = 30;

/** T applied along each axis of a grid: I⊗T + T⊗I in two dimensions, I⊗I⊗T + I⊗T⊗I + T⊗I⊗I in three. */
export function kroneckerSum(init: KroneckerSumInit): SparseMatrix {
  checkArgument("kroneckerSum", init, ["factor", "dimensions"]);
  const { dimensions } = init;
  if (!Number.isInteger(dimensions) || dimensions < 1 || dimensions > MAX_DIMENSIONS) {
    const wanted = `a whole number from 1 to ${MAX_DIMENSIONS}`;
    throw new InputError("ERR_SHAPE", `dimensions must be ${wanted}; got ${describe(dimensions)}`);
  }
  const T = toSparse("factor", init.factor);
  if (T.rows !== T.columns) throw new InputError("ERR_SHAPE", `factor must be square; got ${T.rows} × ${T.columns}`);
  return assemble(kroneckerRows(T, dimensions));
}

/** Not a stencil: the rows of T need not share their offsets. */
function kroneckerRows(T: SparseMatrix, dimensions: number): RowSource {
  const { rows: n, complex, rowPointers, columnIndices } = T;
  const parts = complex ? 2 : 1;
  const power = (exponent: number): number => product(new Array<number>(exponent).fill(n));
  const strides = Array.from({ length: dimensions }, (_, d) => power(d));
  let diagonals = 0;
  for (let i = 0; i < n; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) if (columnIndices[k] === i) diagonals++;
  }
  // The terms overlap only on the diagonal, which has an entry unless T lacks one at every index of the point.
  const size = power(dimensions);
  const gaps = product(new Array<number>(dimensions).fill(n - diagonals));
  const entries = dimensions * (T.entries - diagonals) * power(dimensions - 1) + size - gaps;

  const index = new Int32Array(dimensions);
  const next = new Int32Array(dimensions);
  const add = (A: SparseMatrix, at: number, column: number, k: number): void => {
    A.columnIndices[at] = column;
    for (let part = 0; part < parts; part++) A.values[at * parts + part] += T.values[k * parts + part];
  };
  return {
    size,
    complex,
    entries,
    // Columns ascend through the lower parts from the slowest axis down, the diagonal, and the upper parts back up.
    write(row, A, at) {
      for (let d = dimensions - 1; d >= 0; d--) {
        const i = (index[d] = Math.floor(row / strides[d]) % n);
        let k = rowPointers[i];
        for (; k < rowPointers[i + 1] && columnIndices[k] < i; k++) {
          add(A, at++, row + (columnIndices[k] - i) * strides[d], k);
        }
        next[d] = k;
      }
      let stored = false;
      for (let d = 0; d < dimensions; d++) {
        if (next[d] === rowPointers[index[d] + 1] || columnIndices[next[d]] !== index[d]) continue;
        add(A, at, row, next[d]++);
        stored = true;
      }
      if (stored) at++;
      for (let d = 0; d < dimensions; d++) {
        const i = index[d];
        for (let k = next[d]; k < rowPointers[i + 1]; k++) add(A, at++, row + (columnIndices[k] - i) * strides[d], k);
      }
      return at;
    },
  };
}
