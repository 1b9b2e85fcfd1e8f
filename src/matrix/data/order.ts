/** Which matrices store their values in another order than the one in which they were given. */
import type { SparseData } from "./sparse.js";

const rearranged = new WeakMap<object, SparseData>();

/** Notes that A is one of them, unless it has `keptOrder`. */
export function noteOrder<Matrix extends SparseData>(A: Matrix, keptOrder: boolean): Matrix {
  if (!keptOrder) rearranged.set(A.values, A);
  return A;
}

/** Notes that all matrices with the very pattern of A are among them, which costs less than a note for each. */
export function notePattern(A: SparseData): SparseData {
  rearranged.set(A.columnIndices, A);
  return A;
}

export function isRearranged({ columnIndices, values }: SparseData): boolean {
  return rearranged.has(values) || rearranged.has(columnIndices);
}

/** For a matrix whose entries the library has listed, so that its caller knows of no order but the stored one. */
export function inOwnOrder<Matrix extends SparseData>(A: Matrix): Matrix {
  rearranged.delete(A.values);
  return A;
}

/** The rearranged matrix whose `values` are this very array, if there is one. */
export function rearrangedWith(values: object): SparseData | undefined {
  return rearranged.get(values);
}

/** Whether its entries come in the same order column by column as they do row by row. */
export function readsAlikeByColumns({ columnIndices }: SparseData): boolean {
  return columnIndices.every((j, k) => k === 0 || j >= columnIndices[k - 1]);
}
