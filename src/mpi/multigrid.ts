/** `"amg"` for a distributed matrix: levels that span the ranks, and below them the serial hierarchy on every rank. */
import { InputError } from "../base/errors.js";
import { Interrupted, ownStop, unlessInterrupted } from "../base/interrupt.js";
import { isSymmetric } from "../matrix/transpose.js";
import type { Assembled, LinearOperator, SpanningBuilder } from "../operator/operator.js";
import { pinned, pinsOfGroups } from "../operator/singular/pins.js";
import { isHermitian, looksDefinite, StoredMatrix } from "../operator/stored-matrix.js";
import {
  type AmgOptions,
  COARSEST_ROWS,
  checkOptions,
  firstBadRow,
  fitsFloats,
  MOST_CONDITION,
  refusal,
} from "../precond/amg.js";
import { cycleMap } from "../precond/multigrid/cycle.js";
import { Stuck, workingBytes } from "../precond/multigrid/hierarchy.js";
import { equationScales } from "../precond/multigrid/renumber.js";
import { conditionOf } from "../precond/multigrid/spectrum.js";
import { unitScales } from "../precond/multigrid/strength.js";
import { buildPreconditioner, type Preconditioner } from "../precond/preconditioner.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { Arena } from "../space/arena.js";
import { type LinearMap, widthOf } from "../space/block.js";
import { Space } from "../space/space.js";
import type { SetUpExecutor } from "../space/sparse-algebra.js";
import type { Workspace } from "../space/workspace.js";
import { toShare } from "./arguments.js";
import { distributedBackend } from "./backend.js";
import { DistributedMatrix } from "./matrix.js";
import { bindAcross, buildLevels, type SpanningLevels } from "./multigrid-levels.js";
import { gatheredVectors, nearNullSpaceOf, onFullestRank } from "./multigrid-vectors.js";
import { gatheredMatrix } from "./row-exchange.js";
import { scaledRows } from "./shares.js";
import { anywhere, largest, largestInto, rank, size, sumInto } from "./world.js";

type Budget = Parameters<SpanningBuilder>[0];

/** Classical coarsening, orderings, scalings and matchings each need a matrix that one process holds. */
export function spansRanks({
  name,
  coarsening,
  ordering = "natural",
  equilibrate,
  matching,
}: PreconditionerOptions): boolean {
  return name === "amg" && coarsening !== "classical" && ordering === "natural" && !equilibrate && !matching;
}

/** `local` is for work whose sums are a rank's own. */
export function buildMultigrid(
  matrix: DistributedMatrix,
  assembled: Assembled,
  given: PreconditionerOptions,
  budget: Budget,
  local: Workspace,
): ReturnType<SpanningBuilder> {
  const { facts } = assembled;
  const { rows, complex } = matrix;
  const operator = (
    bind: LinearOperator["bind"],
    entries: number,
    needsDouble: boolean,
  ): ReturnType<SpanningBuilder> => ({
    label: "amg",
    M: { rows, complex, bind },
    definite: looksDefinite(facts),
    needsDouble,
    entries,
  });
  if (size === 1) {
    const M = buildPreconditioner(given, new StoredMatrix(matrix.own, local.backend), { ...budget, work: Infinity });
    return operator((space) => M.bind(space), M.entries, M.data.needsDouble ?? false);
  }

  const nearNullSpace = given.nearNullSpace && toShare("nearNullSpace", given.nearNullSpace, matrix);
  const options = { ...given, nearNullSpace };
  checkOptions(options, assembled, rows, (fact) => !anywhere(!fact));
  if (facts.leastDiagonal === 0) refuseZeroDiagonal(matrix, assembled);
  const backend = distributedBackend();
  const executor: SetUpExecutor = { backend, threads: budget.threads ?? backend.threads, arena: new Arena(backend) };
  const hermitian = isHermitian(facts);
  const scalar = !nearNullSpace && (options.blockSize ?? 1) === 1;
  const rescales =
    scalar && !hermitian && onFullestRank(matrix, () => Number(!!equationScales(executor, matrix.own)?.rows)) > 0;
  const scales = rescales ? unitScales(executor, matrix.own).map((scale) => scale * scale) : undefined;
  const A = scales ? withScaledRows(matrix, scales) : regular(matrix, assembled);

  const single = fitsFloats(facts);
  let spanning: SpanningLevels | undefined;
  let bottom: Preconditioner | undefined;
  try {
    spanning = buildLevels(executor, A, nearNullSpaceOf(executor, A, options), {
      hermitian,
      conjugate: hermitian || !complex || anywhere(!isSymmetric(A.own)),
      single,
      coarsestRows: options.coarsestRows ?? COARSEST_ROWS,
      threshold: options.strengthThreshold,
      bytes: budget.bytes,
      signal: budget.signal,
    });
    if (spanning.rest.size > 0) bottom = buildGathered(spanning, options, hermitian, budget, local);
  } catch (error) {
    throw error instanceof Stuck ? refusal(error, budget.bytes) : error;
  }

  const bind = cycleOf(spanning, bottom, scales, local);
  const needsDouble = !single || conditionOf(executor, matrix.own, bind, A.size) > MOST_CONDITION;
  return operator(bind, spanning.entries + (bottom?.entries ?? 0), needsDouble);
}

