/** Cholesky's factorisation, a column at a time. */
import { type Matrix, sum } from "./matrix.js";

/** A = Rᴴ R from the upper triangle; A becomes R. Returns the order of the first minor that is not positive, or 0. */
export function cholesky(A: Matrix): number {
  for (let j = 0; j < A.columns; j++) A.clear(j, j + 1);
  for (let j = 0; j < A.columns; j++) {
    for (let i = 0; i < j; i++) {
      A.dot(i, A, j, 0, i);
      A.set(i, j, (A.re(i, j) - sum[0]) / A.re(i, i), (A.im(i, j) - sum[1]) / A.re(i, i));
    }
    A.dot(j, A, j, 0, j);
    const square = A.re(j, j) - sum[0];
    if (!(square > 0)) return j + 1;
    A.set(j, j, Math.sqrt(square));
  }
  return 0;
}
