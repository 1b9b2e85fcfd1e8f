import { lasting } from "../base/memory.js";
import { diagonalValues } from "./data/sparse.js";
import { SparseMatrix } from "./sparse.js";

/** The diagonal, with zeros where nothing is stored. */
export function diagonalOf(A: SparseMatrix): Float64Array {
  return diagonalValues(A, lasting);
}

/** The matrix with this diagonal, all of it stored. */
export function diagonalMatrix(values: Float64Array, complex: boolean): SparseMatrix {
  const rows = values.length / (complex ? 2 : 1);
  const pointers = new Int32Array(rows + 1);
  for (let i = 0; i <= rows; i++) pointers[i] = i;
  return new SparseMatrix(rows, rows, complex, pointers, pointers.slice(0, rows), values);
}
