import type { Complex } from "../base/complex.js";
import { sumSparse } from "./data/sum.js";
import { diagonalMatrix } from "./diagonal.js";
import { SparseMatrix } from "./sparse.js";

/** A − σM. With no M, that is the identity, and the diagonal is stored in every row. */
export function shiftedMatrix(A: SparseMatrix, { re, im }: Complex, M?: SparseMatrix): SparseMatrix {
  const mass = M ?? diagonalMatrix(new Float64Array(A.rows).fill(1), false);
  return SparseMatrix.of(sumSparse(A, mass, { re: -re, im: -im }));
}