function refuseZeroDiagonal({ own, first }: DistributedMatrix, { facts }: Assembled): void {
  const found = firstBadRow({ matrix: own, facts });
  const row = -largest(found < 0 ? -Infinity : -(first + found))[0];
  if (row < Infinity)
    throw new InputError(
      "ERR_ZERO_PIVOT",
      `Row ${row} of A has a zero on the diagonal, which amg divides by. Use lu or ilut.`,
    );
}

function withScaledRows(
  { starts, own, outer, halo, entries }: DistributedMatrix,
  scales: Float64Array,
): DistributedMatrix {
  return new DistributedMatrix(starts, scaledRows(own, scales), scaledRows(outer, scales), halo, entries);
}

/** A with one unknown held in each part of its graph that floats: that of its largest row, on the last rank to have one. */
function regular(A: DistributedMatrix, assembled: Assembled): DistributedMatrix {
  const { facts } = assembled;
  const groups = assembled.components().right;
  if (groups.count === 0) return A;
  const offers = pinsOfGroups(facts, groups);
  const sizes = Float64Array.from(offers, ([i]) => facts.rowSizes[i] ?? -1);
  const best = largestInto(sizes.slice());
  const owners = largestInto(sizes.map((own, group) => (own === best[group] ? rank : -1)));
  const pins = offers.filter((_, group) => owners[group] === rank);
  return new DistributedMatrix(A.starts, pinned(A.own, facts, pins), A.outer, A.halo, A.entries);
}

/** Every rank builds the same hierarchy from the same figures, so a refusal comes on all. Only the clocks differ. */
function buildGathered(
  { rest, near, above, bytes }: SpanningLevels,
  { name, coarsening, strengthThreshold, coarsestRows }: PreconditionerOptions,
  hermitian: boolean,
  { signal }: Budget,
  local: Workspace,
): Preconditioner {
  if (workingBytes({ ...rest, rows: rest.size }) > bytes) throw new Stuck("memory", rest.size);
  const inherited = { above, hermitian, near: near && gatheredVectors(rest, near) };
  const options: AmgOptions = { name, coarsening, strengthThreshold, coarsestRows, inherited };
  const whole = new StoredMatrix(gatheredMatrix(rest), local.backend);
  let outcome: Preconditioner | InputError | undefined;
  try {
    // The smoother depends on the threads, of which the ranks may have different numbers.
    const budget = { bytes, work: Infinity, threads: 1, signal: ownStop(signal) };
    outcome = unlessInterrupted(() => buildPreconditioner(options, whole, budget));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    outcome = error;
  }
  if (anywhere(!outcome)) throw new Interrupted();
  if (outcome instanceof InputError) throw outcome;
  return outcome!;
}

function cycleOf(
  { levels, rest: { first, size: total } }: SpanningLevels,
  bottom: Preconditioner | undefined,
  scales: Float64Array | undefined,
  local: Workspace,
): (space: Space) => LinearMap {
  return (space) => {
    const coarsest = bottom && gatheringMap(new Space(local, total, space.complex, space.threads), bottom, first);
    const maps = levels.map((level) => bindAcross(space, level));
    const cycle = levels.length > 0 ? cycleMap(space, maps, coarsest) : coarsest!;
    if (!scales) return cycle;
    const scaling = space.diagonalMap(scales, false);
    return {
      apply(X, Y) {
        scaling.apply(X, Y);
        cycle.apply(Y, Y);
      },
    };
  };
}

/** Applies M to all ranks' rows of a block, and keeps this rank's, which begin at `first`. */
function gatheringMap(whole: Space, M: Preconditioner, first: number): LinearMap {
  const map = M.bind(whole);
  return {
    apply(X, Y) {
      const work = whole.scope(X.complex);
      const width = widthOf(X);
      const all = work.zeros(X.columns);
      all.data.set(X.data.subarray(0, X.rows * width), first * width);
      sumInto(all.data.subarray(0, all.rows * width) as Float64Array);
      map.apply(all, all);
      Y.data.set(all.data.subarray(first * width, (first + X.rows) * width));
      work.releaseAll();
    },
  };
}
