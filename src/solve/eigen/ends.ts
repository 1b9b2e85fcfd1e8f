/** The smallest or the largest eigenvalues of a Hermitian problem. Below, "low" and "below" are towards that end. */
import { InputError } from "../../base/errors.js";
import type { Steps } from "../../base/steps.js";
import type { Transformation } from "../../krylov/eigen/krylov-schur.js";
import { type Finder, isDrowned, MOST_PLACEMENTS } from "./finder.js";
import { mayEndAtZero, rankFor, type Target } from "./problem.js";
import type { Review, Run } from "./search.js";
import type { Shifted } from "./shifts.js";
import { filtered, plain, valueAt } from "./transformations.js";

type End = Target & { readonly kind: "end" };

/** The first shift for a stiffness matrix is so far below zero, beside the problem's scale. Zero modes then do no harm. */
const FIRST_DISTANCE = 1e-7;
/** A shift goes this share of the wanted values' extent below them, and is moved if it is the second share away. */
const NEAR = 0.02;
const FAR = 3;
const MOST_RETREATS = 40;
/** A filter is tried after one cycle, and each sharper one after twice as many as the last. */
const MOST_FILTERS = 4;
/** A run that has half of its digits may spend so many times its budget. */
const GRACE = 3;

/** Counts the eigenvalues below a shift, from the negative ones of A − σM. */
class Counter {
  #baseline: number | undefined;

  constructor(
    private readonly finder: Finder,
    private readonly sign: number,
  ) {}

  below(negative: number): number {
    const { problem, shifts } = this.finder;
    if (this.sign < 0) return problem.space.dimension - negative;
    if (negative === 0 || !problem.singularMass) return negative;
    // Where M is zero, A may have negative eigenvalues of its own, as the multipliers of constraints give it.
    const far = -1e4 * Math.max(problem.scale, problem.norm / problem.massNorm);
    return negative - (this.#baseline ??= shifts.count(far, far).negative);
  }

  /** For `Finder.prove`. */
  readonly within = (rank: number, step: number): number =>
    this.below(this.finder.shifts.count(this.sign * rank, -this.sign * step).negative);
}

/** A shift below all eigenvalues: so far below `from`, or further if it must be. */
function placeBelow(
  finder: Finder,
  counter: Counter,
  sign: number,
  from: number,
  distance: number,
  next: number,
): Shifted {
  for (let retreats = 0; retreats < MOST_RETREATS; retreats++) {
    const step = retreats === 0 ? distance : next * 8 ** (retreats - 1);
    const shifted = finder.shifts.beside({ re: from - sign * step, im: 0 }, -sign * step);
    if (counter.below(shifted.negative!) <= 0) return shifted;
    shifted.release();
  }
  throw new InputError(
    "ERR_OPTION",
    "The spectrum has no such end: mass is singular, or not positive semidefinite. Use near.",
  );
}

/** From the estimates that the last run has left. */
function placeByEstimates(finder: Finder, counter: Counter, end: End, count: number): Shifted {
  const values = finder.estimates(end).map(({ re }) => re);
  const extent = Math.abs(values[Math.min(count, values.length - 1)] - values[0]);
  const distance = Math.max(NEAR * extent, 100 * finder.resolutionAt(values[0]));
  return placeBelow(finder, counter, end.sign, values[0], distance, Math.max(extent, 8 * distance));
}

/** By shift-and-invert, with a proof. The first shift is given, or is placed by the estimates that an earlier run has left, if any. */
export function* endByFactors(
  finder: Finder,
  end: End,
  count: number,
  first: Shifted | "estimated" | "unknown",
): Steps<void> {
  const { problem, runner } = finder;
  const { sign } = end;
  const counter = new Counter(finder, sign);
  const mayBeDefinite = mayEndAtZero(problem, sign);
  const { scale } = problem;
  let shifted =
    typeof first === "object"
      ? first
      : first === "estimated"
        ? placeByEstimates(finder, counter, end, count)
        : placeBelow(
            finder,
            counter,
            sign,
            0,
            mayBeDefinite ? FIRST_DISTANCE * scale : 2 * scale,
            mayBeDefinite ? scale / 8 : 8 * scale,
          );
  const isMisplaced: Review = (thetas, step, shape) => {
    if (isDrowned(thetas, step, shape)) return true;
    if (thetas.length < 2 * (shape.need + shape.width) || step.misses!.every((miss) => miss <= 1)) return false;
    const [best, next] = [0, shape.need + shape.width].map((j) => valueAt(shifted.shift, thetas[j]).re);
    return Math.abs(best - shifted.shift.re) > FAR * Math.abs(next - best);
  };
  const op = (): Transformation => finder.invert(shifted, { kind: "near", point: shifted.shift });
  for (let placements = 1; ; placements++) {
    const run = yield* finder.run(op(), count, placements < MOST_PLACEMENTS ? isMisplaced : undefined);
    if (run.passed || runner.stopped) break;
    shifted.release();
    shifted = placeByEstimates(finder, counter, end, count);
  }
  const floor = sign * shifted.shift.re;
  yield* finder.prove(op, end, count, (rank, step) => (rank <= floor ? 0 : counter.within(rank, step)));
  shifted.release();
}

/**
 * By products alone, for a problem with no mass. Returns false if it has spent its `budget` of multiplications, and has
 * then left a start. It counts the eigenvalues where that costs no more than `proves` allows.
 */
export function* endByProducts(
  finder: Finder,
  end: End,
  count: number,
  budget: number,
  proves: (spent: number) => boolean,
): Steps<boolean> {
  const { problem, runner, tolerance } = finder;
  const { monitor } = runner;
  let op: Transformation & { degree?: number } = plain(problem, undefined, {
    selfAdjoint: true,
    tolerance,
    rank: rankFor(end),
  });
  let spent = 0;
  let far = 0;
  let run: Run;
  for (let filters = 0; ; filters++) {
    const before = { matvecs: monitor.matvecs, spent };
    const review: Review = (thetas, { cycles, misses }, { keep }) => {
      spent =
        before.spent + (monitor.matvecs - before.matvecs) * (op.cost + 6 * problem.space.dimension * thetas.length);
      // The far end converges as fast as the near one, and a little is added for what it lacks.
      if (filters === 0 && cycles === 1) far = thetas.at(-1)!.re + 0.02 * (thetas.at(-1)!.re - thetas[0].re);
      const isFarOff = misses!.some((miss) => miss > 1 / Math.sqrt(tolerance));
      if (misses!.every((miss) => miss <= 1)) return false;
      if (spent > budget * (isFarOff ? 1 : GRACE)) return true;
      if (!isFarOff || filters === MOST_FILTERS || cycles <= 2 ** filters) return false;
      return (
        filters > 0 || filtered(problem, { best: thetas[0].re, cut: thetas[keep - 1].re, far }, tolerance) !== undefined
      );
    };
    run = yield* finder.run(op, count, review);
    monitor.matvecs += (monitor.matvecs - before.matvecs) * ((op.degree ?? 1) - 1);
    if (run.passed || runner.stopped) break;
    if (spent > budget) return false;
    const values = finder.estimates(end);
    op = filtered(problem, { best: values[0].re, cut: values.at(-1)!.re, far }, tolerance) ?? op;
  }
  if (proves(spent)) yield* finder.prove(() => op, end, count, new Counter(finder, end.sign).within);
  else yield* finder.addCopies(op, end, count, run);
  return true;
}
