/** What block low-rank factors need beyond the analysis. native/direct/tiled.h says how they are made. */
import type { Compression } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Balance } from "./balance.js";
import { diagonalBlocks } from "./blocks.js";
import { type AnalysisOptions, quotientOf, type SymbolicAnalysis, type Tree } from "./symbolic.js";

/** A front of lower order gains too little. */
const LEAST_ORDER = 600;
/** The least side of a tile of pivots that is not alone, as native/block_sizes.h makes it. */
const LEAST_SIDE = 80;
/** From this tolerance on, the rounding of floats does not count beside it. */
export const LEAST_IN_SINGLE = 1e-6;
/** `BK_TILED_HEIGHT` */
const TILED_HEIGHT = 12;

/** Whether any front would be block low-rank. */
export function hasLargeFronts([firsts, starts]: Tree): boolean {
  for (let f = firsts.length - 2; f >= 0; f--) {
    const pivots = firsts[f + 1] - firsts[f];
    if (TILED_HEIGHT * pivots >= LEAST_ORDER && pivots + starts[f + 1] - starts[f] >= LEAST_ORDER) return true;
  }
  return false;
}

export interface ClusteredAnalysis extends SymbolicAnalysis {
  readonly clustering: Omit<Compression, "tolerance">;
}

/** The same analysis, with the pivots of its large fronts in clusters. */
export function clustered(
  A: SparseMatrix,
  balance: Balance,
  backend: Backend,
  analysis: SymbolicAnalysis,
  options: AnalysisOptions & { readonly leastOrder?: number },
): ClusteredAnalysis {
  const { watch, scratch, leastOrder = LEAST_ORDER } = options;
  const { rows } = A;
  const [firsts, starts, lists] = analysis.tree;
  const kernels = backend.compiled!;
  const { graph, vertices } = quotientOf(
    diagonalBlocks(A, analysis.blocks, backend, scratch),
    balance,
    backend,
    options,
  );
  const atPlaces = scratch.blank(Int32Array, rows);
  kernels.scatter(rows, true, true, vertices, analysis.rowPlaces, atPlaces);
  const moves = scratch.blank(Int32Array, rows);
  const clusters = new Int32Array(rows);
  const moved = new Int32Array(lists.length);
  kernels.cluster(
    watch,
    ...graph,
    rows,
    leastOrder,
    atPlaces,
    firsts.length - 1,
    ...analysis.tree,
    moves,
    clusters,
    moved,
  );
  const rowPlaces = analysis.rowPlaces.map((place) => moves[place]);
  const shares = analysis.columnPlaces === analysis.rowPlaces;
  const columnPlaces = shares ? rowPlaces : analysis.columnPlaces.map((place) => moves[place]);
  scratch.release();
  return { ...analysis, rowPlaces, columnPlaces, tree: [firsts, starts, moved], clustering: { leastOrder, clusters } };
}

/** The most that tiled fronts add to the records of the factors, and to the indices of one triangle. */
export function roomForPieces([firsts, starts]: Tree): { records: number; indices: number } {
  const room = { records: 0, indices: 0 };
  for (let f = 0; f + 1 < firsts.length; f++) {
    const pivots = firsts[f + 1] - firsts[f];
    const further = Math.max(Math.floor(pivots / LEAST_SIDE) - 1, 0);
    room.records += further;
    room.indices += further * (pivots + starts[f + 1] - starts[f]);
  }
  return room;
}
