/**
 * Low-rank ADI for K X Mᴴ + M X Kᴴ = BBᴴ, where K = −A. Its residual is WWᴴ, and a conjugate pair of shifts takes one complex
 * solve and leaves Z real (Benner, Kürschner and Saak 2013).
 */
import { BLOCK_COST } from "../../auto/costs.js";
import type { Complex } from "../../base/complex.js";
import type { DirectCosts } from "../../direct/costs.js";
import { ERROR_SLACK } from "../../driver/acceptance.js";
import { checkRoom, defaultMemoryLimit } from "../../driver/memory.js";
import { type Block, range } from "../../space/block.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Inverse } from "../run/inverse.js";
import { bestShift, type Projection, ritzValues, unstable, unstableAt } from "./adi-shifts.js";
import { countAbove, directionsOf, GramianFactor, joined } from "./gramian-factor.js";
import { hasGap, intervalOf } from "./interval.js";
import { normOf, type Resolvent } from "./resolvent.js";
import type { EquationRunner, Strides } from "./runner.js";
import { type Plan, planFor } from "./wachspress.js";

export interface AdiProblem extends Projection {
  readonly runner: EquationRunner;
  readonly resolvent: Resolvent;
  /** Scaled so that ‖BᴴB‖₂ is 1. */
  readonly B: Block;
  /** The eigenvalues of X that are too small to matter to the residual. */
  readonly negligible: number;
  /** It gains the p of A + pM at each step. */
  readonly shifts: Complex[];
  isMassDefinite(): boolean;
}

/** The shares of the tolerance that WWᴴ may have at the end, and that the directions dropped from W may have in all. */
const OWN_SHARE = 0.7;
const DROPPED_SHARE = 0.1;
/** Shifts come from so many directions of W and of each recent step, and from so many vectors in all. */
const LEADING = 2;
const HISTORY = 12;
/** Each further use of a shift adds about this share to the steps. Those are about `USUAL_STEPS`. */
const REPEAT_LOSS = 0.1;
const USUAL_STEPS = 50;
const MOST_REPEATS = 6;
/** A longer interval is beyond what Ritz values can measure. */
const MOST_SPREAD = 1e15;
/** A shift is not used again after a step that leaves more than this share of the residual. */
const SPENT = 0.97;
/** It is given up if the residual has not halved in so many steps, and in as many as it had taken before. */
const PATIENCE = 150;
const MOST_GROWTH = 1e24;
/** A smaller residual is made of the rounding errors of B. */
const LEAST_LEVEL = 1e-28;
/** Z is not compressed on the way while it has fewer columns. */
const LEAST_CROWDED = 800;

export class Adi {
  readonly factor: GramianFactor;
  /** ‖WWᴴ‖₂ */
  level = 1;
  private W: Block;
  /** Directions that W has shed. They are part of the residual too. */
  private readonly dropped: Block[] = [];
  private trace = Infinity;
  /** The leading directions of W. */
  private leading!: SmallMatrix;
  private recent: Block[] = [];
  private compressedColumns = 0;
  /** It falls below the caller's where that would leave too large an error. */
  private tolerance: number;

  constructor(private readonly problem: AdiProblem) {
    this.tolerance = Math.max(problem.runner.tolerance, 1e-18);
    this.factor = new GramianFactor(problem.space);
    this.W = problem.space.copy(problem.B);
    this.measure();
  }

  get hasPassed(): boolean {
    return this.level <= this.goal;
  }

  private get goal(): number {
    return OWN_SHARE * this.tolerance;
  }

