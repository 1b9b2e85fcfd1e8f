/** The one loop over the steps of a method. Estimates decide here when a run ends, and never whether a column is solved. */
import type { Steps } from "../base/steps.js";
import type { Settled, Step } from "../krylov/system.js";
import type { Column } from "./column.js";
import type { Monitor } from "./monitor.js";
import { hasProgressed, type Horizon, PATIENCE } from "./stall.js";

/** Some columns that stop together, during one run. */
export class Watch {
  /** The estimate at which each column is done. */
  readonly targets: Float64Array;
  /** Why these columns take no further step. */
  ending: "passed" | "diverged" | "stalled" | "slow" | "lost" | undefined;
  private readonly references: number[];
  /** The cycle in which some column last made progress. */
  private lastProgress = 1;

  constructor(
    readonly columns: readonly Column[],
    readonly patience: number = PATIENCE,
    private readonly horizon?: Horizon,
  ) {
    this.targets = Float64Array.from(columns, (column) => column.aim(column.estimate));
    this.references = columns.map(({ estimate }) => estimate);
  }

  /** Takes in a step's estimates. `stepped` are the positions of the columns that took part. */
  observe(norms: ArrayLike<number>, cycle: number, stepped: Iterable<number> = this.columns.keys()): void {
    const { columns, targets, references } = this;
    for (const j of stepped) columns[j].iterations++;
    columns.forEach((column, j) => {
      const open = column.estimate > targets[j];
      if (Number.isFinite(norms[j])) column.observe(norms[j]);
      if (open && hasProgressed(column.estimate, references[j]))
        [references[j], this.lastProgress] = [column.estimate, cycle];
    });
  }

  /** Whether at the rate so far a column would take more steps than the horizon allows. */
  get outOfReach(): boolean {
    const { horizon } = this;
    return horizon !== undefined && this.columns.some((column) => column.isOutOfReach(horizon));
  }

  judge(cycle: number): void {
    if (this.columns.every(({ estimate }, j) => estimate <= this.targets[j])) this.ending = "passed";
    else if (cycle - this.lastProgress >= this.patience) this.ending ??= "stalled";
    else if (this.outOfReach) this.ending ??= "slow";
  }
}

/**
 * Takes steps until the method returns, every watch has ended or a limit is reached. Yields after each. `observe` hands
 * a step's estimates to a watch that has not ended, and `panel` holds all columns whose progress is reported.
 */
export function* iterate<AnyStep extends Pick<Step, "width" | "cycles" | "settle">, AnyWatch extends Watch>(
  iteration: Generator<AnyStep, Settled, void>,
  watches: readonly AnyWatch[],
  observe: (step: AnyStep, watch: AnyWatch) => void,
  monitor: Monitor,
  panel: readonly Column[],
): Steps<Settled & { cycles: number }> {
  let [next, cycles] = [iteration.next(), 1];
  while (!next.done) {
    const step = next.value;
    const live = watches.filter(({ ending }) => !ending);
    const columns = live.length === 1 ? live[0].columns : live.flatMap((watch) => watch.columns);
    cycles = step.cycles;
    for (const watch of live) {
      observe(step, watch);
      watch.judge(cycles);
    }
    monitor.record(step.width, columns, panel);
    yield;
    const stops = live.every(({ ending }) => ending) || monitor.stops(columns);
    next = stops ? { done: true, value: step.settle?.() ?? {} } : iteration.next();
  }
  monitor.endRun(cycles, next.value);
  return { ...next.value, cycles };
}
