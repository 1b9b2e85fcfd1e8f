import type { Step } from "../krylov/system.js";
import type { Complex } from "../matrix/dense.js";
import type { Column } from "./column.js";
import type { HistoryEntry, SolveOptions } from "./types.js";

/** The counts, limits, history and progress of one solve. */
export class Monitor {
  matvecs = 0;
  residualMatvecs = 0;
  cycles = 0;
  /** Products set aside for the residuals of guesses in panels still to come. */
  reserved = 0;
  eigenvalues: readonly Complex[] = [];
  readonly history: HistoryEntry[] = [];
  readonly maxIterations: number;
  private readonly started = performance.now();
  private finished = 0;
  private solved = 0;
  private fraction = 0;

  constructor(
    private readonly options: SolveOptions,
    rows: number,
    private readonly columns: number,
  ) {
    this.maxIterations = options.maxIterations ?? Math.max(10_000, 10 * rows);
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  get aborted(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  get productsLeft(): number {
    return (this.options.maxMatvecs ?? Infinity) - this.matvecs - this.reserved;
  }

  /** Notes a step on the `active` columns of a panel. */
  record(step: Step, active: readonly Column[], panel: readonly Column[]): void {
    const residual = active.reduce((worst, { estimate, rhsNorm }) => Math.max(worst, estimate / rhsNorm), 0);
    const entry = { iteration: this.history.length + 1, matvecs: this.matvecs, residual, width: step.width };
    this.history.push(entry);
    if (step.eigenvalues?.length) this.eigenvalues = step.eigenvalues;

    const { onProgress } = this.options;
    if (!onProgress) return;
    const gained = panel.reduce((sum, column) => sum + column.progress, this.finished);
    this.fraction = Math.max(this.fraction, gained / this.columns);
    const solved = this.solved + panel.filter(({ estimate, target }) => estimate <= target).length;
    onProgress({ ...entry, solved, columns: this.columns, fraction: this.fraction, seconds: this.seconds });
  }

  finishPanel(panel: readonly Column[]): void {
    this.finished += panel.length;
    this.solved += panel.filter(({ status }) => status === "converged").length;
  }
}
