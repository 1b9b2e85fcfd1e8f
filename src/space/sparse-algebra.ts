/** Operations whose result is a sparse matrix. */
import type { Csr, FactorArguments, OutputArguments } from "../backend/algebra-kernels.js";
import type { Context, Values } from "../backend/arguments.js";
import type { Backend } from "../backend/kernels.js";
import { MAX_SIZE } from "../base/check.js";
import { heed, type Stop } from "../base/interrupt.js";
import { blankSparse, SparseMatrix } from "../matrix/sparse.js";
import type { Arena } from "./arena.js";

/** A matrix in compressed rows, whose values may be floats, or absent. */
export interface Compressed<V extends Values = Values> {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly rowPointers: Int32Array;
  readonly columnIndices: Int32Array;
  readonly values: V;
}

/** Where the work runs, and what can end it. */
export interface Executor {
  readonly backend: Backend;
  readonly threads: number;
  readonly signal?: Stop;
}

/** The same for a set-up, with the owner of the arrays that it makes. */
export interface SetUpExecutor extends Executor {
  readonly arena: Arena;
}

/** A result would pass these. */
export interface ProductLimits {
  readonly entries?: number;
  /** Multiplications. */
  readonly work?: number;
}

export class OverLimit extends Error {}

export interface Plan {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly values: "double" | "single" | "none";
  /** A guess of the entries. */
  readonly entries: number;
  readonly limits?: ProductLimits;
}

export const csrOf = <V extends Values>(A: Compressed<V>): Csr<V> => [A.rowPointers, A.columnIndices, A.values];
export const contextOf = ({ backend, threads }: Executor): Context => [backend.simd, threads];

/** Under a signal a matrix is written in slices of at least so many entries, and in at most so many slices. */
const LEAST_SLICE = 100_000;
const MOST_SLICES = 16;

/** Calls a kernel that writes a `bk_output` until all rows are there. Throws `OverLimit` before it would pass a limit. */
export function buildRows(
  { backend, signal, arena }: SetUpExecutor,
  plan: Plan,
  write: (...output: OutputArguments) => void,
): Compressed {
  const { rows, columns, complex, limits = {} } = plan;
  const parts = plan.values === "none" ? 0 : complex ? 2 : 1;
  const valuesFor = (entries: number): Values =>
    plan.values === "single"
      ? arena.blank(Float32Array, entries * parts, "a sparse matrix")
      : arena.blank(Float64Array, entries * parts, "a sparse matrix");
  const most = Math.floor(Math.min(limits.entries ?? Infinity, MAX_SIZE / Math.max(parts, 1)));
  // Room that native kernels leave untouched takes no memory.
  const spare = backend.discard !== undefined;
  const rowPointers = arena.zeros(Int32Array, rows + 1, "a sparse matrix");
  let columnIndices = arena.blank(
    Int32Array,
    Math.min(Math.ceil((spare ? 1.3 : 1.1) * plan.entries) + 64, most),
    "a sparse matrix",
  );
  let values = valuesFor(columnIndices.length);
  const slice = signal ? Math.ceil(rows / Math.min(Math.max(plan.entries / LEAST_SLICE, 1), MOST_SLICES)) : rows;
  const progress = Float64Array.of(0, 0, 0, limits.work ?? Number.MAX_SAFE_INTEGER);
  while (progress[0] < rows) {
    heed(signal);
    const before = progress[0];
    progress[1] = Math.min(before + slice, rows);
    write(rowPointers, columnIndices, values, progress);
    const [row, end, used, work] = progress;
    if (row < rows && work <= 0) throw new OverLimit();
    if (row === end) continue;
    if (columnIndices.length === most) {
      // One thread's share of the room can be full when the whole is not.
      if (row > before && used < 0.9 * most) continue;
      throw new OverLimit();
    }
    const likely = Math.min((1.2 * used * rows) / Math.max(row, 1), 8 * columnIndices.length);
    const oldIndices = columnIndices.subarray(0, used);
    const oldValues = values.subarray(0, used * parts);
    columnIndices = arena.blank(
      Int32Array,
      Math.min(Math.ceil(Math.max(likely, 2 * columnIndices.length)), most),
      "a sparse matrix",
    );
    values = valuesFor(columnIndices.length);
    columnIndices.set(oldIndices);
    values.set(oldValues);
    arena.discard(oldIndices, oldValues);
  }
  const [used, trim] = [progress[2], spare ? "subarray" : "slice"] as const;
  return {
    rows,
    columns,
    complex,
    rowPointers,
    columnIndices: columnIndices[trim](0, used),
    values: values[trim](0, used * parts),
  };
}

/** The same for a matrix of doubles. */
export function buildMatrix(
  executor: SetUpExecutor,
  plan: Omit<Plan, "values">,
  write: (...output: OutputArguments) => void,
): SparseMatrix {
  const made = buildRows(executor, { ...plan, values: "double" }, write) as Compressed<Float64Array>;
  return new SparseMatrix(made.rows, made.columns, made.complex, ...csrOf(made));
}

/** A B, or A B C. All are real, or all complex. `entries` is a guess of those in the result. */
export function multiply(
  executor: SetUpExecutor,
  [A, B, C]: readonly [SparseMatrix, SparseMatrix, SparseMatrix?],
  entries: number,
  limits?: ProductLimits,
): SparseMatrix {
  const { rows, complex } = A;
  const factor = (M: SparseMatrix): FactorArguments => [M.columns, ...csrOf(M)];
  const last: Partial<FactorArguments> = C ? factor(C) : [];
  return buildMatrix(executor, { rows, columns: (C ?? B).columns, complex, entries, limits }, (...output) =>
    executor.backend.blocks.sparseProduct(
      ...contextOf(executor),
      complex,
      rows,
      ...output,
      ...factor(A),
      ...factor(B),
      ...last,
    ),
  );
}

export function transposed(
  { backend, threads, arena }: SetUpExecutor,
  A: SparseMatrix,
  conjugate: boolean,
): SparseMatrix {
  const T = blankSparse(A.columns, A.rows, A.complex, A.entries, arena.blank);
  backend.blocks.transpose(backend.simd, threads, A.rows, A.columns, A.complex, ...csrOf(A), conjugate, ...csrOf(T));
  return T;
}