  /** Until it has passed or stalled, or has solved for so many vectors. */
  *strides(most: number): Strides {
    const { runner, shifts, B } = this.problem;
    const plan = this.plan();
    let planned = plan.shifts.length * plan.repeats;
    const best = { level: Infinity, at: 0 };
    let turns = this.turns(plan);
    for (let steps = 0, vectors = 0; !this.hasPassed && vectors < most && steps <= 2 * best.at + PATIENCE;) {
      const { shift, inverse } = turns.next().value;
      const width = this.W.columns;
      this.step(shift, inverse);
      shifts.push({ re: -shift.re, im: 0 - shift.im });
      [steps, vectors] = [steps + 1, vectors + width];
      if (this.level < best.level / 2 || steps <= planned) Object.assign(best, { level: this.level, at: steps });
      const hasShrunkAll = planned > 0 && steps >= planned && width === B.columns;
      const slow = this.hasPassed && !hasShrunkAll ? this.doubt() : undefined;
      if (slow) [turns, planned] = [this.turns({ shifts: [slow], repeats: 1 }), 0];
      const progress = Math.max(
        Math.min(Math.log(this.level) / Math.log(runner.tolerance), this.hasPassed ? 1 : 0.99),
        planned && Math.min(steps / planned, 0.95),
      );
      yield { width, estimate: this.level, progress, last: this.hasPassed };
    }
  }

  /** The shift of each step: those of the plan, and then from Ritz values. */
  private *turns(plan: Plan): Generator<{ shift: Complex; inverse: Inverse }, never, void> {
    const { space, resolvent } = this.problem;
    for (const re of plan.shifts) {
      const turn = { shift: { re, im: 0 }, inverse: this.inverseAt({ re, im: 0 }) };
      for (let use = 0; use < plan.repeats; use++) yield turn;
    }
    for (;;) {
      const { build, solve } = this.costs;
      const repeats = Math.min(Math.max(Math.round(Math.sqrt(build / (REPEAT_LOSS * solve))), 1), MOST_REPEATS);
      const lead = space.multiply(this.W, this.leading);
      const spectrum = ritzValues(this.problem, [lead, ...this.recent], this.W);
      space.release(lead);
      const shift = bestShift(spectrum, space.complex, repeats) ?? {
        re: normOf(resolvent.K) / normOf(resolvent.M) || 1,
        im: 0,
      };
      const turn = { shift, inverse: this.inverseAt(shift) };
      const uses = Math.abs(shift.im) > 2 * shift.re ? 1 : repeats;
      for (let use = 0, before = Infinity; use < uses && this.trace < SPENT * before; use++) {
        before = this.trace;
        yield turn;
      }
    }
  }

  /** It is empty unless the pencil is definite. The factors of K prove that, or that A is unstable. */
  private plan(): Plan {
    const { runner, resolvent } = this.problem;
    const { K, M } = resolvent;
    const none = { shifts: [], repeats: 0 };
    if (!resolvent.hermitian || !resolvent.byFactors) return none;
    const { map, negative } = this.inverseAt({ re: 0, im: 0 });
    if (negative || !((M?.facts.leastRealDiagonal ?? 1) > 0) || hasGap(K, M)) return none;
    const [least, most] = intervalOf(this.problem, map, M?.facts.rowSizes, runner.random);
    const isInterval = least > 0 && most > 2 * least && most < MOST_SPREAD * least;
    return isInterval ? planFor(least, most, this.goal, this.costs) : none;
  }

  /** A slow mode that B hardly excites is a small residual, but may be much of X. If so, it asks for more, and returns that rate. */
  private doubt(): number | undefined {
    const { space, runner, resolvent, maps } = this.problem;
    const { map, singular } = resolvent.at({ re: 0, im: 0 });
    if (singular) return undefined;
    const work = space.scope();
    const whole = [this.W, ...this.dropped];
    const Z = joined(work, whole);
    const level = Math.max(...work.norms(Z)) ** 2;
    const [Y, side] = range(2).map(() => work.block(Z.columns));
    map.apply(Z, Y);
    const size = Math.hypot(...work.norms(Y));
    maps.M[0].apply(work.combine(Y, [Y, 1 / size]), side);
    map.apply(side, Z);
    const rate = 1 / Math.hypot(...work.norms(Z));
    work.releaseAll();
    const excess = ((Math.sqrt(rate) * size) / this.factor.norm) ** 2 / (2 * ERROR_SLACK * runner.tolerance);
    if (!(excess > 1 && rate < Infinity && this.tolerance > LEAST_LEVEL)) return undefined;
    this.tolerance = Math.max(Math.min(level, this.tolerance) / excess / 4, LEAST_LEVEL);
    this.W = joined(space, whole);
    this.dropped.length = 0;
    space.release(...whole);
    this.measure();
    return rate;
  }

