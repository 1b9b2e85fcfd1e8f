/** The preconditioners that keep to a given pattern. Each returns the row of a zero pivot if it meets one. */
import { divide } from "../base/complex.js";
import { blankSparse, SparseMatrix } from "../matrix/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { factorArguments, type Factors } from "../space/maps.js";
import { diagonalOf, split } from "./split.js";

/** ω / aᵢᵢ */
export function inverseDiagonal(A: SparseMatrix, omega: number = 1): Float64Array | number {
  const inverse = diagonalOf(A);
  const parts = A.complex ? 2 : 1;
  for (let i = 0; i < A.rows; i++) {
    const { re, im } = divide({ re: omega, im: 0 }, { re: inverse[i * parts], im: A.complex ? inverse[2 * i + 1] : 0 });
    if (!Number.isFinite(re) || !Number.isFinite(im)) return i;
    inverse[i * parts] = re;
    if (A.complex) inverse[2 * i + 1] = im;
  }
  return inverse;
}

/** (D/ω + L)(D/ω)⁻¹(D/ω + U). The usual factor 1/(2 − ω) changes no iterate, and is left out. */
export function ssor(stored: StoredMatrix, omega: number): Factors | number {
  const A = stored.matrix;
  const inverse = inverseDiagonal(A, omega);
  if (typeof inverse === "number") return inverse;
  const { lower, upper } = split(stored);
  const { values, columnIndices } = lower;
  columnIndices.forEach((j, k) => {
    if (!A.complex) return void (values[k] *= inverse[j]);
    const [re, im] = [values[2 * k], values[2 * k + 1]];
    values[2 * k] = re * inverse[2 * j] - im * inverse[2 * j + 1];
    values[2 * k + 1] = re * inverse[2 * j + 1] + im * inverse[2 * j];
  });
  return { lower, upper, inverse };
}

export function ilu0(stored: StoredMatrix): Factors | number {
  const factors = split(stored);
  const row = stored.backend.blocks.ilu0(...factorArguments(factors));
  return row < 0 ? factors : row;
}

/**
 * Incomplete Cholesky with no fill. On a Hermitian matrix ILU(0) is L D Lᴴ, so this is ILU(0) with its pivots held
 * positive: while one is not, the diagonal is enlarged and the factorisation begun again (Manteuffel 1980).
 */
export function ic0(stored: StoredMatrix): Factors | number {
  const { matrix: A, backend } = stored;
  const parts = A.complex ? 2 : 1;
  let factors = split(stored);
  const diagonal = factors.inverse.slice();
  const firstRow = (bad: (k: number) => boolean): number => {
    for (let i = 0; i < A.rows; i++) if (bad(i * parts)) return i;
    return -1;
  };
  let row = firstRow((k) => diagonal[k] < 1e-300);
  if (row >= 0) return row;
  for (let shift = 0; shift < 1e8; shift = Math.max(2 * shift, 1e-3)) {
    if (shift > 0) factors = split(stored);
    const { inverse } = factors;
    for (let k = 0; k < inverse.length; k += parts) inverse[k] *= 1 + shift;
    row = backend.blocks.ilu0(...factorArguments(factors));
    if (row < 0) row = firstRow((k) => !(inverse[k] > 0 && inverse[k] * diagonal[k] < 1e10));
    if (row < 0) return factors;
  }
  return row;
}

/** A without the entries outside its diagonal blocks of this order. */
export function blockDiagonal(A: SparseMatrix, size: number): SparseMatrix {
  const { rows, complex } = A;
  const parts = complex ? 2 : 1;
  const B = blankSparse(rows, rows, complex, A.entries);
  let at = 0;
  for (let i = 0; i < rows; i++) {
    const first = i - (i % size);
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
      if (A.columnIndices[k] < first || A.columnIndices[k] >= first + size) continue;
      for (let part = 0; part < parts; part++) B.values[at * parts + part] = A.values[k * parts + part];
      B.columnIndices[at++] = A.columnIndices[k];
    }
    B.rowPointers[i + 1] = at;
  }
  return new SparseMatrix(
    rows,
    rows,
    complex,
    B.rowPointers,
    B.columnIndices.subarray(0, at),
    B.values.subarray(0, at * parts),
  );
}
