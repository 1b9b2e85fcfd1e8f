/** A square matrix taken apart at its diagonal. */
import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { factorArguments, type Factors } from "../space/maps.js";

/** The diagonal, with zeros where nothing is stored. */
export function diagonalOf({ rows, rowPointers, columnIndices, values, complex }: SparseMatrix): Float64Array {
  const parts = complex ? 2 : 1;
  const diagonal = new Float64Array(rows * parts);
  for (let i = 0; i < rows; i++) {
    let k = rowPointers[i];
    while (k < rowPointers[i + 1] && columnIndices[k] < i) k++;
    if (k === rowPointers[i + 1] || columnIndices[k] !== i) continue;
    for (let part = 0; part < parts; part++) diagonal[i * parts + part] = values[k * parts + part];
  }
  return diagonal;
}

/** The strict triangles of A, and in `inverse` its diagonal as it is: what a factorisation in place starts from. */
export function split({ matrix: A, backend, facts: { below, above } }: StoredMatrix): Factors {
  const [lower, upper] = [below, above].map((entries) => blankSparse(A.rows, A.rows, A.complex, entries));
  const factors = { lower, upper, inverse: new Float64Array(A.rows * (A.complex ? 2 : 1)) };
  for (const { values } of [lower, upper]) backend.advise?.(values);
  backend.blocks.split(...factorArguments(factors), A.rowPointers, A.columnIndices, A.values);
  return factors;
}
