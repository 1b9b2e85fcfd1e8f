import { type Block, type BlockList, range, within } from "../space/block.js";
import type { Space } from "../space/space.js";

/** A growing list of vectors, held as dense blocks end to end: one block for each step, as wide as that step was. */
export class Basis {
  columns = 0;
  private blocks = 0;
  private readonly widths: Int32Array;
  private readonly storage: Block;

  /** A `thin` basis keeps every vector as a block of its own, which is fastest against single vectors. */
  constructor(
    private readonly space: Space,
    capacity: number,
    private readonly thin: boolean = false,
  ) {
    this.storage = space.block(capacity);
    this.widths = new Int32Array(capacity);
  }

  /** The storage of the next block. `push` makes it part of the basis. */
  next(width: number): Block {
    return within(this.storage, width, this.columns);
  }

  push(width: number): void {
    if (width > 0) this.widths[this.blocks++] = width;
    this.columns += width;
  }

  /** Copies in columns `start` to `end` of X. */
  append(X: Block, start: number = 0, end: number = X.columns): void {
    const width = end - start;
    if (this.thin && X.columns > 1) {
      for (let j = start; j < end; j++) this.append(this.space.copyColumns(X, [j], this.next(1)));
      return;
    }
    if (width === X.columns) this.space.copy(X, this.next(width));
    else this.space.copyColumns(X, range(width, start), this.next(width));
    this.push(width);
  }

  /** Puts X in place of the columns from `start` on, with a boundary after `split` of its columns, and releases X. */
  replace(start: number, X: Block, split: number = X.columns): void {
    this.blocks = this.blocksBefore(start);
    this.columns = start;
    this.append(X, 0, split);
    this.append(X, split);
    this.space.release(X);
  }

  /** Columns `start` to `end`, which must be boundaries between blocks. */
  range(start: number = 0, end: number = this.columns): BlockList {
    return this.list(start, end - start, this.blocksBefore(end));
  }

  /** The columns from `start` on, and the next block as if it had been pushed. */
  withNext(start: number, width: number): BlockList {
    this.widths[this.blocks] = width;
    return this.list(start, this.columns + width - start, this.blocks + 1);
  }

  /** The last boundary between blocks that is not past `column`. */
  boundary(column: number): number {
    let at = this.columns;
    for (let block = this.blocks; at > Math.max(column, 0);) at -= this.widths[--block];
    return at;
  }

  clear(): void {
    this.blocks = this.columns = 0;
  }

  release(): void {
    this.space.release(this.storage);
  }

  private list(start: number, columns: number, endBlock: number): BlockList {
    // Spreading one object into another would take as long as a small product.
    const { data, rows, complex } = within(this.storage, columns, start);
    return { data, rows, columns, complex, widths: this.widths.subarray(this.blocksBefore(start), endBlock) };
  }

  private blocksBefore(column: number): number {
    if (column === 0) return 0;
    let block = this.blocks;
    for (let at = this.columns; at > column;) at -= this.widths[--block];
    return block;
  }
}
