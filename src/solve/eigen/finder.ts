/** The ways to find eigenpairs by Krylov-Schur: where the shifts go, and how it is made sure that none is missed. */
import { type Complex, modulus } from "../../base/complex.js";
import type { Steps } from "../../base/steps.js";
import type { Transformation } from "../../krylov/eigen/krylov-schur.js";
import type { Block } from "../../space/block.js";
import { type Found, ritzPairsIn } from "./found.js";
import { type EigenProblem, rankFor, type Target } from "./problem.js";
import { mayLackCopies, type Runner } from "./runner.js";
import { bestRanks, type Review, type Run, runOnce } from "./search.js";
import type { Shifted, Shifts } from "./shifts.js";
import { inverted, valueAt } from "./transformations.js";

/** Two values are one if they differ by less than this share of themselves, or the second share of the problem's scale. */
const RESOLUTION = 1e-8;
const ROUNDING = 1e-12;
/** A θ that is so many times the least wanted one would drown that in its rounding errors, at the usual tolerance. */
export const MOST_DOMINANCE = 1e5;
/** An inverse that is so many times that of the problem's scale says little of its own size. */
const NOISE = 1e13;
/** How often a shift is placed anew, and how often a count that no search bears out is taken again further off. */
export const MOST_PLACEMENTS = 6;
const MOST_RECOUNTS = 2;
/** A shift that is an eigenvalue is first moved by this share of the problem's scale. */
const NUDGE = 1e-9;
/** The most pairs that one further run looks for. */
const MOST_FURTHER = 32;

/** Leaves a shift that is all but an eigenvalue, once the basis is large enough to show how far the others are. */
export const isDrowned: Review = (thetas, { misses, stretch = 0 }, { need, width }) => {
  const sizes = thetas.slice(0, need).map(modulus);
  const shown = thetas.length >= 2 * (need + width) || misses!.every((miss) => miss <= 1);
  return shown && Math.max(...sizes, stretch) > MOST_DOMINANCE * Math.min(...sizes);
};

export class Finder {
  /** Whether the inertia has shown that nothing is missing, or that something is which no search has found. */
  proved = false;
  lacking: string | undefined;
  /** For the next run. */
  start: Block | undefined;

  constructor(
    readonly problem: EigenProblem,
    readonly found: Found,
    readonly runner: Runner,
    readonly shifts: Shifts,
    readonly tolerance: number,
    private readonly given: Block | undefined,
  ) {
    this.start = given;
  }

  resolutionAt(value: number): number {
    return Math.max(RESOLUTION * Math.abs(value), ROUNDING * this.problem.scale);
  }

  /** One run. What it leaves is added to what is found, or if it was left for another operator becomes the next start. */
  *run(op: Transformation, need: number, review?: Review): Steps<Run & { readonly values: readonly Complex[] }> {
    const { problem, found, runner, start } = this;
    const run = yield* runOnce(problem.space, found, runner, op, { need, start, review });
    if (start && start !== this.given) found.space.release(start);
    this.start = run.passed || runner.stopped ? undefined : run.vectors;
    return { ...run, values: this.start ? [] : found.add(run.vectors) };
  }

  /** The values that the next start holds, the most wanted first. For an end of a Hermitian spectrum they are bounds. */
  estimates(target: Target): Complex[] {
    const rank = rankFor(target);
    return ritzPairsIn(this.problem, this.start!).values.toSorted((a, b) => rank(a) - rank(b));
  }

  shiftAt(point: Complex): Shifted {
    return this.shifts.beside(point, NUDGE * Math.max(this.problem.scale, modulus(point)));
  }

  invert(shifted: Shifted, target: Target): Transformation {
    const { problem, found, tolerance } = this;
    return inverted(problem, shifted, { selfAdjoint: found.selfAdjoint, tolerance, rank: rankFor(target) });
  }

