/** One numerical factorisation on a given analysis. */
import { factoriseFronts, type FrontalFactors } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import type { KernelCallback } from "../backend/ordering-kernels.js";
import { MAX_SIZE } from "../base/check.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Arena } from "../space/arena.js";
import type { Balance } from "./balance.js";
import { couplingOf, diagonalBlocks } from "./blocks.js";
import { trianglesOf, valuesOf } from "./costs.js";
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

export const valueBytesOf = (complex: boolean, single: boolean): number => (complex ? 2 : 1) * (single ? 4 : 8);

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
  const { tree, prediction, blocks, partial = false } = analysis;
  const matrix = diagonalBlocks(A, blocks, backend, arena);
  const { single, threshold, substitute, room, mostBytes, threads, watch } = attempt;
  const valueBytes = valueBytesOf(A.complex, single);
  // Each thread may leave the end of its last claim unused.
  const predicted = valuesOf(prediction, form);
  const wanted = Math.ceil(room * (predicted + Math.min(4096, 2 * predicted) * threads));
  const length = Math.min(wanted, MAX_SIZE, Math.floor(mostBytes / valueBytes));
  const memory = arena.blank(Float64Array, Math.ceil((length * valueBytes) / 8), "the factors");
  const indices = Math.min(Math.ceil(room * trianglesOf(form) * (prediction.indices + prediction.rows)), MAX_SIZE);
  const factors: FrontalFactors = {
    form,
    complex: A.complex,
    rowPlaces: arena.copy(analysis.rowPlaces),
    columnPlaces: arena.copy(analysis.columnPlaces),
    rowScales: arena.copy(rowScales),
    columnScales: arena.copy(columnScales),
    fronts: arena.zeros(Int32Array, 3 * (tree[0].length - 1)),
    indices: arena.blank(Int32Array, indices, "the pattern of the factors"),
    values: single ? new Float32Array(memory.buffer, memory.byteOffset, length * (A.complex ? 2 : 1)) : memory,
  };
  const pivoting = { threshold, likelyDefinite, substitute, mostStackBytes: mostBytes };
  const outcome = factoriseFronts(
    backend.compiled!,
    { simd: backend.simd, threads, matrix, tree, pivoting, partial, watch },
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
    values: arena.shorten(factors.values, outcome.values * (A.complex ? 2 : 1)),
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
