import { heed, type Stop } from "./interrupt.js";

/** Steps of an inner loop between two looks at a signal: one to a few milliseconds. */
const STRIDE = 1 << 17;

/** Counts the work of a set-up, and heeds its signal once in a while, since asking may cost a clock reading. */
export class WorkMeter {
  private left = STRIDE;

  constructor(private readonly stop?: Stop) {}

  spend(steps: number): void {
    if ((this.left -= steps) > 0) return;
    this.left = STRIDE;
    heed(this.stop);
  }

  /** Copies all of `from` to the start of `to`, a piece at a time. */
  copy<T extends Int32Array | Float64Array>(from: T, to: T): T {
    for (let at = 0; at < from.length; at += STRIDE) {
      const piece = from.subarray(at, at + STRIDE);
      to.set(piece, at);
      this.spend(piece.length / 2);
    }
    return to;
  }
}
