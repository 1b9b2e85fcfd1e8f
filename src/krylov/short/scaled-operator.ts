import type { Block } from "../../space/block.js";
import type { System } from "../system.js";
import type { Slot } from "./algebra.js";
import type { Iterate } from "./iterate.js";
import type { PassQueue } from "./queue.js";

/** A, divided by a power of two if the first product shows that squared norms would leave the range. */
export class ScaledOperator {
  /** The vectors multiplied so far. */
  products = 0;

  constructor(
    private readonly system: System,
    private readonly queue: PassQueue,
    private readonly iterate: Iterate,
  ) {}

  /** Whether the next product is sure to be A's own, with no gain. */
  get isPlain(): boolean {
    return this.iterate.gain === 1 && (this.products > 0 || this.system.M !== undefined);
  }

  /** Y = A X / gain. `sums` is as in `applyAndSum`, and only for a plain product. */
  apply(X: Block, Y: Slot, sums?: Float64Array): Slot {
    const { queue, iterate } = this;
    const { A, M, space } = this.system;
    queue.flush();
    Y.columns = X.columns;
    if (sums) A.applyAndSum!(X, Y, sums);
    else A.apply(X, Y);
    if (this.products === 0 && !M) {
      const size = Math.max(...space.norms(Y));
      if ((size > 1e40 && size < Infinity) || (size < 1e-60 && size > 1e-300))
        iterate.rescale(2 ** Math.round(Math.log2(size)));
    }
    this.products += X.columns;
    if (iterate.gain !== 1) queue.combine(Y, [[Y, 1 / iterate.gain]]);
    return Y;
  }
}
