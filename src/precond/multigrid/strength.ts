/** The strong connections of a level: those along which smoothing leaves the error smooth. */
import type { Strong } from "../../backend/multigrid-kernels.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { diagonalOf } from "../../space/sizes.js";
import {
  buildMatrix,
  buildRows,
  contextOf,
  csrOf,
  type Executor,
  type SetUpExecutor,
} from "../../space/sparse-algebra.js";

/** A row whose other entries add up to at most this share of its diagonal needs no coarse level. */
const DOMINANCE = 0.25;

/** As `bk_strength` lists them, for a real matrix. The rows from `held` on are stubs, and none counts as dominant. */
export function strongConnections(
  executor: SetUpExecutor,
  A: SparseMatrix,
  threshold: number,
  held: number = A.rows,
): Strong {
  const { rows, entries } = A;
  const kernels = executor.backend.blocks;
  const pulls = executor.arena.zeros(Float64Array, rows);
  kernels.largestPulls(...contextOf(executor), rows, ...csrOf(A), DOMINANCE, pulls);
  pulls.fill(1, held);
  const S = buildRows(executor, { rows, columns: rows, complex: false, values: "none", entries }, (...output) =>
    kernels.strength(...contextOf(executor), rows, ...csrOf(A), pulls, threshold, ...output),
  );
  executor.arena.discard(pulls);
  return [S.rowPointers, S.columnIndices];
}

/** Consecutive rows that are coarsened as one: the first row of each and then the number of rows, and each row's node. */
export interface Nodes {
  readonly starts: Int32Array;
  readonly ofRows: Int32Array;
}

export function nodesFrom(starts: Int32Array): Nodes {
  const ofRows = new Int32Array(starts[starts.length - 1]);
  for (let node = 0; node + 1 < starts.length; node++)
    for (let i = starts[node]; i < starts[node + 1]; i++) ofRows[i] = node;
  return { starts, ofRows };
}

/** For the rows of a matrix from `first` on, so that the nodes at the two ends may be cut short. */
export function equalNodes(rows: number, size: number, first: number = 0): Nodes {
  const cut = rows > 0 ? first % size : 0;
  const starts = new Int32Array(Math.ceil((cut + rows) / size) + 1);
  for (let node = 1; node < starts.length; node++) starts[node] = Math.min(node * size - cut, rows);
  return nodesFrom(starts);
}

/** 1 / √|aᵢᵢ|, or 0 where the diagonal is. */
export function unitScales(executor: Executor, A: SparseMatrix): Float64Array {
  const diagonal = diagonalOf(executor, A);
  const scales = new Float64Array(A.rows);
  for (let i = 0; i < A.rows; i++) {
    const size = A.complex ? Math.hypot(diagonal[2 * i], diagonal[2 * i + 1]) : Math.abs(diagonal[i]);
    scales[i] = size > 0 ? 1 / Math.sqrt(size) : 0;
  }
  return scales;
}

/** A real matrix of the couplings between nodes, which no scaling or phase of the unknowns changes. */
export function condensed(executor: SetUpExecutor, A: SparseMatrix, { starts, ofRows }: Nodes): SparseMatrix {
  const count = starts.length - 1;
  const scales = unitScales(executor, A);
  const entries = A.entries * (count / Math.max(A.rows, 1)) ** 2;
  return buildMatrix(executor, { rows: count, columns: count, complex: false, entries }, (...output) =>
    executor.backend.blocks.condense(
      ...contextOf(executor),
      A.rows,
      A.complex,
      ...csrOf(A),
      count,
      starts,
      ofRows,
      scales,
      ...output,
    ),
  );
}
