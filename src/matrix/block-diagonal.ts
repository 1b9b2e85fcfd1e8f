import type { WorkMeter } from "../base/work-meter.js";
import { blankSparse, type SparseMatrix, trimmed } from "./sparse.js";

/** A without the entries outside its diagonal blocks of this order. */
export function blockDiagonal(A: SparseMatrix, size: number, meter: WorkMeter): SparseMatrix {
  const { rows, complex, rowPointers, columnIndices, values } = A;
  const parts = complex ? 2 : 1;
  const B = blankSparse(rows, rows, complex, A.entries);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (Math.floor(i / size) !== Math.floor(columnIndices[k] / size)) continue;
      for (let part = 0; part < parts; part++) B.values[at * parts + part] = values[k * parts + part];
      B.columnIndices[at++] = columnIndices[k];
    }
    B.rowPointers[i + 1] = at;
    meter.spend(1 + rowPointers[i + 1] - rowPointers[i]);
  }
  return trimmed(B);
}
