/** Gaussian elimination with row pivoting. */
import type { Matrix } from "./matrix.js";

/** A(order, :) = L U in place. Returns 1 + the index of the first zero pivot, or 0. */
export function lu(A: Matrix, order: Int32Array): number {
  const n = A.rows;
  let failed = 0;
  for (let i = 0; i < n; i++) order[i] = i;
  for (let k = 0; k < n; k++) {
    const pivot = A.peak(k, k);
    if (A.abs(pivot, k) === 0) {
      failed ||= k + 1;
      continue;
    }
    [order[k], order[pivot]] = [order[pivot], order[k]];
    for (let j = 0; j < n; j++) A.swap(k, j, pivot, j);
    A.divide(k, A.re(k, k), A.im(k, k), k + 1);
    for (let j = k + 1; j < n; j++) A.add(j, -A.re(k, j), -A.im(k, j), A, k, k + 1);
  }
  return failed;
}