  /** Finds so many next to a shift at the point or beside it, and hands over that shift. It takes over the first one. */
  *around(point: Complex, first: Shifted, need: number): Steps<{ shifted: Shifted; run: Run }> {
    for (let shifted = first, placements = 1, stretch = Infinity; ; placements++) {
      const op = this.invert(shifted, { kind: "near", point });
      // Far from normal, the inverse may be huge everywhere, and a move that has not lessened it is the last.
      const review: Review = (thetas, step, shape) => {
        const mayHelp =
          this.found.selfAdjoint || step.stretch! < stretch / 2 || step.stretch! * this.problem.scale > NOISE;
        if (!mayHelp || !isDrowned(thetas, step, shape)) return false;
        stretch = step.stretch!;
        return true;
      };
      const run = yield* this.run(op, need, placements < 2 * MOST_PLACEMENTS ? review : undefined);
      if (run.passed || this.runner.stopped) return { shifted, run };
      const last = valueAt(shifted.shift, run.thetas[Math.min(need, run.thetas.length) - 1]);
      const step = 0.0037 * Math.hypot(last.re - point.re, last.im - point.im);
      // Around a defective eigenvalue, the inverse is huge far out.
      const offset = Math.max(placements * step, 4 * (shifted.shift.re - point.re));
      shifted.release();
      shifted = this.shifts.beside({ re: point.re + offset, im: point.im }, step);
    }
  }

  /** Without a count to go by: runs from fresh vectors for as long as one has found as many copies as it could. */
  *addCopies(op: Transformation, target: Target, count: number, first: Run): Steps<void> {
    const { found, runner, problem } = this;
    const rank = rankFor(target);
    for (let { width } = first, before = 0; !runner.stopped && found.basis.columns < problem.space.dimension;) {
      const ranks = bestRanks(found.values, rank, count);
      const last = ranks.at(-1) ?? 0;
      const resolution = 100 * this.resolutionAt(Math.max(...found.values.map(modulus)));
      const better = ranks.filter((one) => one < last - resolution);
      // A value with more copies than all runs had vectors cannot have been found whole.
      if (!mayLackCopies(better, before + width, last, resolution)) return;
      before += width;
      ({ width } = yield* this.run(op, Math.min(width, count)));
    }
  }

  /**
   * Counts the eigenvalues that are wanted more than the last that has been found, and searches until it has them all.
   * Values that differ from that one by no more than the resolution are ties, of which any will do.
   */
  *prove(
    op: () => Transformation,
    target: Target,
    count: number,
    countWithin: (rank: number, step: number) => number,
  ): Steps<void> {
    const { found, runner } = this;
    const rank = rankFor(target);
    for (let recounts = 0, known = { limit: -Infinity, total: 0 }; !runner.stopped;) {
      const ranks = bestRanks(found.values, rank, count);
      if (ranks.length < count) return;
      const margin =
        100 ** recounts * this.resolutionAt(found.values.find((value) => rank(value) === ranks[count - 1])!.re);
      let limit = ranks[count - 1] - margin;
      for (const one of ranks.toReversed()) if (one > limit - margin / 2 && one - margin < limit) limit = one - margin;
      const below = (level: number): number => found.values.filter((value) => rank(value) < level).length;
      // An earlier count may show that some are still missing, or that all are there.
      const settled = limit <= known.limit && below(known.limit) === known.total;
      if (!settled && !(Math.abs(limit - known.limit) < margin / 2))
        known = { limit, total: countWithin(limit, margin / 10) };
      const before = below(known.limit);
      if ((this.proved = before === known.total)) return;
      if (before < known.total) yield* this.run(op(), Math.min(known.total - before, count, MOST_FURTHER));
      if (below(known.limit) > before) continue;
      if (recounts++ < MOST_RECOUNTS) continue;
      if (before < known.total)
        this.lacking = `has missed ${known.total - before} that the inertia shows. Ask for fewer, or for an interval.`;
      return;
    }
  }
}
