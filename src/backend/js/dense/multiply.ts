/** Products of small matrices. */
import { type Matrix, sum } from "./matrix.js";

/** C = alpha A B + beta C, or with Aᴴ if `adjoint`. C is not read if beta is zero. */
export function multiply(A: Matrix, B: Matrix, C: Matrix, adjoint = false, alpha = 1, beta = 0): void {
  if (beta !== 0) C.scale(beta);
  for (let j = 0; j < C.columns; j++) {
    if (beta === 0) C.clear(j);
    for (let k = 0; k < A.columns; k++) {
      if (adjoint) {
        A.dot(k, B, j);
        C.set(k, j, C.re(k, j) + alpha * sum[0], C.im(k, j) + alpha * sum[1]);
      } else {
        C.add(j, alpha * B.re(k, j), alpha * B.im(k, j), A, k);
      }
    }
  }
}
