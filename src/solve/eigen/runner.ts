/** Takes the steps of any eigenvalue iteration through the driver's loop. */
import { now } from "../../base/clock.js";
import { InputError } from "../../base/errors.js";
import type { Steps } from "../../base/steps.js";
import { ConvergenceError } from "../../driver/failure.js";
import { iterate, type Watch } from "../../driver/iterate.js";
import { checkRoom, defaultMemoryLimit } from "../../driver/memory.js";
import type { Tracked } from "../../driver/monitor.js";
import type { EigenIteration, EigenStep, KrylovShape } from "../../krylov/eigen/growth.js";
import { randomBlock } from "../../krylov/random-block.js";
import { JSON_VERSION } from "../../matrix/data/json.js";
import { type Block, range } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import { Run } from "../run/run.js";
import type { SpectrumOptions, SpectrumResult } from "./types.js";

/** A run is given up if its residuals have not halved in so many looks, and in as many as it had taken before. */
const PATIENCE = 150;
/** The share of random noise in a start from given vectors. It brings in the eigenvectors that they lack. */
const NOISE = 1e-4;
/** Beside its basis, a restart needs room for what it keeps, and the result for its products. */
const SPARE_SHARE = 3;

type Pair = { -readonly [Field in keyof Tracked]: Tracked[Field] };

export class Runner extends Run {
  private iterations = 0;

  /**
   * Runs until `need` pairs have converged, or `leaves` says that another way will be better. A limit or a stall sets
   * `stopped`. Returns whether they have converged.
   */
  *run(iteration: EigenIteration, need: number, leaves?: (step: EigenStep) => boolean): Steps<boolean> {
    const { monitor, tolerance } = this;
    const pairs = range(need).map((): Pair => ({
      status: undefined,
      iterations: this.iterations,
      estimate: 1,
      rhsNorm: 1,
      progress: 0,
    }));
    const watch: { -readonly [Field in keyof Watch]: Watch[Field] } = { columns: pairs, ending: undefined };
    const best = { level: Infinity, at: 0, looks: 0 };
    const observe = (step: EigenStep): void => {
      const { width, misses } = step;
      monitor.matvecs += width;
      this.iterations++;
      for (const pair of pairs) pair.iterations = this.iterations;
      misses?.forEach((miss, j) => {
        pairs[j].estimate = Math.min(miss * tolerance, 1);
        pairs[j].progress = Math.min(Math.log(pairs[j].estimate) / Math.log(tolerance), 1) || 0;
      });
      if (!misses) return;
      const level = misses.reduce((sum, miss) => sum + Math.log2(Math.max(miss, 1)), 0);
      if (level < best.level - 1) [best.level, best.at] = [level, best.looks];
      if (leaves?.(step)) watch.ending = "slow";
      else if (level === 0) watch.ending = "passed";
      else if (++best.looks > 2 * best.at + PATIENCE) watch.ending = "stalled";
    };
    if (!monitor.stops(pairs)) yield* iterate(iteration, [watch], observe, monitor, pairs);
    if (watch.ending === "stalled") this.stopped = { status: "stagnated", reason: undefined };
    else if (!watch.ending) this.stopped = monitor.interruption(this.iterations);
    return watch.ending === "passed";
  }

  /** The largest basis up to `wanted` vectors that fits beside the `locked` ones. Each vector has so many bytes. */
  shapeFor(
    dimension: number,
    bytes: number,
    sizes: Record<"need" | "width" | "wanted" | "locked", number>,
  ): KrylovShape {
    const { need, wanted, locked } = sizes;
    const { memoryLimit = defaultMemoryLimit() } = this.options;
    const width = Math.min(sizes.width, dimension - locked);
    const whole = dimension - locked + width;
    const least = Math.min(need + 3 * width + 2, whole);
    const beside = 2 * locked + width + SPARE_SHARE * need;
    checkRoom(
      `The ${least + beside} vectors of this search, with its factors,`,
      this.held + (least + beside) * bytes,
      this.options,
    );
    const size = Math.max(least, Math.min(wanted, whole, Math.floor((memoryLimit - this.held) / bytes) - beside));
    return {
      need,
      width,
      size,
      keep: Math.min(need + Math.max(width, Math.floor((size - need) / 3)), size - width - 1),
    };
  }

  /** Random vectors, or random combinations of the given ones with a little noise. */
  startFrom(space: Space, given: Block | undefined, width: number): Block {
    const X = randomBlock(space, width, this.random);
    if (!given || given.columns === 0) return X;
    const sizes = space.norms(given);
    const C = space.small(given.columns, width);
    // Where there is a column for each, each keeps its own.
    const entry = (i: number, j: number): number => (given.columns > width ? this.random.normal() : Number(i === j));
    for (let j = 0; j < width; j++) sizes.forEach((size, i) => C.set(i, j, size && entry(i, j) / size));
    space.combine(X, [X, space.norms(X).map((norm) => NOISE / norm)]);
    return space.addProduct(X, given, C);
  }

  /** `lacking` is a cause that leaves it incomplete whatever its residuals are. */
  summary(space: Space, residuals: Float64Array, lacking?: string): SpectrumResult & { readonly cause?: string } {
    const { monitor, tolerance } = this;
    const worst = residuals.reduce((most, residual) => Math.max(most, residual), 0);
    const converged = !this.stopped && !lacking && worst <= tolerance;
    if (converged) monitor.addSolved(Infinity);
    monitor.confirm();
    const { status, reason } = this.stopped ?? { status: converged ? "converged" : "stagnated" };
    const { matvecs, history } = monitor.totals();
    const level = `at a residual of ${worst.toExponential(2)}`;
    const causes = {
      limit: `reached a limit (${reason}) ${level}. Raise ${reason}, or go on from these vectors as start.`,
      aborted: "was aborted. Its vectors so far can serve as start.",
      stagnated:
        lacking ??
        `stagnated ${level}. ${tolerance < 1e-13 ? "Rounding allows no such tolerance." : "The wanted values may lie too close to others, or be too sensitive."}`,
    };
    return {
      ...{ version: JSON_VERSION, converged, status, residuals, iterations: this.iterations, matvecs },
      ...{ factorisations: this.factorisations, history, backend: space.backend.name, seconds: now() - this.started },
      ...(!converged && { cause: causes[status as keyof typeof causes] }),
    };
  }
}

/** Returns the result, or throws it if it has not converged and the caller has not asked for it back. */
export function deliverSpectrum<Result extends SpectrumResult>(
  name: string,
  { cause, ...result }: Result & { readonly cause?: string },
  { onFailure, signal }: SpectrumOptions,
): Result {
  if (result.converged || onFailure === "return") return result as Result;
  throw new ConvergenceError(`${name} ${cause}`, result, signal);
}

export function checkCount(count: number | undefined, most: number, usual: number, what: string): number {
  if (count === undefined || count <= most) return count ?? Math.min(usual, most);
  throw new InputError("ERR_OPTION", `count is ${count}, but A has only ${most} ${what}`);
}

/**
 * Whether a run from `width` vectors may have missed a copy of a value that is wanted. It finds at most one for each of
 * them. The ranks are those of its values, and `last` is that of the least wanted one that is kept.
 */
export function mayLackCopies(ranks: readonly number[], width: number, last: number, resolution: number): boolean {
  const sorted = ranks.toSorted((a, b) => a - b);
  return sorted.some((rank, j) => rank < last - resolution && sorted[j + width - 1] <= rank + resolution);
}
