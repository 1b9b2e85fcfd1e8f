import { lasting } from "../base/memory.js";
import { SparseMatrix } from "./sparse.js";

/** The diagonal, with zeros where nothing is stored. */
export function diagonalOf({ rows, rowPointers, columnIndices, values, complex }: SparseMatrix): Float64Array {
  const parts = complex ? 2 : 1;
  const diagonal = lasting(Float64Array, rows * parts);
  for (let i = 0; i < rows; i++) {
    let k = rowPointers[i];
    while (k < rowPointers[i + 1] && columnIndices[k] < i) k++;
    if (k === rowPointers[i + 1] || columnIndices[k] !== i) continue;
    for (let part = 0; part < parts; part++) diagonal[i * parts + part] = values[k * parts + part];
  }
  return diagonal;
}

/** The matrix with this diagonal, all of it stored. */
export function diagonalMatrix(values: Float64Array, complex: boolean): SparseMatrix {
  const rows = values.length / (complex ? 2 : 1);
  const pointers = new Int32Array(rows + 1);
  for (let i = 0; i <= rows; i++) pointers[i] = i;
  return new SparseMatrix(rows, rows, complex, pointers, pointers.slice(0, rows), values);
}
