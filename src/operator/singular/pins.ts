/**
 * A singular matrix with one entry added for each null vector is regular, and solves every consistent system of the
 * singular one. So preconditioners are built from that.
 */
import { blankSparse, type SparseMatrix, trimmed } from "../../matrix/sparse.js";
import type { MatrixFacts } from "../../space/facts.js";
import type { Groups } from "./components.js";

export type Pin = readonly [row: number, column: number];

/** The largest row of each group. */
export function pinsOfGroups({ rowSizes: sizes }: MatrixFacts, { labels, count }: Groups): Pin[] {
  const chosen = new Int32Array(count).fill(-1);
  labels.forEach((label, i) => {
    if (label >= 0 && (chosen[label] < 0 || sizes[i] >= sizes[chosen[label]])) chosen[label] = i;
  });
  return Array.from(chosen, (i) => [i, i]);
}

/** Each pin is as large as its row's largest entry, and has the sign of any entry that it is added to. That of a multiplier has
 * the other sign than the diagonal, as its Schur complement has. */
export function pinned(A: SparseMatrix, facts: MatrixFacts, pins: readonly Pin[]): SparseMatrix {
  const { rows, complex, rowPointers, columnIndices, values } = A;
  const parts = complex ? 2 : 1;
  const sizes = facts.rowSizes;
  const columnOf = new Map(pins);
  const B = blankSparse(rows, rows, complex, A.entries + pins.length);
  const usualSign = facts.greatestRealDiagonal <= 0 && facts.leastRealDiagonal < 0 ? -1 : 1;
  let at = 0;
  let done = 0;
  const copyUpTo = (end: number): void => {
    B.columnIndices.set(columnIndices.subarray(done, end), at);
    B.values.set(values.subarray(done * parts, end * parts), at * parts);
    [at, done] = [at + end - done, end];
  };
  for (let i = 0; i < rows; i++) {
    const j = columnOf.get(i);
    if (j !== undefined) {
      let k = rowPointers[i];
      while (k < rowPointers[i + 1] && columnIndices[k] < j) k++;
      const present = k < rowPointers[i + 1] && columnIndices[k] === j;
      copyUpTo(present ? k + 1 : k);
      if (!present) B.columnIndices[at++] = j;
      const size = sizes[i] || (facts.leastRow < Infinity ? facts.leastRow : 1);
      const sign = i === j && sizes[i] > 0 ? -usualSign : usualSign;
      B.values[(at - 1) * parts] += (Math.sign(B.values[(at - 1) * parts]) || sign) * size;
    }
    B.rowPointers[i + 1] = at + rowPointers[i + 1] - done;
  }
  copyUpTo(A.entries);
  return trimmed(B);
}
