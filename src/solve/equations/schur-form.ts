/** Balanced Schur forms, and AX + XB = C in them (Bartels and Stewart 1972). */
import type { Complex } from "../../base/complex.js";
import { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { range } from "../../space/block.js";
import { eigh, schur } from "../../space/factorise.js";
import { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { solveTriangularSylvester } from "./triangular.js";

/** A = D Q T Qᴴ D⁻¹, where D has the `scales`. */
export interface SchurForm {
  readonly Q: SmallMatrix;
  readonly T: SmallMatrix;
  readonly scales: Float64Array;
  readonly values: readonly Complex[];
}

/** In the arithmetic of the space. It shares the data of a dense matrix that is so already. */
export function toSmall(space: Space, given: DenseMatrix | SparseMatrix): SmallMatrix {
  const { rows, columns, complex, data } = given instanceof DenseMatrix ? given : given.toDense();
  const M = new SmallMatrix(space.backend.dense, complex, rows, columns, data);
  return space.complex ? M.toComplex() : M;
}

export function fromSmall(M: SmallMatrix): DenseMatrix {
  const result = new DenseMatrix(M.rows, M.columns, M.complex);
  new SmallMatrix(M.kernels, M.complex, M.rows, M.columns, result.data).assign(M);
  return result;
}

/** Entry (i, j) times rows[i] / columns[j]. */
export function rescaled(M: SmallMatrix, rows: Float64Array | undefined, columns: Float64Array): SmallMatrix {
  const result = M.scaleColumns((j) => 1 / columns[j]);
  const { data, parts } = result;
  for (let j = 0, at = 0; rows && j < M.columns; j++)
    for (let i = 0; i < M.rows; i++) for (let part = 0; part < parts; part++) data[at++] *= rows[i];
  return result;
}

export const reciprocals = (scales: Float64Array): Float64Array => scales.map((scale) => 1 / scale);

const MOST_SWEEPS = 30;

/** Powers of two for which each row of D⁻¹A D is about as large as its column. Unknowns in mixed units need that. */
export function balancing(A: SmallMatrix): Float64Array {
  const { rows, data, parts } = A;
  const scales = new Float64Array(rows).fill(1);
  for (let sweep = 0, changed = true; changed && sweep < MOST_SWEEPS; sweep++) {
    changed = false;
    for (let k = 0; k < rows; k++) {
      let column = 0;
      let row = 0;
      for (let i = 0; i < rows; i++) {
        const ratio = scales[k] / scales[i];
        for (let part = 0; part < parts; part++) {
          column += Math.abs(data[A.index(i, k) + part]) * ratio;
          row += Math.abs(data[A.index(k, i) + part]) / ratio;
        }
      }
      const power = Math.trunc(Math.log2(row / column) / 2);
      if (power === 0 || !(Math.abs(Math.log2(scales[k]) + power) < 200)) continue;
      scales[k] *= 2 ** power;
      changed = true;
    }
  }
  return scales;
}

export function schurForm(A: SmallMatrix, hermitian: boolean): SchurForm {
  if (!hermitian) {
    const scales = balancing(A);
    const inverse = reciprocals(scales);
    return { ...schur(rescaled(A, inverse, inverse)), scales };
  }
  const { values, vectors } = eigh(A);
  const T = A.zeros(A.rows, A.rows);
  values.forEach((value, j) => T.set(j, j, value));
  return {
    Q: vectors,
    T,
    scales: new Float64Array(A.rows).fill(1),
    values: Array.from(values, (re) => ({ re, im: 0 })),
  };
}

/** That of Aᴴ. In the reverse order, Tᴴ is upper triangular again. */
export function adjointForm({ Q, T, scales, values }: SchurForm): SchurForm {
  const reverse = range(T.rows).reverse();
  return {
    Q: Q.pickColumns(reverse),
    T: T.pickColumns(reverse).adjoint().pickColumns(reverse),
    scales: reciprocals(scales),
    values: reverse.map((j) => ({ re: values[j].re, im: -values[j].im })),
  };
}

/** C D Q */
export const intoForm = (C: SmallMatrix, { Q, scales }: SchurForm): SmallMatrix =>
  rescaled(C, undefined, reciprocals(scales)).times(Q);

/** Y Qᴴ D⁻¹, with its rows scaled too. */
export const outOfForm = (Y: SmallMatrix, { Q, scales }: SchurForm, rows?: Float64Array): SmallMatrix =>
  rescaled(Y.zeros(Y.rows, Y.columns).addProduct(Y, Q, 1, true), rows, scales);

export function solveInForms(left: SchurForm, right: SchurForm, C: SmallMatrix): SmallMatrix {
  const Y = left.Q.adjointTimes(rescaled(C, reciprocals(left.scales), reciprocals(right.scales)).times(right.Q));
  solveTriangularSylvester(left.T, right.T, Y);
  return outOfForm(left.Q.times(Y), right, left.scales);
}
