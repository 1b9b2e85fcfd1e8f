import type { Block } from "./block.js";
import { BILINEAR, COMBINE, DOT } from "../backend/kernels.js";
import type { SmallMatrix } from "./small-matrix.js";

/** One number for all columns, real numbers for each, or a row of coefficients: one for all columns or one for each. */
export type Factor = number | ArrayLike<number> | SmallMatrix;
export type Term = readonly [block: Block, factor: Factor];

/** A list of columnwise operations on blocks of one shape. `Space.run` does them all in one pass over memory. */
export class FusedPass {
  readonly code: number[] = [];
  readonly blocks: Block[] = [];
  readonly factors: Factor[] = [];
  dots = 0;

  /** Y = Σ X diag(factor). Y may be among the terms. */
  combine(Y: Block, ...terms: Term[]): this {
    this.code.push(COMBINE, this.indexOf(Y), terms.length);
    for (const [X, factor] of terms) {
      this.code.push(this.indexOf(X));
      this.factors.push(factor);
    }
    return this;
  }

  /** Asks for xᴴy of each column, or for xᵀy. */
  dot(X: Block, Y: Block, conjugates: boolean = true): this {
    this.code.push(conjugates ? DOT : BILINEAR, this.indexOf(X), this.indexOf(Y));
    this.dots++;
    return this;
  }

  private indexOf(X: Block): number {
    const at = this.blocks.indexOf(X);
    return at >= 0 ? at : this.blocks.push(X) - 1;
  }
}
