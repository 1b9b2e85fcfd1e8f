import { WorkMeter } from "../base/work-meter.js";
import type { SparseMatrix } from "./sparse.js";

/** diag(rowScales) A diag(columnScales) */
export interface Scaling {
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
}

export function moduliOf({ values, complex, entries }: SparseMatrix, meter: WorkMeter = new WorkMeter()): Float64Array {
  const moduli = new Float64Array(entries);
  for (let k = 0; k < entries; k++) {
    moduli[k] = complex ? Math.hypot(values[2 * k], values[2 * k + 1]) : Math.abs(values[k]);
    if (k % 1024 === 0) meter.spend(1024);
  }
  return moduli;
}

/**
 * Powers of two that bring the largest entry of every row and column near 1 (Ruiz 2001). Rows and columns are treated
 * alike, so a Hermitian matrix stays Hermitian.
 */
export function equilibrate(A: SparseMatrix, meter: WorkMeter = new WorkMeter()): Scaling {
  const { rows: n, rowPointers, columnIndices } = A;
  const moduli = moduliOf(A, meter);
  const rowScales = new Float64Array(n).fill(1);
  const columnScales = new Float64Array(n).fill(1);
  for (let round = 0, changed = true; changed && round < 12; round++) {
    const inRow = new Float64Array(n);
    const inColumn = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
        const j = columnIndices[k];
        const size = moduli[k] * rowScales[i] * columnScales[j];
        inRow[i] = Math.max(inRow[i], size);
        inColumn[j] = Math.max(inColumn[j], size);
      }
      meter.spend(1 + rowPointers[i + 1] - rowPointers[i]);
    }
    changed = false;
    for (const [scales, largest] of [
      [rowScales, inRow],
      [columnScales, inColumn],
    ]) {
      for (let i = 0; i < n; i++) {
        const exponent = largest[i] > 0 ? Math.trunc(Math.log2(largest[i]) / 2) : 0;
        if (exponent !== 0) [scales[i], changed] = [scales[i] * 2 ** -exponent, true];
        meter.spend(4);
      }
    }
  }
  return { rowScales, columnScales };
}

export function rowMaxima(A: SparseMatrix): Float64Array {
  const { rows, rowPointers } = A;
  const moduli = moduliOf(A);
  const maxima = new Float64Array(rows);
  for (let i = 0; i < rows; i++)
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) if (moduli[k] > maxima[i]) maxima[i] = moduli[k];
  return maxima;
}
