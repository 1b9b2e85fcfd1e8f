/** The limits and the counts of one call that factors matrices as it goes: for eigenvalues, a matrix equation or an exponential. */
import { now } from "../../base/clock.js";
import { Interrupted } from "../../base/interrupt.js";
import type { OptionRules } from "../../base/option-rules.js";
import { Random } from "../../base/random.js";
import type { Steps } from "../../base/steps.js";
import type { Resources } from "../../direct/options.js";
import { defaultMemoryLimit } from "../../driver/memory.js";
import { type Interruption, Monitor } from "../../driver/monitor.js";
import { optionRules } from "../options.js";
import type { SolveOptions } from "../types.js";

export const limitNames = [
  ...["memoryLimit", "maxIterations", "maxMatvecs", "timeLimit", "seed", "threads", "backend"],
  ...["onProgress", "onSetUp", "signal", "onFailure"],
] as const;

/** The limits and the callbacks, which mean what they do in `solve`. */
export type RunLimits = Pick<SolveOptions, (typeof limitNames)[number]>;

export const limitRules: OptionRules = Object.fromEntries(limitNames.map((name) => [name, optionRules[name]]));

export const USUAL_TOLERANCE = 1e-10;

export class Run {
  readonly monitor: Monitor;
  readonly random: Random;
  readonly tolerance: number;
  factorisations = 0;
  /** The bytes of factors and preconditioners that are held. */
  held = 0;
  /** Why it has ended before its time. */
  stopped: Interruption | undefined;
  protected readonly started = now();

  constructor(
    readonly options: RunLimits & { readonly tolerance?: number },
    rows: number,
    count: number,
  ) {
    this.monitor = new Monitor(options, rows, count);
    this.random = new Random(options.seed ?? 0);
    this.tolerance = options.tolerance ?? USUAL_TOLERANCE;
  }

  /** For one more factorisation. The last quarter of the memory is for vectors. */
  get resources(): Resources {
    const { memoryLimit = defaultMemoryLimit(), signal, onSetUp, threads } = this.options;
    return { bytes: 0.75 * memoryLimit - this.held, work: Infinity, signal, onSetUp, threads };
  }

  /** Ends some work where the signal comes during a set-up. */
  *untilInterrupted(work: Steps<void>): Steps<void> {
    try {
      yield* work;
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
      this.stopped = this.monitor.interruption(0);
    }
  }
}
