/**
 * The block triangular form (Duff and Reid 1978). Circuits and flow sheets fall apart into many small diagonal blocks.
 * Only those are factored, and the entries between them are applied as they are.
 */
import type { FrontalFactors, OffDiagonalEntries } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import type { KernelCallback } from "../backend/ordering-kernels.js";
import { SparseMatrix } from "../matrix/sparse.js";
import type { Arena } from "../space/arena.js";
import { csrOf } from "../space/sparse-algebra.js";

/** The block of each row and of each column. A row has no entry in the columns of a later block. */
export interface Blocks {
  readonly ofRows: Int32Array;
  readonly ofColumns: Int32Array;
}

const NO_INDICES = new Int32Array(0);
const NO_SCALES = new Float64Array(0);

/** What the matched row of each column has: one of `ofRows`, or with none its own number. */
export function byColumn(backend: Backend, rows: number, matched?: Int32Array, ofRows?: Int32Array): Int32Array {
  if (ofRows && !matched) return ofRows;
  const ofColumns = new Int32Array(rows);
  backend.compiled!.scatter(rows, !!ofRows, !!matched, ofRows ?? NO_INDICES, matched ?? NO_INDICES, ofColumns);
  return ofColumns;
}

/** Nothing if A is one block. */
export function blocksOf(
  A: SparseMatrix,
  matched: Int32Array | undefined,
  backend: Backend,
  watch: KernelCallback,
): Blocks | undefined {
  const owners = byColumn(backend, A.rows, matched);
  const ofRows = new Int32Array(A.rows);
  const count = backend.compiled!.strongComponents(watch, A.rows, A.rowPointers, A.columnIndices, owners, ofRows);
  return count > 1 ? { ofRows, ofColumns: byColumn(backend, A.rows, matched, ofRows) } : undefined;
}

/** The entries between the blocks as the factors place them; or with no factors, those within the blocks. */
function select(
  A: SparseMatrix,
  { ofRows, ofColumns }: Blocks,
  backend: Backend,
  room: Arena,
  factors?: FrontalFactors,
): OffDiagonalEntries {
  const {
    rowPlaces = NO_INDICES,
    columnPlaces = NO_INDICES,
    rowScales = NO_SCALES,
    columnScales = NO_SCALES,
  } = factors ?? {};
  const pointers = room.blank(Int32Array, A.rows + 1);
  const indices = room.blank(Int32Array, A.columnIndices.length);
  const values = room.blank(Float64Array, A.values.length);
  // prettier-ignore
  backend.compiled!.selectEntries(
    A.rows, A.complex, ...csrOf(A), ofRows, ofColumns, !factors, !!factors,
    rowPlaces, columnPlaces, rowScales, columnScales, pointers, indices, values,
  );
  const entries = pointers[A.rows];
  return [pointers, indices.subarray(0, entries), values.subarray(0, entries * (A.complex ? 2 : 1))];
}

/** A without the entries between its blocks, if it has any. */
export function diagonalBlocks(
  A: SparseMatrix,
  blocks: Blocks | undefined,
  backend: Backend,
  room: Arena,
): SparseMatrix {
  return blocks ? new SparseMatrix(A.rows, A.rows, A.complex, ...select(A, blocks, backend, room)) : A;
}

/** The entries between the blocks, scaled and placed as the factors of the blocks are. */
export function couplingOf(
  A: SparseMatrix,
  blocks: Blocks,
  factors: FrontalFactors,
  backend: Backend,
  arena: Arena,
): OffDiagonalEntries {
  const [pointers, indices, values] = select(A, blocks, backend, arena, factors);
  const kept = [pointers, arena.copy(indices), arena.copy(values)] as const;
  arena.discard(indices, values);
  return kept;
}
