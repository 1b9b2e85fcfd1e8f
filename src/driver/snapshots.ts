/**
 * Copies of good iterates. A short recurrence can pass through a good x and then diverge, and unlike a restarted method
 * it is not checked on the way.
 */
import type { Step } from "../krylov/system.js";
import { type Block, range } from "../space/block.js";
import type { Space } from "../space/space.js";

/** Below so many numbers in a block, a copy costs next to nothing. */
const SMALL = 2 ** 15;
/** An x that grows by this factor may have left its estimate behind, so the copy from before is kept too. */
const GROWTH = 10;

export interface Snapshot {
  readonly X: Block;
  /** For each column, the estimate when it was taken. Infinite where there is none. */
  readonly estimates: Float64Array;
}

export class Snapshots {
  /** The newest, and one from before x grew. */
  readonly held: Snapshot[] = [];
  private readonly sizes: Float64Array;
  private readonly previous: number[];
  private readonly gap: number;
  private stepsSince = 0;

  /** `starts` are the estimates at the start, in the units of those to come. */
  constructor(
    private readonly space: Space,
    private readonly starts: readonly number[],
  ) {
    [this.sizes, this.previous] = [new Float64Array(starts.length), [...starts]];
    this.gap = space.dimension * starts.length < SMALL ? 1 : 12;
  }

  /** A copy is due where progress pauses, which is where a decline would begin, and otherwise now and then. */
  observe({ norms, peek }: Step, targets: ArrayLike<number>): void {
    const { previous, starts } = this;
    const saved = (j: number): number => Math.min(this.held[0]?.estimates[j] ?? Infinity, starts[j]);
    let due = false;
    for (let j = 0; j < starts.length; j++) {
      due ||= norms[j] > targets[j] && norms[j] < saved(j) / (norms[j] > 0.8 * previous[j] ? 1.5 : 10);
      previous[j] = norms[j];
    }
    if (++this.stepsSince < this.gap || !due || !peek) return;
    this.stepsSince = 0;

    const { space } = this;
    const better = range(starts.length).filter((j) => norms[j] < saved(j));
    const current = space.block(starts.length);
    peek(current);
    const sizes = space.norms(current);
    const older = (j: number): number => this.held[1]?.estimates[j] ?? Infinity;
    const grown = better.filter(
      (j) => this.sizes[j] > 0 && sizes[j] > GROWTH * this.sizes[j] && saved(j) < older(j) / 30,
    );
    if (grown.length > 0) this.copy(this.held[0].X, this.held[0].estimates, grown, 1);
    this.copy(current, norms, better, 0);
    for (const j of better) this.sizes[j] = sizes[j];
    space.release(current);
  }

  release(): void {
    this.space.release(...this.held.map(({ X }) => X));
  }

  private copy(from: Block, estimates: ArrayLike<number>, columns: number[], place: number): void {
    const { space, starts } = this;
    const to = (this.held[place] ??= {
      X: space.block(starts.length),
      estimates: new Float64Array(starts.length).fill(Infinity),
    });
    space.copyColumns(from, columns, to.X, columns);
    for (const j of columns) to.estimates[j] = estimates[j];
  }
}
