/** When the updated residual R has drifted far enough from B − AX to be replaced by it. */
import type { System } from "../system.js";

/** How far the residual falls from a peak before it is recomputed. From 100 up, the products hardly depend on it. */
const FALL = 1e4;

/**
 * The gap between R and B − AX opens at R's peaks. Closing it at every cycle would ruin convergence, and leaving it
 * to the end costs a new start, so it is closed once R has fallen well below its last peak.
 */
export class BlockDrift {
  private peak = 1;

  constructor(private readonly system: System) {}

  observe(norms: Float64Array): void {
    this.peak = Math.max(this.peak, this.relative(norms));
  }

  isDue(norms: Float64Array): boolean {
    return !(this.relative(norms) > this.peak / FALL);
  }

  reset(): void {
    this.peak = 0;
  }

  private relative(norms: Float64Array): number {
    return Math.max(...norms.map((norm, j) => norm / this.system.norms[j]));
  }
}

/** How far a residual falls in single precision before it is recomputed. */
const SINGLE_FALL = 1e-3;

/** In single precision a recurrence holds for a few digits only, and is then handed a residual from double. */
export class SingleDrift {
  /** The largest residual norms since R was last the true residual. */
  private readonly peaks: Float64Array;

  constructor(private readonly system: System) {
    this.peaks = Float64Array.from(system.norms);
  }

  observe(norms: Float64Array, live: readonly number[]): void {
    for (const j of live) this.peaks[j] = Math.max(this.peaks[j], norms[j]);
  }

  isDue(norms: Float64Array, live: readonly number[]): boolean {
    const { system, peaks } = this;
    // Close to the end, the driver's own check will do.
    if (live.every((j) => system.targets[j] > SINGLE_FALL ** 1.5 * peaks[j])) return false;
    const falls = live.map((j) => norms[j] / peaks[j]);
    return !(Math.max(...falls) > SINGLE_FALL && Math.min(...falls) > SINGLE_FALL ** 1.5);
  }

  reset(): void {
    this.peaks.fill(0);
  }
}
