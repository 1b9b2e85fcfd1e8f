import type { Column } from "../driver/column.js";
import type { Problem } from "../driver/problem.js";

/** Starting again is safe only with so many products and steps left for each column. */
const RESERVE = 50;

/**
 * The iterates of a failed stage that the next had better not go on from. A small residual does not keep x from having
 * grown along directions that A nearly annihilates, and later corrections never take that out. Complete factors gain
 * nothing from any start. The iterates are set aside, and come back if the next stage does worse.
 */
export class SpoiltIterates {
  private readonly held = new Map<number, { column: Column; x: Float64Array }>();

  /** `level` is the least residual that rounding allows an x of norm 1. Clears these columns of the problem's x. */
  constructor(
    private readonly problem: Problem,
    earlier: readonly (Column | undefined)[],
    indices: readonly number[],
    complete: boolean,
    level: number,
  ) {
    const { monitor, x } = problem;
    if (monitor.productsLeft < RESERVE * indices.length) return;
    earlier.forEach((column, j) => {
      if (!column || column.untouched || monitor.maxIterations - column.iterations < RESERVE) return;
      if (!complete && !(level * column.best.size > column.target)) return;
      this.held.set(indices[j], { column, x: x.column(indices[j]).slice() });
      x.column(indices[j]).fill(0);
    });
  }

  has(index: number): boolean {
    return this.held.has(index);
  }

  /** Takes the column that the next stage has left. If the one that was set aside is better, it gets that x. */
  better(index: number, latest: Column): Column {
    const old = this.held.get(index);
    if (!old || latest.status === "converged" || !(old.column.best.distance < latest.best.distance)) return latest;
    this.problem.x.column(index).set(old.x);
    return Object.assign(latest, { best: old.column.best, untouched: false });
  }
}