  private inverseAt(shift: Complex): Inverse {
    const inverse = this.problem.resolvent.at(shift);
    const { singular, negative } = inverse;
    if (singular) throw unstableAt(shift);
    if (negative && this.problem.isMassDefinite())
      throw unstable(
        `${negative} of its eigenvalues ${negative > 1 ? "are" : "is"} over ${Number(shift.re.toPrecision(3))}`,
      );
    return inverse;
  }

  /** Of a shift and of a step, which adds to the compression too. */
  private get costs(): DirectCosts {
    const { build, solve } = this.problem.resolvent.costs;
    const { rows, columns } = this.W;
    return { build, solve: solve + BLOCK_COST * rows * USUAL_STEPS * columns ** 2 };
  }

  private step(shift: Complex, { map }: Inverse): void {
    const { space, maps } = this.problem;
    const { W, factor } = this;
    this.makeRoom();
    const p = W.columns;
    const isPair = !space.complex && shift.im !== 0;
    const γ = Math.sqrt((isPair ? 4 : 2) * shift.re);
    const added = [space.block(p)];
    const [V] = added;
    if (isPair) {
      const wide = space.scope(true);
      const asReal = (X: Block): Block => ({ ...X, complex: false, columns: 2 * p });
      const [even, odd] = [0, 1].map((part) => range(p).map((j) => 2 * j + part));
      const side = wide.zeros(p);
      const solution = wide.block(p);
      space.copyColumns(W, range(p), asReal(side), even);
      map.apply(side, solution);
      const imaginary = space.pick(asReal(solution), odd);
      const δ = shift.re / shift.im;
      space.combine(V, [space.copyColumns(asReal(solution), even, V), γ], [imaginary, γ * δ]);
      added.push(space.combine(imaginary, [imaginary, γ * Math.hypot(δ, 1)]));
      wide.releaseAll();
    } else {
      map.apply(W, V);
      space.combine(V, [V, γ]);
    }
    const product = space.block(p);
    maps.M[0].apply(V, product);
    space.combine(W, [W, 1], [product, -γ]);
    space.release(product);

    for (const block of added) {
      this.recent.unshift(space.multiply(block, this.leading));
      factor.append(block);
    }
    space.release(...this.recent.splice(HISTORY / this.leading.columns));
    this.measure();
  }

  /** Also drops the directions of W that have converged. */
  private measure(): void {
    const { space, B } = this.problem;
    const G = space.inner(this.W, this.W);
    if (!(G.norm() < MOST_GROWTH))
      throw unstable("the iteration grows without bound, as it does along a mode that grows");
    const { squares, U } = directionsOf(G);
    [this.level, this.trace] = [squares[0], squares.reduce((sum, square) => sum + square)];
    const kept = Math.max(countAbove(squares, (DROPPED_SHARE * this.tolerance) / B.columns), 1);
    const leading = Math.min(kept, LEADING);
    this.leading = kept < U.rows ? U.identity(kept, leading) : U.columnRange(0, leading);
    if (kept === U.rows) return;
    const narrower = space.multiply(this.W, U.columnRange(0, kept));
    this.dropped.push(space.multiply(this.W, U.columnRange(kept)));
    space.release(this.W);
    this.W = narrower;
  }

  /** A compression needs room for a second Z. */
  private makeRoom(): void {
    const { space, runner, negligible, B } = this.problem;
    const { factor } = this;
    const { memoryLimit = defaultMemoryLimit() } = runner.options;
    const vectors = (): number => 2 * factor.columns + 8 * B.columns + 4 * HISTORY;
    const bytes = (): number => runner.held + vectors() * space.rows * (space.complex ? 16 : 8);
    const isTight = bytes() >= memoryLimit && factor.columns > 1.2 * this.compressedColumns;
    if (isTight || factor.columns > Math.max(LEAST_CROWDED, 2 * this.compressedColumns)) {
      factor.replace(factor.compress(negligible / 10, true).Z);
      this.compressedColumns = factor.columns;
    }
    checkRoom(`The ${vectors()} vectors of this iteration, with its factors,`, bytes(), runner.options);
  }
}
