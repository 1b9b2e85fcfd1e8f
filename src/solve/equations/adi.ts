/**
 * Low-rank ADI for K X Mᴴ + M X Kᴴ = BBᴴ, where K = −A. Its residual is WWᴴ, and a conjugate pair of shifts takes one complex
 * solve and leaves Z real (Benner, Kürschner and Saak 2013).
 */
import type { Complex } from "../../base/complex.js";
import { checkRoom, defaultMemoryLimit } from "../../driver/memory.js";
import { type Block, range } from "../../space/block.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import { BLOCK_COST } from "../eigen/choice.js";
import type { Inverse } from "../eigen/shifts.js";
import { nextShift, type Projection, unstable, unstableAt } from "./adi-shifts.js";
import { countAbove, directionsOf, GramianFactor } from "./gramian-factor.js";
import type { Resolvent } from "./resolvent.js";
import type { EquationRunner, Strides } from "./runner.js";

export interface AdiProblem extends Projection {
  readonly runner: EquationRunner;
  readonly resolvent: Resolvent;
  /** Scaled so that ‖BᴴB‖₂ is 1. */
  readonly B: Block;
  /** The eigenvalues of X that are too small to matter to the residual. */
  readonly negligible: number;
  /** ‖K‖ / ‖M‖ */
  readonly ratio: number;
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
/** A shift is not used again after a step that leaves more than this share of the residual. */
const SPENT = 0.97;
/** It is given up if the residual has not halved in so many steps, and in as many as it had taken before. */
const PATIENCE = 150;
const MOST_GROWTH = 1e24;
/** Z is not compressed on the way while it has fewer columns. */
const LEAST_CROWDED = 800;

export class Adi {
  readonly factor: GramianFactor;
  /** ‖WWᴴ‖₂ */
  level = 1;
  private W: Block;
  private trace = Infinity;
  /** The leading directions of W. */
  private leading!: SmallMatrix;
  private recent: Block[] = [];
  private compressedColumns = 0;

  constructor(private readonly problem: AdiProblem) {
    this.factor = new GramianFactor(problem.space);
    this.W = problem.space.copy(problem.B);
    this.measure();
  }

  get hasPassed(): boolean {
    return this.level <= OWN_SHARE * Math.max(this.problem.runner.tolerance, 1e-18);
  }

  /** Until it has passed or stalled, or has solved for so many vectors. */
  *strides(most: number): Strides {
    const { space, runner, resolvent, ratio } = this.problem;
    const best = { level: Infinity, at: 0 };
    for (let steps = 0, vectors = 0; !this.hasPassed && vectors < most && steps <= 2 * best.at + PATIENCE;) {
      const repeats = this.repeats();
      const lead = space.multiply(this.W, this.leading);
      const shift = nextShift(this.problem, [lead, ...this.recent], this.W, repeats) ?? { re: ratio, im: 0 };
      space.release(lead);
      const inverse = resolvent.at(shift);
      if (inverse.singular) throw unstableAt(shift);
      if (inverse.negative && this.problem.isMassDefinite())
        throw unstable(
          `${inverse.negative} of its eigenvalues ${inverse.negative > 1 ? "are" : "is"} over ${shift.re.toPrecision(3)}`,
        );
      const uses = Math.abs(shift.im) > 2 * shift.re ? 1 : repeats;
      for (let use = 0, before = Infinity; use < uses && !this.hasPassed && this.trace < SPENT * before; use++) {
        before = this.trace;
        const width = this.W.columns;
        this.step(shift, inverse);
        this.problem.shifts.push({ re: -shift.re, im: 0 - shift.im });
        [steps, vectors] = [steps + 1, vectors + width];
        if (this.level < best.level / 2) Object.assign(best, { level: this.level, at: steps });
        const progress = Math.log(this.level) / Math.log(runner.tolerance);
        yield { width, estimate: this.level, progress, last: this.hasPassed };
      }
    }
  }

  /** How often a shift is best used, since its factors cost more than a step does. A step adds to the compression too. */
  private repeats(): number {
    const { build, solve } = this.problem.resolvent.costs;
    const { rows, columns } = this.W;
    const step = solve + BLOCK_COST * rows * USUAL_STEPS * columns ** 2;
    return Math.min(Math.max(Math.round(Math.sqrt(build / (REPEAT_LOSS * step))), 1), MOST_REPEATS);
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
    const { space, runner, B } = this.problem;
    const G = space.inner(this.W, this.W);
    if (!(G.norm() < MOST_GROWTH))
      throw unstable("the iteration grows without bound, as it does along a mode that grows");
    const { squares, U } = directionsOf(G);
    [this.level, this.trace] = [squares[0], squares.reduce((sum, square) => sum + square)];
    const kept = Math.max(countAbove(squares, (DROPPED_SHARE * runner.tolerance) / B.columns), 1);
    const leading = Math.min(kept, LEADING);
    this.leading = kept < U.rows ? U.identity(kept, leading) : U.columnRange(0, leading);
    if (kept === U.rows) return;
    const narrower = space.multiply(this.W, U.columnRange(0, kept));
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
