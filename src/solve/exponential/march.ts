/**
 * Carries one panel through a list of times, a Krylov basis at a time: of powers of M⁻¹A, or of (σM − A)⁻¹M
 * (van den Eshof and Hochbruck 2006), whose size does not grow with the stiffness.
 */
import { InputError } from "../../base/errors.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { FusedPass } from "../../space/fused.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import type { Resolvent } from "../equations/resolvent.js";
import type { Strides } from "../equations/runner.js";
import { RATIONAL_STEPS } from "./choice.js";
import { Drift, type Stop } from "./drift.js";
import { LEAST_ERROR, Projection } from "./projection.js";
import { type Process, Recurrence } from "./recurrence.js";

/** Mx′ = sign·Ax, for times that are not negative. */
export interface Evolution {
  readonly space: Space;
  readonly sign: number;
  readonly tolerance: number;
  readonly hermitian: boolean;
  readonly timesA: LinearMap;
  readonly timesM: LinearMap | undefined;
  /** The matrix of the inner product: `timesM`, or weights that balance the units. */
  readonly weight: LinearMap | undefined;
  /** Under such weights, how many times larger a relative error can be in the plain norm. */
  readonly spread: number | undefined;
  /** The most steps of a basis. */
  readonly capacity: number;
  overM(): LinearMap | undefined;
  /** Of −sign·A. */
  resolvent(): Resolvent;
  /** Whether the rational method is to take a span of time, if that needs so many poles. */
  prefersRational(span: number, poles: number): boolean;
}

/** One pole serves times up to this many times the first. */
const WINDOW = 20;
/** Its σ is this over the mean of those, and it is kept for a later span while σ times that is within these bounds. */
const POLE = 10;
const POLE_RANGE = [4, 60];
const MOST_RATIONAL_STEPS = 2 * RATIONAL_STEPS;
/** A basis that is not orthogonal may lose this factor to cancellation. */
const MOST_CANCELLATION = 30;
const SHRINK = 0.75;
/** The reciprocal of a shorter one would overflow. */
const LEAST_SPAN = 1e-305;

export const overflows = (time: number): InputError =>
  new InputError("ERR_NOT_FINITE", `exp(tA)B overflows by t = ${time}. Check the signs of t and A.`);

export class March {
  /** How far it has come, and the sum of the estimates on the way. */
  time = 0;
  error = 0;
  /** The most that this sum may have grown to, at a time that was delivered. */
  grownError = 0;
  /** The times that have been delivered. */
  delivered = 0;
  isRational = false;
  private mayBeRational = true;
  private isOrthogonal = false;
  private pole = 0;
  /** The longest span that a basis of each kind has managed, if it has failed on a longer one. */
  private readonly reach = { polynomial: Infinity, rational: Infinity };
  private readonly order: number[];
  private estimate = 1;
  private readonly drift: Drift;

  /** The times rise, and X is overwritten. `progress` maps a share of this march to one of the whole call. */
  constructor(
    private readonly evolution: Evolution,
    public X: Block,
    private readonly times: readonly number[],
    private readonly deliver: (k: number, X: Block) => void,
    private readonly progress: (share: number) => number,
  ) {
    this.order = range(X.columns);
    this.drift = new Drift(evolution.space.norms(X).map(Math.log), evolution.hermitian);
  }

  *strides(): Strides {
    const { times, evolution, reach } = this;
    for (;;) {
      while (times[this.delivered] <= this.time) this.deliver(this.delivered++, this.X);
      if (this.delivered === times.length) return;
      const left = times.at(-1)! - this.time;
      const first = times[this.delivered] - this.time;
      const poles = Math.max(Math.ceil(Math.log(left / first) / Math.log(WINDOW)), 1, left / reach.rational);
      this.isRational = this.mayBeRational && evolution.prefersRational(left, poles);
      yield* this.isRational
        ? this.rationalSpan(first)
        : this.span(this.polynomial(Math.max(left, LEAST_SPAN)), times.at(-1)!);
    }
  }

