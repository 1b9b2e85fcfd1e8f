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

  /** Y = A X / gain */
  apply(X: Block, Y: Slot): Slot {
    const { queue, iterate } = this;
    const { A, M, space } = this.system;
    queue.flush();
    Y.columns = X.columns;
    A.apply(X, Y);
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
