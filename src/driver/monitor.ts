import { now } from "../base/clock.js";
import type { Complex } from "../base/complex.js";
import { Deadline } from "../base/interrupt.js";
import type { Settled } from "../krylov/system.js";
import type { HistoryEntry, Progress, Solution, Status } from "./result.js";

export interface Limits {
  readonly maxIterations?: number;
  readonly maxMatvecs?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** One of the things that an iteration solves for, such as a column of X. */
export interface Tracked {
  readonly status: Status | undefined;
  readonly iterations: number;
  /** The latest estimate of its residual, and what that is relative to. */
  readonly estimate: number;
  readonly rhsNorm: number;
  /** From 0 to 1. */
  readonly progress: number;
}

/** The status of one that a limit or the signal has stopped, and the name of that limit. */
export interface Interruption {
  readonly status: Status;
  readonly reason: string | undefined;
}

type Totals = Pick<Solution, "cycles" | "matvecs" | "residualMatvecs" | "seconds" | "history" | "eigenvalues">;

/** The counts, limits, history and progress of one solve. */
export class Monitor {
  matvecs = 0;
  residualMatvecs = 0;
  /** Products set aside for residuals that are still to come. */
  reserved = 0;
  readonly maxIterations: number;
  /** What the method at work has had to say. */
  readonly remarks = new Set<string>();
  /** While the steps are those of corrections: the columns that they are for, and the largest relative residual of those. */
  correcting: { readonly panel: readonly Tracked[]; readonly residual: number } | undefined;
  private cycles = 0;
  private eigenvalues: readonly Complex[] = [];
  private readonly history: HistoryEntry[] = [];
  private readonly started = now();
  /** Over the panels that are finished: the sum of the columns' progress, and those that are solved. */
  private gained = 0;
  private solved = 0;
  /** The last step of a run that has passed, which is reported once its x has been checked. */
  private unconfirmed: HistoryEntry | undefined;
  private fraction = 0;

  constructor(
    private readonly options: Limits,
    rows: number,
    private columns: number,
  ) {
    this.maxIterations = options.maxIterations ?? Math.max(10_000, 10 * rows);
  }

  get aborted(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  get overdue(): boolean {
    return this.options.signal instanceof Deadline && this.options.signal.overdue;
  }

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  get productsLeft(): number {
    return (this.options.maxMatvecs ?? Infinity) - this.matvecs - this.reserved;
  }

  /** Whether these columns may take no further step. */
  stops(columns: readonly Tracked[]): boolean {
    return this.productsLeft < 1 || columns.some(({ iterations }) => iterations >= this.maxIterations) || this.aborted;
  }

  /** The status of a column that is still open after so many steps, and the limit that it has reached. */
  interruption(iterations: number): Interruption {
    const { signal } = this.options;
    if (iterations >= this.maxIterations) return { status: "limit", reason: "maxIterations" };
    if (!this.aborted) return { status: "limit", reason: "maxMatvecs" };
    const expired = signal instanceof Deadline && signal.expired;
    return expired ? { status: "limit", reason: "timeLimit" } : { status: "aborted", reason: undefined };
  }

  cutShort(column: Tracked): void {
    if (!column.status) Object.assign(column, this.interruption(column.iterations));
  }

  totals(): Totals {
    const { cycles, matvecs, residualMatvecs, seconds, eigenvalues } = this;
    return { cycles, matvecs, residualMatvecs, seconds, history: [...this.history], eigenvalues };
  }

  /** Notes a step of this width on the `active` columns of a panel. `passed` says that their estimates have all passed. */
  record(width: number, active: readonly Tracked[], panel: readonly Tracked[], passed: boolean): void {
    const own = active.reduce((worst, { estimate, rhsNorm }) => Math.max(worst, estimate / rhsNorm || 0), 0);
    const residual = own * (this.correcting?.residual ?? 1);
    const entry = { iteration: this.history.length + 1, matvecs: this.matvecs, residual, width };
    this.history.push(entry);
    if (!this.options.onProgress) return;
    this.confirm(panel);
    this.unconfirmed = entry;
    if (!passed) this.confirm(panel);
  }

  /** Reports a step that has waited, with the columns of the panel at work as they now stand. */
  confirm(panel: readonly Tracked[] = []): void {
    const entry = this.unconfirmed;
    this.unconfirmed = undefined;
    if (entry) this.report(entry, this.correcting?.panel ?? panel);
  }

  endRun(cycles: number, { eigenvalues }: Settled): void {
    this.cycles += cycles;
    if (eigenvalues?.length) this.eigenvalues = eigenvalues;
  }

  /** These columns are finished or, with `sign` −1, were finished and are taken up again. */
  finishPanel(panel: readonly Tracked[], sign: number = 1): void {
    this.gained += sign * progressOf(panel);
    this.solved += sign * solvedOf(panel);
  }

  /** For an iteration that learns only as it goes how many there are. */
  expect(columns: number): void {
    this.columns = columns;
  }

  /** So many columns of a finished panel have passed a later check. */
  addSolved(count: number): void {
    this.solved = Math.min(this.solved + count, this.columns);
  }

  /** A progress callback for a solve that is a part of this one, and is then given to `absorb`. */
  relay(): ((progress: Progress) => void) | undefined {
    this.confirm();
    return this.options.onProgress && ((progress) => this.report(this.continued(progress), [], progress.solved));
  }

  absorb(part: Totals): void {
    for (const entry of part.history.map((one) => this.continued(one))) this.history.push(entry);
    this.cycles += part.cycles;
    this.matvecs += part.matvecs;
    this.residualMatvecs += part.residualMatvecs;
  }

  private get seconds(): number {
    return now() - this.started;
  }

  private continued({ iteration, matvecs, residual, width }: HistoryEntry): HistoryEntry {
    return { iteration: this.history.length + iteration, matvecs: this.matvecs + matvecs, residual, width };
  }

  private report(entry: HistoryEntry, panel: readonly Tracked[], solvedElsewhere: number = 0): void {
    const { columns, seconds } = this;
    const solved = this.solved + solvedOf(panel) + solvedElsewhere;
    const fraction = solved === columns ? 1 : Math.min((this.gained + progressOf(panel)) / columns, 0.999);
    this.fraction = Math.max(this.fraction, fraction);
    this.options.onProgress?.({ ...entry, solved, columns, fraction: this.fraction, seconds });
  }
}

const progressOf = (panel: readonly Tracked[]): number => panel.reduce((sum, { progress }) => sum + progress, 0);
const solvedOf = (panel: readonly Tracked[]): number => panel.filter(({ status }) => status === "converged").length;