  private polynomial(unit: number): Process {
    const { space, timesA, weight, sign } = this.evolution;
    const overM = this.evolution.overM();
    const apply: Process["apply"] = (V, _, W) => {
      const product = overM ? space.block(V.columns) : W;
      timesA.apply(V, product);
      overM?.apply(product, W);
      if (overM) space.release(product);
    };
    return { apply, unit: sign * unit, weight, depth: this.isOrthogonal ? Infinity : 2 };
  }

  private *rationalSpan(first: number): Strides {
    const { space, timesM, weight, hermitian } = this.evolution;
    const furthest = this.time + Math.min(WINDOW * first, this.reach.rational);
    const end = this.times.findLast((time, k) => k >= this.delivered && time <= furthest) ?? furthest;
    const middle = Math.sqrt(end - this.time) * Math.sqrt(Math.min(first, end - this.time));
    if (!(this.pole * middle >= POLE_RANGE[0] && this.pole * middle <= POLE_RANGE[1])) this.pole = POLE / middle;
    const { map, singular, negative } = this.evolution.resolvent().at({ re: this.pole, im: 0 });
    // A mode grows faster than the pole allows for.
    if (singular || (negative && weight === timesM)) return this.shorten(end);
    const apply: Process["apply"] = (V, weighted, W) => {
      if (!timesM || weight === timesM) return map.apply(timesM ? weighted : V, W);
      const side = space.block(V.columns);
      timesM.apply(V, side);
      map.apply(side, W);
      space.release(side);
    };
    const depth = hermitian && !this.isOrthogonal ? 2 : Infinity;
    yield* this.span({ apply, unit: this.pole, weight, depth }, end);
  }

  private shorten(end: number): void {
    this.reach.rational = (end - this.time) / 4;
    this.pole = 0;
    this.mayBeRational = this.reach.rational > 1e-9 * this.times.at(-1)!;
  }

  /** Builds one basis, and goes as far towards `end` as that allows. */
  private *span(process: Process, end: number): Strides {
    const { evolution, isRational, times, reach } = this;
    const capacity = Math.min(evolution.capacity, isRational ? MOST_RATIONAL_STEPS : Infinity);
    const recurrence = new Recurrence(evolution.space, process, this.X, capacity);
    const isHopeless = !isRational && end - this.time > 1.2 * reach.polynomial;
    const passes = (projection: Projection, time: number): boolean => {
      const level = this.levelFor(time);
      this.estimate = projection.errorAt((time - this.time) * this.paceOf(process), level);
      return this.estimate <= level;
    };
    try {
      let projection: Projection | undefined;
      for (let look = isRational ? 10 : 6; !projection;) {
        recurrence.step();
        const { steps, exact } = recurrence;
        const isFull = steps === capacity || !exact.includes(undefined);
        if (isFull || (steps >= look && !isHopeless)) {
          const trial = new Projection(recurrence, isRational, this.order);
          const first = Math.min(times[this.delivered], end);
          if (isFull || ((!isRational || passes(trial, first)) && passes(trial, end))) projection = trial;
          // Near the end, a step gains about half a digit.
          look = steps + Math.min(Math.max(Math.round(Math.log10(this.estimate / this.levelFor(end))), 2), 10);
        }
        const share =
          (this.time + ((end - this.time) * steps) / (isHopeless ? Infinity : capacity + 1)) / times.at(-1)!;
        yield { width: this.X.columns, estimate: Math.min(this.estimate, 1), progress: this.progress(share) };
      }
      let reached = end;
      if (!isRational && (isHopeless || !passes(projection, end))) {
        let span = Math.min(
          end - this.time,
          reach.polynomial / SHRINK,
          (16 * capacity * Math.abs(process.unit)) / projection.norm,
        );
        const moves = (): boolean => span > LEAST_SPAN && this.time + span > this.time;
        while (moves() && !passes(projection, this.time + span)) span *= SHRINK;
        if (!moves()) throw overflows(evolution.sign * end);
        reach.polynomial = span;
        reached = Math.min(this.time + span, end);
      }
      if (!this.advance(recurrence, process, projection, reached, passes) && isRational) this.shorten(end);
    } finally {
      recurrence.release();
    }
  }

