import type { Complex } from "../base/complex.js";
import { diagonalMatrix } from "./diagonal.js";
import type { SparseMatrix } from "./sparse.js";
import { sumOf } from "./sum.js";

/** A − σM. With no M, that is the identity, and the diagonal is stored in every row. */
export function shiftedMatrix(A: SparseMatrix, { re, im }: Complex, M?: SparseMatrix): SparseMatrix {
  return sumOf(A, M ?? diagonalMatrix(new Float64Array(A.rows).fill(1), false), { re: -re, im: -im });
}
