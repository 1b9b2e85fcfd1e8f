/** One numerical factorisation on a given analysis. */
import { type Compression, factoriseFronts, type FrontalFactors, RECORD } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import type { KernelCallback } from "../backend/ordering-kernels.js";
import { MAX_SIZE } from "../base/check.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Arena } from "../space/arena.js";
import type { Balance } from "./balance.js";
import { couplingOf, diagonalBlocks } from "./blocks.js";
import { roomForPieces } from "./compression.js";
import { trianglesOf, valuesOf } from "./costs.js";
import { SEGMENT_BYTES, splitFronts, takeSegments, usedSegments, valueBytesOf } from "./segments.js";
import type { SymbolicAnalysis } from "./symbolic.js";

export interface FrontOptions {
  readonly single: boolean;
  /** As in `bk_pivoting`. */
  readonly threshold: number;
  readonly substitute: number;
  /** The room for the factors, as a multiple of what they need if no pivot is delayed. */
  readonly room: number;
  readonly mostBytes: number;
  readonly threads: number;
  readonly watch: KernelCallback;
  /** The analysis must then be the clustered one. The values get only that `share` of their room. */
  readonly compression?: Compression & { readonly share: number };
  /** The most in one array. */
  readonly segmentBytes?: number;
}

export interface FrontOutcome {
  readonly factors: FrontalFactors;
  /** The numbers that are stored. */
  readonly stored: number;
  /** Pivots that are negative or 2 × 2. */
  readonly notPositive: number;
  /** The pivot that is smallest after scaling, and its row of A. */
  readonly leastPivot: number;
  readonly leastRow: number;
  /** The largest entry of an update, roughly, where those of A are at most about 1. */
  readonly growth: number;
  /** The largest of the columns' scales over the least. */
  readonly spread: number;
}

/** Returns "full" if delayed pivots have outgrown the room, or the row of a pivot that it cannot divide by. */
export function factorOnce(
  A: SparseMatrix,
  balance: Balance,
  analysis: SymbolicAnalysis,
  backend: Backend,
  arena: Arena,
  attempt: FrontOptions,
): FrontOutcome | "full" | number {
  const { form, likelyDefinite, rowScales, columnScales } = balance;
  const { prediction, blocks, partial = false } = analysis;
  const matrix = diagonalBlocks(A, blocks, backend, arena);
  const { single, threshold, substitute, room, mostBytes, threads, watch, compression } = attempt;
  const valueBytes = valueBytesOf(A.complex, single);
  // Each thread may leave the end of its last claim unused.
  const predicted = valuesOf(prediction, form);
  const wanted = Math.ceil(room * ((compression?.share ?? 1) * predicted + Math.min(4096, 2 * predicted) * threads));
  const length = Math.min(wanted, Math.floor(mostBytes / valueBytes));
  const segment = Math.floor((attempt.segmentBytes ?? SEGMENT_BYTES) / valueBytes);
  const triangles = trianglesOf(form);
  const tree =
    length > segment && !compression ? splitFronts(analysis.tree, segment / (2 * triangles), partial) : analysis.tree;
  const pieces = compression ? roomForPieces(tree) : { records: 0, indices: 0 };
  const listed = room * (tree[2].length + prediction.rows) + pieces.indices;
  const indices = Math.min(Math.ceil(triangles * listed), MAX_SIZE);
  const factors: FrontalFactors = {
    form,
    complex: A.complex,
    rowPlaces: arena.copy(analysis.rowPlaces),
    columnPlaces: arena.copy(analysis.columnPlaces),
    rowScales: arena.copy(rowScales),
    columnScales: arena.copy(columnScales),
    fronts: arena.zeros(Int32Array, RECORD * (tree[0].length - 1 + pieces.records)),
    indices: arena.blank(Int32Array, indices, "the pattern of the factors"),
    segments: takeSegments(arena, { complex: A.complex, single }, length, segment),
    tiled: compression !== undefined,
  };
  const pivoting = { threshold, likelyDefinite, substitute, mostStackBytes: mostBytes };
  const outcome = factoriseFronts(
    backend.compiled!,
    { simd: backend.simd, threads, matrix, tree, pivoting, partial, compression, watch },
    factors,
  );
  if (blocks) arena.discard(matrix);
  const { badRow, full, entries: stored, notPositive, leastPivot, leastRow, growth, spread } = outcome;
  if (full || badRow >= 0) {
    arena.discard(factors);
    return full ? "full" : badRow;
  }
  const used = {
    indices: arena.shorten(factors.indices, outcome.indices),
    fronts: factors.fronts.subarray(0, RECORD * outcome.fronts),
    segments: usedSegments(arena, factors.segments, A.complex, outcome.values),
  };
  return {
    factors: { ...factors, ...used, coupling: blocks && couplingOf(A, blocks, factors, backend, arena) },
    stored,
    notPositive,
    leastPivot,
    leastRow,
    growth,
    spread,
  };
}
