import { helpWith } from "../base/addon-help.js";
import { allocate, checkFields, checkFinite, checkFlag, checkList, checkSize } from "../base/check.js";
import { describe, InputError } from "../base/errors.js";
import type { Allocator } from "../base/memory.js";
import { DenseMatrix } from "./dense.js";

/**
 * A matrix in compressed sparse rows, counted from 0. The columns of a row ascend and none repeats. Complex values
 * are re, im pairs. Build one with `csr` or `fromTriplets`.
 */
export class SparseMatrix {
  /** @internal Takes the arrays as they are, unchecked. */
  constructor(
    readonly rows: number,
    readonly columns: number,
    readonly complex: boolean,
    readonly rowPointers: Int32Array,
    readonly columnIndices: Int32Array,
    readonly values: Float64Array,
  ) {}

  /** The number of stored entries, explicit zeros included. */
  get entries(): number {
    return this.columnIndices.length;
  }

  toDense(): DenseMatrix {
    const { rows, rowPointers, columnIndices, values } = this;
    const parts = this.complex ? 2 : 1;
    const result = new DenseMatrix(rows, this.columns, this.complex);
    for (let i = 0; i < rows; i++) {
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
        const at = (i + columnIndices[k] * rows) * parts;
        for (let part = 0; part < parts; part++) result.data[at + part] = values[k * parts + part];
      }
    }
    return result;
  }
}

export interface CsrInit {
  rows: number;
  columns: number;
  rowPointers: ArrayLike<number>;
  columnIndices: ArrayLike<number>;
  values: ArrayLike<number>;
  complex?: boolean;
}

export interface TripletsInit {
  rows: number;
  columns: number;
  rowIndices: ArrayLike<number>;
  columnIndices: ArrayLike<number>;
  values: ArrayLike<number>;
  complex?: boolean;
}

/** A sparse matrix that holds a checked copy of the arrays. Rows may be unsorted; repeated entries are summed. */
export function csr(init: CsrInit): SparseMatrix {
  checkFields("the argument of csr", init, ["rows", "columns", "rowPointers", "columnIndices", "values", "complex"]);
  const A = blankLike(init);
  const { rowPointers, columnIndices } = init;
  checkList("rowPointers", rowPointers, A.rows + 1, ", one more than the rows");
  const whole = rowPointers instanceof Int32Array && columnIndices instanceof Int32Array;
  const sound = whole && isCanonical({ ...A, entries: A.entries, rowPointers, columnIndices });
  if (!sound) {
    checkIndices("columnIndices", columnIndices, A.columns);
    checkRowPointers(rowPointers, A.entries);
  }
  A.rowPointers.set(rowPointers);
  A.columnIndices.set(columnIndices);
  A.values.set(init.values);
  return sound ? A : canonical(A);
}

/** A sparse matrix from (row, column, value) entries in any order, counted from 0. Repeated entries are summed. */
export function fromTriplets(init: TripletsInit): SparseMatrix {
  const fields = ["rows", "columns", "rowIndices", "columnIndices", "values", "complex"];
  checkFields("the argument of fromTriplets", init, fields);
  const A = blankLike(init);
  checkIndices("columnIndices", init.columnIndices, A.columns);
  const rowIndices = checkList("rowIndices", init.rowIndices, A.entries, ", as columnIndices does");
  checkIndices("rowIndices", rowIndices, A.rows);

  const { rowPointers } = A;
  const parts = A.complex ? 2 : 1;
  for (let k = 0; k < A.entries; k++) rowPointers[rowIndices[k]]++;
  for (let i = 0; i < A.rows; i++) rowPointers[i + 1] += rowPointers[i];
  // Each pointer now marks the end of its row. Filling backwards leaves it at the start and keeps the given order.
  for (let k = A.entries - 1; k >= 0; k--) {
    const at = --rowPointers[rowIndices[k]];
    A.columnIndices[at] = init.columnIndices[k];
    for (let part = 0; part < parts; part++) A.values[at * parts + part] = init.values[k * parts + part];
  }
  return canonical(A);
}

/** A sparse matrix with room for `entries` entries, all of its arrays zero. `make` may be one of base/memory.ts. */
export function blankSparse(
  rows: number,
  columns: number,
  complex: boolean,
  entries: number,
  make: Allocator = allocate,
): SparseMatrix {
  checkSize("the number of entries", entries);
  const purpose = "a sparse matrix";
  return new SparseMatrix(
    rows,
    columns,
    complex,
    make(Int32Array, rows + 1, purpose),
    make(Int32Array, entries, purpose),
    make(Float64Array, entries * (complex ? 2 : 1), purpose),
  );
}

/** A view of a matrix from `blankSparse` without the room that its rows have not used. */
export function trimmed({ rows, columns, complex, rowPointers, columnIndices, values }: SparseMatrix): SparseMatrix {
  const entries = rowPointers[rows];
  return new SparseMatrix(
    rows,
    columns,
    complex,
    rowPointers,
    columnIndices.subarray(0, entries),
    values.subarray(0, entries * (complex ? 2 : 1)),
  );
}

