import type { Complex } from "../base/complex.js";
import type { Settled } from "../krylov/system.js";
import type { Column, Verdict } from "./column.js";
import type { HistoryEntry, Progress, Solution } from "./result.js";

export interface Limits {
  readonly maxIterations?: number;
  readonly maxMatvecs?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

type Totals = Pick<Solution, "cycles" | "matvecs" | "residualMatvecs" | "seconds" | "history" | "eigenvalues">;

/** The counts, limits, history and progress of one solve. */
export class Monitor {
  matvecs = 0;
  residualMatvecs = 0;
  /** Products set aside for residuals that are still to come. */
  reserved = 0;
  readonly maxIterations: number;
  private cycles = 0;
  private eigenvalues: readonly Complex[] = [];
  private readonly history: HistoryEntry[] = [];
  private readonly started = performance.now();
  private finished = 0;
  private solved = 0;
  private fraction = 0;

  constructor(
    private readonly options: Limits,
    rows: number,
    private readonly columns: number,
  ) {
    this.maxIterations = options.maxIterations ?? Math.max(10_000, 10 * rows);
  }

  get aborted(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  get productsLeft(): number {
    return (this.options.maxMatvecs ?? Infinity) - this.matvecs - this.reserved;
  }

  /** Whether these columns may take no further step. */
  stops(columns: readonly Column[]): boolean {
    return this.productsLeft < 1 || columns.some(({ iterations }) => iterations >= this.maxIterations) || this.aborted;
  }

  totals(): Totals {
    const { cycles, matvecs, residualMatvecs, seconds, eigenvalues } = this;
    return { cycles, matvecs, residualMatvecs, seconds, history: [...this.history], eigenvalues };
  }

  /** Notes a step of this width on the `active` columns of a panel. */
  record(width: number, active: readonly Column[], panel: readonly Column[]): void {
    const residual = active.reduce((worst, { estimate, rhsNorm }) => Math.max(worst, estimate / rhsNorm || 0), 0);
    const entry = { iteration: this.history.length + 1, matvecs: this.matvecs, residual, width };
    this.history.push(entry);
    if (!this.options.onProgress) return;
    const gained = panel.reduce((sum, column) => sum + column.progress, this.finished);
    this.fraction = Math.max(this.fraction, gained / this.columns);
    this.report(entry, panel.filter(({ estimate, target }) => estimate <= target).length);
  }

  endRun(cycles: number, { eigenvalues }: Settled): void {
    this.cycles += cycles;
    if (eigenvalues?.length) this.eigenvalues = eigenvalues;
  }

  /** These columns were finished, and are taken up again. */
  reopen(columns: readonly Column[]): void {
    this.finished -= columns.length;
  }

  finishPanel(panel: readonly Verdict[]): void {
    this.finished += panel.length;
    this.solved += panel.filter(({ status }) => status === "converged").length;
  }

  /** A progress callback for a solve that is a part of this one, and is then given to `absorb`. */
  relay(): ((progress: Progress) => void) | undefined {
    return this.options.onProgress && ((progress) => this.report(this.continued(progress), 0));
  }

  absorb(part: Totals): void {
    for (const entry of part.history.map((one) => this.continued(one))) this.history.push(entry);
    this.cycles += part.cycles;
    this.matvecs += part.matvecs;
    this.residualMatvecs += part.residualMatvecs;
  }

  private get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  private continued({ iteration, matvecs, residual, width }: HistoryEntry): HistoryEntry {
    return { iteration: this.history.length + iteration, matvecs: this.matvecs + matvecs, residual, width };
  }

  private report(entry: HistoryEntry, solvedInPanel: number): void {
    const { columns, fraction, seconds } = this;
    this.options.onProgress?.({ ...entry, solved: this.solved + solvedInPanel, columns, fraction, seconds });
  }
}
