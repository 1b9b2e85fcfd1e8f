/** Builds the levels of algebraic multigrid, from a way to coarsen. */
import type { SparseMatrix } from "../../matrix/sparse.js";
import { bytesIn } from "../../space/arena.js";
import { convert } from "../../space/maps.js";
import {
  type Compressed,
  csrOf,
  type ProductLimits,
  multiply,
  OverLimit,
  type SetUpExecutor,
  transposed,
} from "../../space/sparse-algebra.js";
import type { Coarsening } from "./coarsening.js";
import type { Level } from "./cycle.js";
import { isDominant } from "./sample.js";
import { smootherOf } from "./smoother.js";

export interface LevelSize {
  readonly rows: number;
  readonly entries: number;
}

export interface Transfer {
  readonly P: SparseMatrix;
  readonly R: SparseMatrix;
}

export interface Hierarchy {
  readonly levels: readonly Level[];
  /** The matrix that is left for a direct solver, unless smoothing alone serves the last level. */
  readonly coarsest: SparseMatrix | undefined;
  readonly sizes: readonly LevelSize[];
}

export interface Settings {
  readonly hermitian: boolean;
  /** Whether the restriction is Pᴴ, and not Pᵀ. */
  readonly conjugate: boolean;
  /** Whether floats can hold the levels. */
  readonly single: boolean;
  readonly coarsestRows: number;
  /** Whether a coarsening may end at a larger level. */
  readonly mayEndEarly?: boolean;
  readonly bytes: number;
  /** The level above the first, if it has one. */
  readonly above?: LevelSize;
  /** Those of an earlier matrix, to be used again. */
  readonly kept?: readonly Transfer[];
  /** Gets those that are used. */
  readonly keep?: Transfer[];
}

/** Why there is no hierarchy, and at how many rows. */
export class Stuck extends Error {
  constructor(
    readonly reason: "stall" | "singular" | "memory",
    readonly rows: number,
  ) {
    super();
  }
}

/** A level that keeps more of the rows above it is not worth its cost. */
export const LEAST_REDUCTION = 0.8;
/** The most entries of a level, as a multiple of those above it, and of all levels as a multiple of A's. */
export const MOST_GROWTH = 2;
export const MOST_COMPLEXITY = 6;
/** The most multiplications in a Galerkin product, for each entry of A. */
const MOST_WORK = 120;
/** A level with so few rows can be factored, even if it is dense. */
const FACTORED_ROWS = 3000;
/** A level with less than this share of the entries above it is visited twice, which keeps the steps from growing. */
const SECOND_VISIT = 0.3;
/** Limits allow this much more, since a small level costs little however it fills. */
const SLACK = 50_000;

/** The bytes that a level takes while its own prolongator is made: the smoother, the strong connections, the labels. */
export const workingBytes = ({ rows, entries, complex }: LevelSize & { complex: boolean }): number =>
  (complex ? 36 : 24) * entries + 64 * rows;

/** What the level below A may take: the entries that so many bytes afford, those that it is worth, and the limits of both. */
export function allowance(
  A: LevelSize & { complex: boolean },
  bytes: number,
  finestEntries: number,
  entriesLeft: number,
): { affordable: number; wanted: number; limits: ProductLimits } {
  // P and R are each held in both precisions for a moment.
  const affordable = (bytes - workingBytes(A)) / (A.complex ? 20 : 12) / 4;
  const wanted = Math.min(MOST_GROWTH * A.entries, entriesLeft) + SLACK;
  const limits = { entries: Math.min(affordable, wanted), work: MOST_WORK * (finestEntries + SLACK) };
  return { affordable, wanted, limits };
}

export const visitsOf = ({ entries }: LevelSize, above: LevelSize | undefined): number =>
  above && entries < SECOND_VISIT * above.entries ? 2 : 1;

export function buildHierarchy(
  executor: SetUpExecutor,
  finest: SparseMatrix,
  first: Coarsening,
  settings: Settings,
): Hierarchy {
  const { hermitian, conjugate, single, kept, keep } = settings;
  const levels: Level[] = [];
  const sizes: LevelSize[] = [];
  const compact = (M: SparseMatrix): Compressed => {
    if (!single) return M;
    const values = convert(executor, M.values, true, executor.arena.blank);
    if (!kept && !keep) executor.arena.discard(M.values);
    return { ...M, values };
  };
  let A = finest;
  let coarsening = first;
  let hasEnded = false;
  let entriesLeft = MOST_COMPLEXITY * finest.entries;

  /** The next level, by the first prolongator with which it keeps to the limits. */
  function descend(): (Transfer & { coarse: SparseMatrix }) | undefined {
    const bytes = settings.bytes - bytesIn([levels, keep, A === finest ? 0 : A]);
    const { affordable, wanted, limits } = allowance(A, bytes, finest.entries, entriesLeft);
    if (affordable <= 0) throw new Stuck("memory", A.rows);
    const galerkin = ({ P, R }: Transfer): SparseMatrix => multiply(executor, [R, A, P], 0.75 * A.entries, limits);
    const old = kept?.[levels.length];
    const again = old && unlessOverLimit(() => ({ ...old, coarse: galerkin(old) }));
    if (again) return again;
    for (const offers = coarsening(A, { entries: affordable })[Symbol.iterator](); !kept;) {
      const step = unlessOverLimit(() => offers.next())?.value;
      if (!step) break;
      if (step.P.columns > LEAST_REDUCTION * A.rows) continue;
      if (step.P.columns === 0 && !isDominant(A)) break;
      const transfer = { P: step.P, R: transposed(executor, step.P, conjugate) };
      const coarse = unlessOverLimit(() => galerkin(transfer));
      if (!coarse) continue;
      coarsening = step.next;
      hasEnded = Boolean(step.ends && settings.mayEndEarly);
      return { ...transfer, coarse };
    }
    if (A.rows > FACTORED_ROWS) throw new Stuck(affordable < wanted ? "memory" : "stall", A.rows);
    return undefined;
  }

  while (A.rows > 0) {
    sizes.push({ rows: A.rows, entries: A.entries });
    const made = A.rows > settings.coarsestRows && !hasEnded && levels.length !== kept?.length ? descend() : undefined;
    if (!made) return { levels, coarsest: A, sizes };
    const visits = visitsOf(A, sizes.at(-2) ?? settings.above);
    const P = compact(made.P);
    const R = compact(made.R);
    // A second visit forms a residual, which rounded entries would spoil if A is ill-conditioned.
    const smoother = smootherOf(executor, A, { single: single && visits === 1, hermitian });
    levels.push({ smoother, P, R, visits });
    keep?.push({ P: made.P, R: made.R });
    if (A !== finest) executor.arena.discard(...csrOf(A));
    A = made.coarse;
    entriesLeft -= A.entries;
  }
  return { levels, coarsest: undefined, sizes };
}

export function unlessOverLimit<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof OverLimit) return undefined;
    throw error;
  }
}