/** Checks a matrix again: its arrays are the caller's to write to, so they may have changed since it was built. */
export function recheck(name: string, A: SparseMatrix): SparseMatrix {
  const parts = A.complex ? 2 : 1;
  checkList(`${name}.rowPointers`, A.rowPointers, A.rows + 1);
  checkList(`${name}.values`, A.values, A.entries * parts);
  const sound = isCanonical(A);
  if (!sound) {
    checkRowPointers(A.rowPointers, A.entries);
    checkIndices(`${name}.columnIndices`, A.columnIndices, A.columns);
  }
  checkFinite(A.values, (index) => {
    const k = Math.floor(index / parts);
    return `${name} at row ${A.rowPointers.findIndex((start) => start > k) - 1}, column ${A.columnIndices[k]}`;
  });
  return sound ? A : csr({ ...A });
}

/** Checks what `csr` and `fromTriplets` have in common, and allocates their result. */
function blankLike(init: CsrInit | TripletsInit): SparseMatrix {
  const rows = checkSize("rows", init.rows);
  const columns = checkSize("columns", init.columns);
  const complex = checkFlag("complex", init.complex);
  const entries = checkList("columnIndices", init.columnIndices).length;
  const reason = complex ? ", a re, im pair for each column index" : ", one for each column index";
  checkList("values", init.values, entries * (complex ? 2 : 1), reason);
  checkFinite(init.values, (index) => `values[${index}]`);
  return blankSparse(rows, columns, complex, entries);
}

function checkIndices(name: string, indices: ArrayLike<number>, bound: number): void {
  for (let k = 0; k < indices.length; k++) {
    const index = indices[k];
    if (Number.isInteger(index) && index >= 0 && index < bound) continue;
    const hint = index === bound ? " (indices count from 0)" : "";
    const wanted = `a whole number from 0 to ${bound - 1}`;
    throw new InputError("ERR_INDEX", `${name}[${k}] must be ${wanted}; got ${describe(index)}${hint}`);
  }
}

function checkRowPointers(pointers: ArrayLike<number>, entries: number): void {
  const last = pointers.length - 1;
  for (let i = 0; i <= last; i++) {
    const least = i === last ? entries : i === 0 ? 0 : pointers[i - 1];
    const most = i === 0 ? 0 : entries;
    if (Number.isInteger(pointers[i]) && pointers[i] >= least && pointers[i] <= most) continue;
    const rule = `rowPointers must rise from 0 to the number of entries, ${entries}`;
    throw new InputError("ERR_INDEX", `${rule}; rowPointers[${i}] is ${describe(pointers[i])}`);
  }
}

function ascends(indices: Int32Array, start: number, end: number): boolean {
  for (let k = start + 1; k < end; k++) if (indices[k - 1] >= indices[k]) return false;
  return true;
}

type Pattern = Pick<SparseMatrix, "rows" | "columns" | "entries" | "rowPointers" | "columnIndices">;

/** Whether the pointers rise through all entries, and the columns of each row ascend within the matrix. */
function isCanonical({ rows, columns, entries, rowPointers, columnIndices }: Pattern): boolean {
  if (rowPointers[0] !== 0 || rowPointers[rows] !== entries) return false;
  const help = helpWith(entries);
  if (help && rowPointers instanceof Int32Array && columnIndices instanceof Int32Array)
    return help.isCanonical(columns, rowPointers, columnIndices);
  for (let i = 0, k = 0; i < rows; i++) {
    const end = rowPointers[i + 1];
    if (k > end || end > entries) return false;
    let last = -1;
    for (; k < end; last = columnIndices[k++]) if (!(columnIndices[k] > last)) return false;
    if (last >= columns) return false;
  }
  return true;
}

/** Sorts each row and sums repeated entries, reusing the arrays of A. */
function canonical(A: SparseMatrix): SparseMatrix {
  if (isCanonical(A)) return A;
  const { rows, rowPointers, columnIndices, values } = A;
  const parts = A.complex ? 2 : 1;
  let kept = 0;
  for (let i = 0; i < rows; i++) {
    const [start, end] = [rowPointers[i], rowPointers[i + 1]];
    if (!ascends(columnIndices, start, end)) sortRow(A, start, end);
    rowPointers[i] = kept;
    for (let k = start; k < end; k++) {
      const repeated = kept > rowPointers[i] && columnIndices[kept - 1] === columnIndices[k];
      if (!repeated) columnIndices[kept++] = columnIndices[k];
      for (let part = 0; part < parts; part++) {
        const at = (kept - 1) * parts + part;
        values[at] = repeated ? values[at] + values[k * parts + part] : values[k * parts + part];
        if (Number.isFinite(values[at])) continue;
        throw new InputError("ERR_NOT_FINITE", `The entries at row ${i}, column ${columnIndices[k]} sum to infinity`);
      }
    }
  }
  rowPointers[rows] = kept;
  if (kept === A.entries) return A;
  const [indices, sums] = [columnIndices.slice(0, kept), values.slice(0, kept * parts)];
  return new SparseMatrix(rows, A.columns, A.complex, rowPointers, indices, sums);
}

function sortRow({ columnIndices, values, complex }: SparseMatrix, start: number, end: number): void {
  const parts = complex ? 2 : 1;
  const indices = columnIndices.slice(start, end);
  const row = values.slice(start * parts, end * parts);
  const order = Array.from(indices.keys()).sort((a, b) => indices[a] - indices[b]);
  order.forEach((from, k) => {
    columnIndices[start + k] = indices[from];
    for (let part = 0; part < parts; part++) values[(start + k) * parts + part] = row[from * parts + part];
  });
}
