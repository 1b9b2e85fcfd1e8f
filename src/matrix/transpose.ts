import { blankSparse, SparseMatrix } from "./sparse.js";

/** Aᵀ, without conjugation. Its rows come out sorted whatever the order within the rows of A. */
export function transpose({
  rows,
  columns,
  complex,
  entries,
  rowPointers,
  columnIndices,
  values,
}: SparseMatrix): SparseMatrix {
  const T = blankSparse(columns, rows, complex, entries);
  const ends = T.rowPointers;
  for (let k = 0; k < entries; k++) ends[columnIndices[k]]++;
  for (let j = 0; j < columns; j++) ends[j + 1] += ends[j];
  for (let i = rows - 1; i >= 0; i--) {
    for (let k = rowPointers[i + 1] - 1; k >= rowPointers[i]; k--) {
      const at = --ends[columnIndices[k]];
      T.columnIndices[at] = i;
      if (!complex) T.values[at] = values[k];
      else for (let part = 0; part < 2; part++) T.values[2 * at + part] = values[2 * k + part];
    }
  }
  return T;
}

/** The complex conjugate, which shares the pattern of A. */
export function conjugated(A: SparseMatrix): SparseMatrix {
  if (!A.complex) return A;
  const values = A.values.map((value, k) => (k % 2 ? -value : value));
  return new SparseMatrix(A.rows, A.columns, true, A.rowPointers, A.columnIndices, values);
}

/** Whether A equals its plain transpose, but for rounding. */
export function isSymmetric({ rows, complex, rowPointers, columnIndices, values }: SparseMatrix): boolean {
  const parts = complex ? 2 : 1;
  const placeOf = (i: number, j: number): number => {
    let [low, high] = [rowPointers[i], rowPointers[i + 1]];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (columnIndices[middle] === j) return middle;
      if (columnIndices[middle] < j) low = middle + 1;
      else high = middle;
    }
    return -1;
  };
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const mirror = placeOf(columnIndices[k], i);
      let [apart, size] = [0, 0];
      for (let part = 0; part < parts; part++) {
        apart += Math.abs(values[k * parts + part] - (mirror < 0 ? 0 : values[mirror * parts + part]));
        size += Math.abs(values[k * parts + part]);
      }
      if (apart > 1e-12 * size) return false;
    }
  }
  return true;
}
