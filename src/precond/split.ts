/** A square matrix taken apart at its diagonal. */
import { blankSparse } from "../matrix/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Arena } from "../space/arena.js";
import { factorArguments, type TriangularFactors } from "../space/maps.js";

/** The strict triangles of A, and in `inverse` its diagonal as it is: what a factorisation in place starts from. */
export function split(
  { matrix: A, backend, facts: { below, above } }: StoredMatrix,
  { blank }: Arena,
): TriangularFactors {
  const [lower, upper] = [below, above].map((entries) => blankSparse(A.rows, A.rows, A.complex, entries, blank));
  const factors = { lower, upper, inverse: blank(Float64Array, A.rows * (A.complex ? 2 : 1)) };
  backend.blocks.split(...factorArguments(factors), A.rowPointers, A.columnIndices, A.values);
  return factors;
}
