/** ILUT with pivoting, and with it the complete LU. */
import type { Backend } from "../backend/kernels.js";
import { MAX_SIZE } from "../base/check.js";
import { Interrupted } from "../base/interrupt.js";
import { blankSparse, SparseMatrix } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { factorArguments, type Factors } from "../space/maps.js";
import { type Budget, OverBudget } from "./budget.js";
import { identityOrder, inverseOrder } from "./ordering/graph.js";

export interface ThresholdOptions {
  /** Entries below this share of their row's largest are dropped. */
  dropTolerance: number;
  /** A row of L or of U keeps at most this many entries more than the row of A has. */
  maxFill: number;
  /** A diagonal entry below this share of the best candidate gives way to it. 0 turns pivoting off. */
  pivotTolerance: number;
}

/** The multiplications between two looks at the signal: about a tenth of a second. */
const SLICE = 5e7;

/** The factors of A with its columns in `order`, or the row that is singular. `expected` is a guess at a factor's entries. */
export function thresholdFactors(
  A: SparseMatrix,
  { dropTolerance, maxFill, pivotTolerance }: ThresholdOptions,
  backend: Backend,
  budget: Budget,
  expected: number,
): { factors: Factors; order: Int32Array } | number {
  const { rows: n, complex } = A;
  const [order, progress] = [identityOrder(n), new Float64Array(2)];
  const inverse = new Float64Array(complex ? 2 * n : n);
  const most = Math.min(MAX_SIZE, Math.floor(budget.bytes / (complex ? 40 : 24)));
  let sides = [0, 1].map(() => blankSparse(n, n, complex, 0));
  const [fill, slice] = [Math.min(maxFill, n), budget.signal ? Math.max(SLICE, 20 * n) : Infinity];
  for (let room = Math.ceil(expected) + n, work = budget.work, full = true; progress[0] < n;) {
    if (budget.signal?.aborted) throw new Interrupted();
    if (work <= 0 || (full && sides[0].entries >= most)) throw new OverBudget(budget.bytes);
    if (full) [sides, room] = [sides.map((side) => resized(side, Math.min(room, most))), 2 * room];
    const list = factorArguments({ lower: sides[0], upper: sides[1], inverse });
    const granted = (progress[1] = Math.min(work, slice, Number.MAX_SAFE_INTEGER));
    // prettier-ignore
    const singular = backend.blocks.ilut(
      ...list, A.rowPointers, A.columnIndices, A.values, order, dropTolerance, pivotTolerance, fill, progress,
    );
    if (singular) return progress[0];
    [work, full] = [work - (granted - progress[1]), progress[1] > 0];
  }

  const [lower, upper] = sides.map((side) => trimmed(side));
  const places = inverseOrder(order);
  for (let k = 0; k < upper.entries; k++) upper.columnIndices[k] = places[upper.columnIndices[k]];
  return { factors: { lower: resized(lower, lower.entries), upper: transpose(transpose(upper)), inverse }, order };
}

function resized(side: SparseMatrix, entries: number): SparseMatrix {
  const copy = blankSparse(side.rows, side.rows, side.complex, entries);
  copy.rowPointers.set(side.rowPointers);
  copy.columnIndices.set(side.columnIndices);
  copy.values.set(side.values);
  return copy;
}

function trimmed({ rows, complex, rowPointers, columnIndices, values }: SparseMatrix): SparseMatrix {
  const entries = rowPointers[rows];
  return new SparseMatrix(
    rows,
    rows,
    complex,
    rowPointers,
    columnIndices.subarray(0, entries),
    values.subarray(0, entries * (complex ? 2 : 1)),
  );
}
