/** Gauss–Seidel, with a part of the rows for each thread. */
import type { Sums } from "../../backend/algebra-kernels.js";
import type { Values } from "../../backend/arguments.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { type Block, widthOf } from "../../space/block.js";
import { convert, inPrecisionOf } from "../../space/maps.js";
import { constantNodesOf } from "../../space/nodes.js";
import {
  buildRows,
  type Compressed,
  contextOf,
  csrOf,
  type Executor,
  type SetUpExecutor,
} from "../../space/sparse-algebra.js";

/** As `bk_smoother` in native/kernels/relax.h. */
export interface Smoother {
  readonly lower: Compressed;
  readonly upper: Compressed;
  readonly inverse: Values;
  readonly bounds: Int32Array;
  readonly shared: Int32Array;
}

/** With fewer entries or rows, a part gains less than it costs in iterations. */
const PART_ENTRIES = 50_000;
const PART_ROWS = 2000;
/** Convection leaves coarse rows without dominance, on which a sweep would grow without bound. */
const SAFETY = 0.7;

function boundsOf({ rowPointers }: SparseMatrix, rows: number, threads: number): Int32Array {
  const entries = rowPointers[rows];
  const parts = Math.max(1, Math.floor(Math.min(threads, 256, entries / PART_ENTRIES, rows / PART_ROWS)));
  const bounds = new Int32Array(parts + 1).fill(rows, 1);
  for (let part = 1, i = 0; part < parts; bounds[part++] = i)
    while (i + 16 < rows && rowPointers[i] + i < ((entries + rows) * part) / parts) i += 16;
  return bounds;
}

/** The rows from `held` on stand for those of other processes. They count as one more part, and are then cut off. */
export function smootherOf(
  executor: SetUpExecutor,
  A: SparseMatrix,
  { single, hermitian }: Record<"single" | "hermitian", boolean>,
  held: number = A.rows,
): Smoother {
  const { rows, complex } = A;
  const bounds = boundsOf(A, held, executor.threads);
  const parts = held < rows ? Int32Array.of(...bounds, rows) : bounds;
  const inverse = executor.arena.zeros(Float64Array, rows * (complex ? 2 : 1));
  const marks = executor.arena.zeros(Int32Array, rows);
  const plan = { rows, columns: rows, complex, values: single ? "single" : "double", entries: A.entries / 2 } as const;
  const [lower, upper] = [false, true].map((side) =>
    buildRows(executor, plan, (...output) =>
      // prettier-ignore
      executor.backend.blocks.splitSmoother(
        ...contextOf(executor), rows, complex, ...csrOf(A), parts, hermitian ? 0 : SAFETY, side, inverse, marks, ...output,
      ),
    ),
  );
  let count = 0;
  if (bounds.length > 2)
    for (let i = marks.indexOf(1); i >= 0 && i < held; i = marks.indexOf(1, i + 1)) marks[count++] = i;
  const own = inverse.subarray(0, held * (complex ? 2 : 1));
  const diagonal = single ? convert(executor, own, true, executor.arena.blank) : own;
  const shared = marks.slice(0, count);
  executor.arena.discard(marks, ...(single ? [inverse] : []));
  return { lower: cutTo(held, lower), upper: cutTo(held, upper), inverse: diagonal, bounds, shared };
}

/** The leading rows and columns of a square matrix, moved together in its own arrays. */
function cutTo(rows: number, A: Compressed): Compressed {
  if (rows === A.rows) return A;
  const { complex, rowPointers, columnIndices, values } = A;
  const parts = A.complex ? 2 : 1;
  let at = 0;
  for (let i = 0, k = 0; i < rows; rowPointers[++i] = at) {
    for (; k < rowPointers[i + 1]; k++) {
      if (columnIndices[k] >= rows) continue;
      for (let part = 0; part < parts; part++) values[at * parts + part] = values[k * parts + part];
      columnIndices[at++] = columnIndices[k];
    }
  }
  return {
    rows,
    columns: rows,
    complex,
    rowPointers: rowPointers.subarray(0, rows + 1),
    columnIndices: columnIndices.subarray(0, at),
    values: values.subarray(0, at * parts),
  };
}

/** One sweep on A X = B, in a direction that `bk_sweep` names. */
export function relax(
  executor: Executor,
  smoother: Smoother,
  sweep: number,
  B: Block,
  X: Block,
  spare: Block,
  ...sums: Sums
): void {
  const { lower: L, upper: U, inverse, bounds, shared } = smoother;
  const [below, above, diagonal] = [L.values, U.values, inverse].map((values) => inPrecisionOf(executor, X, values));
  // prettier-ignore
  executor.backend.blocks.relax(
    executor.backend.simd, executor.threads, L.rows, L.complex, L.rowPointers, L.columnIndices, below,
    U.rowPointers, U.columnIndices, above, diagonal, bounds, shared,
    sweep, widthOf(X), B.data, X.data, spare.data,
    constantNodesOf(executor, L, false), constantNodesOf(executor, U, true), ...sums,
  );
}
