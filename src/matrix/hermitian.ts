import type { SparseMatrix } from "./sparse.js";

/** Entries that differ by this share of their size, as assembly in another order leaves them, count as equal. */
const ROUNDING = 1e-12;

/** A position (i, j) at which A differs from its conjugate transpose, or undefined if A is Hermitian. */
export function asymmetry({
  rows,
  rowPointers,
  columnIndices,
  values,
  complex,
}: SparseMatrix): [number, number] | undefined {
  const parts = complex ? 2 : 1;
  const size = (k: number): number => Math.abs(values[k * parts]) + (complex ? Math.abs(values[2 * k + 1]) : 0);
  // Rows are visited in order, so the entries left of the diagonal in each later row are met in order too.
  const cursors = rowPointers.slice(0, rows);
  const scales = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let largest = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) largest = Math.max(largest, size(k));
    scales[i] = ROUNDING * largest;
  }
  for (let i = 0; i < rows; i++) {
    for (let k = cursors[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      const allowed = Math.min(scales[i], scales[j]);
      let mirror = j < i ? -1 : j === i ? k : cursors[j];
      if (j > i) {
        for (; mirror < rowPointers[j + 1] && columnIndices[mirror] < i; mirror++) {
          if (size(mirror) > Math.min(scales[j], scales[columnIndices[mirror]])) return [j, columnIndices[mirror]];
        }
        const found = mirror < rowPointers[j + 1] && columnIndices[mirror] === i;
        cursors[j] = found ? mirror + 1 : mirror;
        if (!found) mirror = -1;
      }
      const gap =
        mirror < 0
          ? size(k)
          : Math.abs(values[k * parts] - values[mirror * parts]) +
            (complex ? Math.abs(values[2 * k + 1] + values[2 * mirror + 1]) : 0);
      if (gap > allowed) return [i, j];
    }
  }
  return undefined;
}
