/** A square matrix taken apart at its diagonal. */
import type { Factors } from "../backend/maps.js";
import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";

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
export function split(A: SparseMatrix): Factors {
  const { rows, rowPointers, columnIndices, values, complex } = A;
  let [below, above] = [0, 0];
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (columnIndices[k] < i) below++;
      else if (columnIndices[k] > i) above++;
    }
  }
  const [lower, upper] = [blankSparse(rows, rows, complex, below), blankSparse(rows, rows, complex, above)];
  below = above = 0;
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      if (j === i) continue;
      const side = j < i ? lower : upper;
      const at = j < i ? below++ : above++;
      side.columnIndices[at] = j;
      if (!complex) side.values[at] = values[k];
      else for (let part = 0; part < 2; part++) side.values[2 * at + part] = values[2 * k + part];
    }
    lower.rowPointers[i + 1] = below;
    upper.rowPointers[i + 1] = above;
  }
  return { lower, upper, inverse: diagonalOf(A) };
}
