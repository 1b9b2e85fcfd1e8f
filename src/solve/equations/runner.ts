/** Takes the steps of a matrix equation or of an exponential through the driver's loop, and reports on them. */
import type { BackendName } from "../../backend/kernels.js";
import { now } from "../../base/clock.js";
import type { Steps } from "../../base/steps.js";
import { iterate, type Watch } from "../../driver/iterate.js";
import type { HistoryEntry, Status } from "../../driver/result.js";
import { JSON_VERSION } from "../../matrix/data/json.js";
import { Run } from "../run/run.js";

/** What a result of `solveLyapunovLowRank` and one of `expmMultiply` both hold. */
export interface RunResult {
  /** That of its JSON form. */
  readonly version?: number;
  readonly converged: boolean;
  readonly status: Status;
  /** The steps, and the vectors that they multiplied by A or solved for. */
  readonly iterations: number;
  readonly matvecs: number;
  readonly factorisations: number;
  readonly history: readonly HistoryEntry[];
  readonly backend: BackendName;
  readonly seconds: number;
}

export interface Stride {
  /** The vectors that it multiplied or solved for. */
  readonly width: number;
  /** Of the relative residual or error. */
  readonly estimate: number;
  /** From 0 to 1. */
  readonly progress: number;
  /** Whether nothing is left to do, so that a limit that comes now does not count. */
  readonly last?: boolean;
}

export type Strides<Result = void> = Generator<Stride, Result, void>;

export class EquationRunner extends Run {
  private steps = 0;

  /** Until they end, or a limit sets `stopped`. */
  *follow(strides: Strides): Steps<void> {
    const { monitor } = this;
    const whole = { status: undefined, iterations: this.steps, estimate: 1, rhsNorm: 1, progress: 0 };
    const watch: { -readonly [Field in keyof Watch]: Watch[Field] } = { columns: [whole], ending: undefined };
    function* inCycles(): Generator<Stride & { cycles: number }, object, void> {
      for (const stride of strides) yield { ...stride, cycles: 1 };
      watch.ending = "passed";
      return {};
    }
    const observe = ({ width, estimate, progress, last }: Stride): void => {
      monitor.matvecs += width;
      Object.assign(whole, { iterations: ++this.steps, estimate, progress: Math.min(Math.max(progress, 0), 1) || 0 });
      if (last) watch.ending = "passed";
    };
    function* all(): Steps<void> {
      if (!monitor.stops([whole])) yield* iterate(inCycles(), [watch], observe, monitor, [whole]);
    }
    yield* this.untilInterrupted(all());
    // They give back their factors and bases as they end.
    strides.return();
    if (!watch.ending) this.stopped ??= monitor.interruption(this.steps);
  }

  report(backend: BackendName, converged: boolean): RunResult {
    const { monitor, factorisations, steps: iterations } = this;
    if (converged) monitor.addSolved(Infinity);
    monitor.confirm();
    const { matvecs, history } = monitor.totals();
    const status = converged ? "converged" : (this.stopped?.status ?? "stagnated");
    const seconds = now() - this.started;
    return { version: JSON_VERSION, converged, status, iterations, matvecs, factorisations, history, backend, seconds };
  }

  /** For a message, if a limit or the signal has ended it. `where` says how far it came. */
  explainStop(where: string): string | undefined {
    if (!this.stopped) return undefined;
    const { status, reason } = this.stopped;
    return status === "aborted" ? `was aborted ${where}.` : `reached a limit (${reason}) ${where}. Raise ${reason}.`;
  }
}
