import type { ColumnResult, Status } from "./result.js";
import { type Horizon, isBeyond, type Run, Stagnation } from "./stall.js";

/** How the work on a column ended. */
export interface Verdict {
  readonly status: Status | undefined;
  readonly reason: string | undefined;
  readonly iterations: number;
}

/** Where one column of a panel stands. Norms are in the column's own units, in which ‖b‖ is near 1. */
export class Column {
  status: Status | undefined;
  /** Why the method broke down, if it did. */
  reason: string | undefined;
  iterations = 0;
  /** The true residual norm of the best x so far. */
  best: number;
  /** The method's latest estimate, or the true norm if that is newer. */
  estimate: number;
  /** Whether the best x is still zero, so that its residual is b. */
  untouched = true;
  /** The norm of the best x. */
  size = 0;
  private stagnation: Stagnation;
  /** The norm and the steps at which this attempt began, and its least estimate since. */
  private origin = { norm: 0, iterations: 0 };
  private lowest = 0;
  private margin = 1;

  constructor(
    /** The position in the panel. */
    readonly index: number,
    /** The caller's b is this power of two times ours. */
    readonly unit: number,
    readonly rhsNorm: number,
    /** The residual norm that counts as solved, given ‖x‖. */
    private readonly targetAt: (size: number) => number,
  ) {
    this.best = this.estimate = rhsNorm;
    this.stagnation = new Stagnation(rhsNorm);
    if (rhsNorm === 0) this.status = "converged";
  }

  get target(): number {
    return this.targetAt(this.size);
  }

  /** The estimate at which to stop a run that starts from a residual of this norm, and has an x of this size. */
  aim(norm: number, size: number = this.size): number {
    // No run gains more than the precision of its start, whatever its estimate says.
    return Math.max(this.margin * this.targetAt(size), 1e-16 * norm, Number.MIN_VALUE);
  }

  /** From 0 to 1: the share of the wanted digits that have been gained. */
  get progress(): number {
    if (this.status || this.estimate <= this.target) return 1;
    const share = Math.log(this.rhsNorm / this.estimate) / Math.log(this.rhsNorm / this.aim(this.rhsNorm));
    return share > 0 ? Math.min(share, 1) : 0;
  }

  /** A column that is only just solved stays in its block, as in the papers: its directions still serve the others. */
  get stillHelps(): boolean {
    return this.status === "converged" && this.best > 1e-3 * this.target;
  }

  /** Begins an attempt from an x with this true residual norm. */
  begin(norm: number): void {
    this.best = this.estimate = norm;
    [this.origin, this.lowest] = [{ norm, iterations: this.iterations }, norm];
    this.stagnation = new Stagnation(norm);
    this.status = norm <= this.target ? "converged" : undefined;
  }

  observe(estimate: number): void {
    this.estimate = estimate;
    this.lowest = Math.min(this.lowest, estimate);
  }

  isOutOfReach(horizon: Horizon): boolean {
    const { norm, iterations } = this.origin;
    if (this.estimate <= this.target) return false;
    const share = Math.log(norm / this.lowest) / Math.log(norm / this.aim(norm));
    return isBeyond(horizon, this.iterations - iterations, share);
  }

  /** Whether it failed, and not because rounding allows no better. `level` is that residual for an x of norm 1. */
  mayGoFurther(level: number): boolean {
    const floor = Math.max(1e-14 * this.rhsNorm, Math.min(level * this.size, 1e-10 * this.rhsNorm));
    return (this.status === "stagnated" || this.status === "breakdown") && this.best > floor;
  }

  /** Judges a run of the method by the true residual norm after it. Returns whether its x is the best so far. */
  judge(norm: number, size: number, run: Run, hopeless?: string): boolean {
    const improved = norm < this.best;
    if (this.estimate <= this.targetAt(size) && !(norm <= this.targetAt(size))) this.margin /= 2;
    const stuck = this.stagnation.after(run, norm, this.best, this.estimate);

    if (improved) [this.best, this.size, this.untouched] = [norm, size, false];
    this.estimate = norm;
    if (this.best <= this.target) this.status = "converged";
    else if (hopeless) [this.status, this.reason] = ["breakdown", hopeless];
    else if (stuck) {
      this.reason = Number.isFinite(norm) ? run.breakdown : (run.breakdown ?? "x is too large for double precision");
      this.status = this.reason ? "breakdown" : "stagnated";
    }
    return improved;
  }

  /** Gives a status to an x that was found elsewhere, and has been checked here. `earlier` is how that search ended. */
  conclude(earlier: Verdict): void {
    this.iterations += earlier.iterations;
    if (this.status) return;
    // An estimate that passed while the true residual does not has met the limit of that search's accuracy.
    [this.status, this.reason] = [earlier.status === "converged" ? "stagnated" : earlier.status, earlier.reason];
  }

  result(): ColumnResult {
    const { status, best, rhsNorm, unit, iterations } = this;
    return { status: status!, residual: rhsNorm === 0 ? 0 : best / rhsNorm, residualNorm: best * unit, iterations };
  }
}
