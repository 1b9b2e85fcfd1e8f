/** Factorisations of small matrices. None changes its argument. */
import { type Complex, divide } from "../base/complex.js";
import { reals } from "../base/reals.js";
import type { SmallMatrix } from "./small-matrix.js";

export interface QR {
  Q: SmallMatrix;
  R: SmallMatrix;
}

/** A = Q R. Q is square if `full`, and otherwise has no more columns than A. */
export function qr(A: SmallMatrix, full: boolean = false, ...order: [Int32Array] | []): QR {
  const R = A.copy();
  const Q = A.zeros(A.rows, full ? A.rows : Math.min(A.rows, A.columns));
  A.kernels.qr(A.complex, A.rows, A.columns, Q.columns, R.data, Q.data, ...order);
  return { Q, R: R.rowRange(0, Q.columns) };
}

/** A(:, order) = Q R, with the diagonal of R falling in modulus. */
export function pivotedQr(A: SmallMatrix, full: boolean = false): QR & { order: Int32Array } {
  const order = new Int32Array(A.columns);
  return { ...qr(A, full, order), order };
}

/** The thin A = U diag(sigma) Vh, with sigma falling. */
export function svd(A: SmallMatrix): { U: SmallMatrix; sigma: Float64Array; Vh: SmallMatrix } {
  const rank = Math.min(A.rows, A.columns);
  const U = A.zeros(A.rows, rank);
  const sigma = reals(rank);
  const Vh = A.zeros(rank, A.columns);
  A.kernels.svd(A.complex, A.rows, A.columns, A.copy().data, U.data, sigma, Vh.data);
  return { U, sigma, Vh };
}

/** R with A = Rᴴ R, or undefined if A is not positive definite. */
export function cholesky(A: SmallMatrix): SmallMatrix | undefined {
  const R = A.copy();
  return A.kernels.cholesky(A.complex, A.rows, R.data) === 0 ? R : undefined;
}

function triangular(T: SmallMatrix, B: SmallMatrix, right: boolean, upper: boolean): SmallMatrix {
  if (T.complex !== B.complex) return triangular(T.toComplex(), B.toComplex(), right, upper);
  const X = B.copy();
  T.kernels.solveTriangular(T.complex, right, upper, X.rows, X.columns, T.data, T.offset, T.stride, X.data);
  return X;
}

/** T⁻¹ B for upper triangular T. */
export function solveUpper(T: SmallMatrix, B: SmallMatrix): SmallMatrix {
  return triangular(T, B, false, true);
}

/** T⁻¹ B for lower triangular T with a unit diagonal. */
export function solveUnitLower(T: SmallMatrix, B: SmallMatrix): SmallMatrix {
  return triangular(T, B, false, false);
}

/** B T⁻¹ for upper triangular T. */
export function divideByUpper(B: SmallMatrix, T: SmallMatrix): SmallMatrix {
  return triangular(T, B, true, true);
}

/** A⁻¹ B by LU with row pivoting, or undefined if a pivot is zero. */
export function solveSquare(A: SmallMatrix, B: SmallMatrix): SmallMatrix | undefined {
  const LU = A.copy();
  const order = new Int32Array(A.rows);
  if (A.kernels.lu(A.complex, A.rows, LU.data, order) !== 0) return undefined;
  const permuted = B.zeros(B.rows, B.columns);
  order.forEach((from, i) => permuted.assign(B.rowRange(from, from + 1), i, 0));
  return solveUpper(LU, solveUnitLower(LU, permuted));
}

/** The least-squares solution of least norm, with singular values below `cutoff` times the largest taken as zero. */
export function solveTruncated(A: SmallMatrix, B: SmallMatrix, cutoff: number): SmallMatrix {
  const { U, sigma, Vh } = svd(A);
  const scaled = U.scaleColumns((j) => (sigma[j] > cutoff * sigma[0] ? 1 / sigma[j] : 0));
  return Vh.adjointTimes(scaled.adjointTimes(B));
}

/** Eigenvalue j is the ratio of the j-th complex numbers in `alpha` and `beta`. */
interface Ratios {
  alpha: Float64Array;
  beta: Float64Array;
}

/** A = Q S Zᴴ and B = Q T Zᴴ. */
export function qz(
  A: SmallMatrix,
  B: SmallMatrix,
): Ratios & { S: SmallMatrix; T: SmallMatrix; Q: SmallMatrix; Z: SmallMatrix } {
  const n = A.rows;
  const S = A.copy();
  const T = B.copy();
  const Q = A.zeros(n, n);
  const Z = A.zeros(n, n);
  const alpha = reals(2 * n);
  const beta = reals(2 * n);
  A.kernels.qz(A.complex, n, alpha, beta, Q.data, Z.data, S.data, T.data);
  return { S, T, Q, Z, alpha, beta };
}

export interface Eigenpairs {
  /** Infinite where B is singular. */
  values: Complex[];
  /**
   * For real data a conjugate pair comes as neighbours, the one with positive imaginary part first, and their two
   * columns hold the real and the imaginary part of its vector.
   */
  vectors: SmallMatrix;
  /** Whether column j is the first of such a pair. */
  paired: boolean[];
}

/** A v = λ B v, with B the identity if it is left out. */
export function eig(A: SmallMatrix, B?: SmallMatrix): Eigenpairs {
  const n = A.rows;
  const vectors = A.zeros(n, n);
  const alpha = reals(2 * n);
  const beta = reals(2 * n);
  const right: [Float64Array] | [] = B ? [B.copy().data] : [];
  A.kernels.eig(A.complex, n, alpha, beta, vectors.data, A.copy().data, ...right);
  const paired = Array.from({ length: n }, (_, j) => !A.complex && alpha[2 * j + 1] > 0);
  return { values: ratios({ alpha, beta }), vectors, paired };
}

/** The eigenvectors themselves. They are real if the data and all eigenvalues are. */
export function complexVectors({ vectors, paired }: Eigenpairs): SmallMatrix {
  const V = paired.includes(true) ? vectors.toComplex() : vectors;
  for (let j = 0; j < V.columns; j++) {
    for (let i = 0; paired[j] && i < V.rows; i++) {
      const { re } = vectors.get(i, j);
      const im = vectors.get(i, j + 1).re;
      V.set(i, j, re, im);
      V.set(i, j + 1, re, -im);
    }
  }
  return V;
}

/** A = V diag(values) Vᴴ, with the values rising. It reads the lower triangle of a Hermitian A. */
export function eigh(A: SmallMatrix): { values: Float64Array; vectors: SmallMatrix } {
  const values = reals(A.rows);
  const vectors = A.copy();
  A.kernels.eigh(A.complex, A.rows, values, vectors.data);
  return { values, vectors };
}

/** A = Q T Qᴴ. A real T has a 2 × 2 block on its diagonal for each conjugate pair, and is otherwise triangular. */
export function schur(A: SmallMatrix): { Q: SmallMatrix; T: SmallMatrix; values: Complex[] } {
  const T = A.copy();
  const Q = A.zeros(A.rows, A.rows);
  const parts = reals(2 * A.rows);
  A.kernels.schur(A.complex, A.rows, parts, Q.data, T.data);
  return { Q, T, values: Array.from({ length: A.rows }, (_, j) => ({ re: parts[2 * j], im: parts[2 * j + 1] })) };
}

export function ratios({ alpha, beta }: Ratios): Complex[] {
  const at = (values: Float64Array, j: number): Complex => ({ re: values[2 * j], im: values[2 * j + 1] });
  return Array.from({ length: alpha.length / 2 }, (_, j) => divide(at(alpha, j), at(beta, j)));
}
