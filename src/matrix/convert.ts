/** Turns the forms in which callers may give a matrix into the two that the library works with. */
import { checkFinite, checkList, isList } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import { describe, InputError } from "../base/errors.js";
import { dense, type DenseInit, DenseMatrix, densePlace } from "./dense.js";
import { blankSparse, csr, type CsrInit, recheck, SparseMatrix } from "./sparse.js";

/** A stored matrix, an array of rows, or the entries of one column. */
export type MatrixLike =
  | SparseMatrix
  | DenseMatrix
  | CsrInit
  | DenseInit
  | ArrayLike<number | Complex>
  | readonly ArrayLike<number | Complex>[];

export function isComplex(value: unknown): value is Complex {
  return typeof value === "object" && value !== null && "re" in value && "im" in value;
}

/** A checked matrix, which may be `value` itself. `name` is what messages call it. */
export function toMatrix(name: string, value: unknown): SparseMatrix | DenseMatrix {
  if (value instanceof SparseMatrix) return recheck(name, value);
  if (value instanceof DenseMatrix) {
    checkList(`${name}.data`, value.data, value.rows * value.columns * (value.complex ? 2 : 1));
    checkFinite(value.data, densePlace(name, value.rows, value.complex));
    return value;
  }
  if (isList(value)) return fromLists(name, value);
  // A matrix that came through postMessage has its fields but not its class.
  if (typeof value === "object" && value !== null) {
    if ("rowPointers" in value) return csr(value as CsrInit);
    if ("data" in value && "rows" in value) return dense(value as DenseInit);
  }
  const forms = "a matrix from csr, fromTriplets, dense or readMatrix, an array of rows, or an array of numbers";
  throw new InputError("ERR_TYPE", `${name} must be ${forms}; got ${describe(value)}`);
}

export function toDense(name: string, value: unknown): DenseMatrix {
  const matrix = toMatrix(name, value);
  return matrix instanceof DenseMatrix ? matrix : matrix.toDense();
}

/** The zeros of a dense matrix are not stored. */
export function toSparse(name: string, value: unknown): SparseMatrix {
  const matrix = toMatrix(name, value);
  if (matrix instanceof SparseMatrix) return matrix;
  const { rows, columns, complex, data } = matrix;
  const parts = complex ? 2 : 1;
  const stored = (k: number): boolean => data[k * parts] !== 0 || data[k * parts + parts - 1] !== 0;
  let entries = 0;
  for (let k = 0; k < rows * columns; k++) if (stored(k)) entries++;

  const A = blankSparse(rows, columns, complex, entries);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const k = i + j * rows;
      if (!stored(k)) continue;
      for (let part = 0; part < parts; part++) A.values[at * parts + part] = data[k * parts + part];
      A.columnIndices[at++] = j;
    }
    A.rowPointers[i + 1] = at;
  }
  return A;
}

/** The same matrix with imaginary parts, all zero if it had none. */
export function toComplex(matrix: DenseMatrix): DenseMatrix {
  if (matrix.complex) return matrix;
  const result = new DenseMatrix(matrix.rows, matrix.columns, true);
  matrix.data.forEach((value, k) => (result.data[2 * k] = value));
  return result;
}

function fromLists(name: string, list: ArrayLike<unknown>): DenseMatrix {
  const rows = list.length;
  const nested = isList(list[0]);
  const columns = nested ? (list[0] as ArrayLike<unknown>).length : 1;
  const entry = (i: number, j: number): unknown => (nested ? (list[i] as ArrayLike<unknown>)[j] : list[i]);
  let complex = false;
  for (let i = 0; i < rows; i++) {
    if (nested) checkList(`Row ${i} of ${name}`, list[i], columns, ", as row 0 does");
    for (let j = 0; j < columns && !complex; j++) complex = isComplex(entry(i, j));
  }

  const matrix = new DenseMatrix(rows, columns, complex);
  const place = densePlace(name, rows, complex);
  const store = (index: number, value: unknown): void => {
    if (!Number.isFinite(value)) checkFinite([value], () => place(index));
    matrix.data[index] = value as number;
  };
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const value = entry(i, j);
      const at = (i + j * rows) * (complex ? 2 : 1);
      store(at, isComplex(value) ? value.re : value);
      if (isComplex(value)) store(at + 1, value.im);
    }
  }
  return matrix;
}
