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
export const GROWTH = 10;
/** An iterate gives way to an earlier one that was so many times better. Smaller ups and downs are the course of things. */
export const WORSE = 4;

export interface Snapshot {
  readonly X: Block;
  /** For each column, the estimate when it was taken. Infinite where there is none. */
  readonly estimates: Float64Array;
  /** The column norms of X. */
  readonly sizes: Float64Array;
}

export class Snapshots {
  /** The newest, and one from before x grew. */
  readonly held: Snapshot[] = [];
  private readonly previous: number[];
  private readonly gap: number;
  private stepsSince = 0;

  /** `starts` are the estimates at the start, in the units of those to come. */
  constructor(
    private readonly space: Space,
    private readonly starts: readonly number[],
  ) {
    this.previous = [...starts];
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
    const [newest, older] = this.held;
    const grown = better.filter(
      (j) => sizes[j] > GROWTH * newest?.sizes[j] && saved(j) < (older?.estimates[j] ?? Infinity) / 30,
    );
    if (grown.length > 0) this.copy(newest, grown, 1);
    this.copy({ X: current, estimates: Float64Array.from(norms), sizes }, better, 0);
    space.release(current);
  }

  /** Puts a copy in place of each column of X that is worse, or has grown for little gain. `last` are X's estimates. */
  fallBack(X: Block, last: readonly number[]): void {
    const now = this.space.norms(X);
    for (const { X: saved, estimates, sizes } of this.held) {
      const worse = range(X.columns).filter(
        (j) => estimates[j] < last[j] * (now[j] > GROWTH * sizes[j] ? WORSE : 1 / WORSE),
      );
      this.space.copyColumns(saved, worse, X, worse);
    }
  }

  release(): void {
    this.space.release(...this.held.map(({ X }) => X));
  }

  private copy(from: Snapshot, columns: number[], place: number): void {
    const { space, starts } = this;
    const none = (): Float64Array => new Float64Array(starts.length).fill(Infinity);
    const to = (this.held[place] ??= { X: space.block(starts.length), estimates: none(), sizes: none() });
    space.copyColumns(from.X, columns, to.X, columns);
    for (const j of columns) [to.estimates[j], to.sizes[j]] = [from.estimates[j], from.sizes[j]];
  }
}
