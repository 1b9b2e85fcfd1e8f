/** Looking at a matrix through a few of its rows. */
import type { SparseMatrix } from "../../matrix/sparse.js";

/** About so many rows, spread evenly by the golden ratio, so that no period of a grid hides anything. */
export function sampleRows(rows: number, count: number): number[] {
  const golden = (Math.sqrt(5) - 1) / 2;
  return Array.from({ length: Math.min(rows, count) }, (_, k) =>
    rows <= count ? k : Math.floor(rows * (((k + 1) * golden) % 1)),
  );
}

/** The same, but fewer where rows are long. */
export function sampleRowsOf({ rows, entries }: SparseMatrix, count: number): number[] {
  return sampleRows(rows, Math.ceil(count * Math.min(Math.max((6 * rows) / entries, 0.25), 1)));
}

/** |aᵢⱼ| */
export function sizeAt({ rowPointers, columnIndices, values, complex }: SparseMatrix, i: number, j: number): number {
  for (let low = rowPointers[i], high = rowPointers[i + 1]; low < high;) {
    const k = (low + high) >>> 1;
    if (columnIndices[k] === j) return complex ? Math.hypot(values[2 * k], values[2 * k + 1]) : Math.abs(values[k]);
    if (columnIndices[k] < j) low = k + 1;
    else high = k;
  }
  return 0;
}

/** How far the sizes in a row are from those in its column, from 0 to 1, in the mean. Each entry is scaled first. */
export function asymmetry(A: SparseMatrix, scale: (i: number, j: number) => number = () => 1): number {
  const rows = sampleRowsOf(A, 100);
  let total = 0;
  for (const i of rows) {
    let apart = 0;
    let sizes = 0;
    for (const j of A.columnIndices.subarray(A.rowPointers[i], Math.min(A.rowPointers[i + 1], A.rowPointers[i] + 30))) {
      if (j === i) continue;
      const own = scale(i, j) * sizeAt(A, i, j);
      const mirror = scale(j, i) * sizeAt(A, j, i);
      apart += Math.abs(own - mirror);
      sizes += own + mirror;
    }
    total += apart / sizes || 0;
  }
  return total / rows.length;
}

/** Whether nearly all rows are so dominant that sweeps alone converge at a fair rate. */
export function isDominant(A: SparseMatrix): boolean {
  const rows = sampleRows(A.rows, 200);
  const weak = rows.filter((i) => {
    const columns = A.columnIndices.subarray(A.rowPointers[i], A.rowPointers[i + 1]);
    return columns.reduce((sum, j) => sum + sizeAt(A, i, j), 0) > 2.5 * sizeAt(A, i, i);
  });
  return weak.length <= rows.length / 10;
}