  /** The time of a projection for each unit of ours. */
  private paceOf({ unit }: Process): number {
    return this.isRational ? unit : 1 / Math.abs(unit);
  }

  /** Each span has its share of the tolerance. */
  private levelFor(time: number): number {
    const share = Math.max((time - this.time) / this.times.at(-1)!, this.isRational ? 0.1 : 0);
    const { tolerance, spread = 1 } = this.evolution;
    return Math.max((tolerance * share) / spread, LEAST_ERROR);
  }

  /** Delivers the times up to `end`, and moves to the last that passes. Returns whether it has moved, or has learnt why not. */
  private advance(
    recurrence: Recurrence,
    process: Process,
    projection: Projection,
    end: number,
    passes: (projection: Projection, time: number) => boolean,
  ): boolean {
    const { space, sign, hermitian, spread } = this.evolution;
    const { isRational, delivered } = this;
    const pace = this.paceOf(process);
    const stops = [...this.times.slice(this.delivered).filter((time) => time < end), end];
    let last: Stop | undefined;
    let hasLearnt = false;
    let next = space.block(this.X.columns);
    for (const time of stops) {
      // Powers that serve the end serve all times before it.
      if ((isRational || time === end) && !passes(projection, time)) break;
      const coefficients = projection.coefficientsAt((time - this.time) * pace);
      recurrence.combine(coefficients, next);
      const norms = space.norms(next);
      const isFinite = norms.every(Number.isFinite);
      // A basis that is not orthogonal can have a false mode that grows, whose vector cancels.
      if (process.depth < Infinity && (!isFinite || this.cancels(next, norms, coefficients, process.weight))) {
        this.isOrthogonal = hasLearnt = true;
        break;
      }
      if (!isFinite) throw overflows(sign * time);
      const excess = spread ? Math.max(...coefficients.map((y, j) => y.norm() / norms[j] || 0)) : 1;
      [this.X, next, last] = [
        next,
        this.X,
        { time, error: this.estimate * Math.min(excess, spread ?? 1), logs: norms.map(Math.log) },
      ];
      if (time === this.times[this.delivered]) this.deliver(this.delivered++, this.X);
    }
    space.release(next);
    if (!last) return hasLearnt;
    const slopes = hermitian || isRational ? projection.slopesAt((last.time - this.time) * pace) : undefined;
    this.drift.add({ ...last, slopes: slopes?.map((slope) => slope * pace) });
    if (this.delivered > delivered) this.grownError = Math.max(this.grownError, this.drift.error);
    [this.time, this.error] = [last.time, this.error + last.error];
    return true;
  }

  /** Whether X is far smaller than its coefficients, whose errors then count for more. */
  private cancels(
    X: Block,
    norms: Float64Array,
    coefficients: readonly SmallMatrix[],
    weight: LinearMap | undefined,
  ): boolean {
    const { space } = this.evolution;
    let sizes = norms;
    if (weight) {
      const work = space.scope();
      const unit = work.combine(work.block(X.columns), [X, norms.map((norm) => (norm > 1e-300 ? 1 / norm : 0))]);
      const product = work.block(X.columns);
      weight.apply(unit, product);
      const [squares] = work.run(new FusedPass().dot(unit, product));
      sizes = norms.map((norm, j) => norm * Math.sqrt(squares.abs(0, j)));
      work.releaseAll();
    }
    return coefficients.some((y, j) => y.norm() > Math.max(MOST_CANCELLATION * sizes[j], 1e-280));
  }
}
