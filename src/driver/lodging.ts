/** Until a panel has an answer, its columns of the result are idle memory. Its first residual, which is B, lies there. */
import type { DenseMatrix } from "../matrix/dense.js";
import { type Block, widthOf } from "../space/block.js";
import type { Space } from "../space/space.js";

export class Lodging {
  /** Its `data` changes if it moves out. */
  readonly block: Block;
  private state: "offered" | "taken" | "left" = "offered";

  /** The columns are consecutive, and zero. */
  constructor(
    private readonly space: Space,
    private readonly x: DenseMatrix,
    private readonly indices: readonly number[],
  ) {
    const { rows, complex } = x;
    const length = rows * widthOf({ ...x, columns: 1 });
    const data = x.data.subarray(indices[0] * length, (indices[0] + indices.length) * length);
    this.block = { data, rows, columns: indices.length, complex };
  }

  /** The block, for the first that asks for all of its columns. */
  take(columns: number): Block | undefined {
    if (this.state !== "offered" || columns < this.block.columns) return undefined;
    this.state = "taken";
    return this.block;
  }

  /** Makes the result's columns zero again, but for those that are about to be `written`. A block that is `needed` moves. */
  leave(written: readonly number[], needed: boolean): void {
    const { block, state } = this;
    if (state === "left") return;
    this.state = "left";
    if (needed && state === "taken") Object.assign(block, this.space.copy(block));
    for (const index of this.indices) if (!written.includes(index)) this.x.column(index).fill(0);
  }
}
