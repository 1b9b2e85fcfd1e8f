import { WorkMeter } from "../base/work-meter.js";
import { blankSparse, type SparseMatrix, trimmed } from "./sparse.js";

/** A without the entries whose row and column lie in different blocks. */
export function withinBlocks(
  A: SparseMatrix,
  { ofRows, ofColumns }: { readonly ofRows: Int32Array; readonly ofColumns: Int32Array },
  meter: WorkMeter = new WorkMeter(),
): SparseMatrix {
  const { rows, complex, rowPointers, columnIndices, values } = A;
  const parts = complex ? 2 : 1;
  const B = blankSparse(rows, rows, complex, A.entries);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (ofRows[i] !== ofColumns[columnIndices[k]]) continue;
      for (let part = 0; part < parts; part++) B.values[at * parts + part] = values[k * parts + part];
      B.columnIndices[at++] = columnIndices[k];
    }
    B.rowPointers[i + 1] = at;
    meter.spend(1 + rowPointers[i + 1] - rowPointers[i]);
  }
  return trimmed(B);
}
