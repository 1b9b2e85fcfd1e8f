/** What the eigenvalue iterations share: how a basis grows, and what a step tells. */
import { InputError } from "../../base/errors.js";
import type { Random } from "../../base/random.js";
import { type Block, type BlockList, range } from "../../space/block.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import type { Basis } from "../basis.js";
import { orthonormalise } from "../orthonormalise.js";
import { randomBlock } from "../random-block.js";

export interface EigenStep {
  /** The vectors that it multiplied. */
  readonly width: number;
  readonly cycles: number;
  /** For each pair that is wanted: its residual over what that may be. Left out where the step has not looked. */
  readonly misses?: readonly number[];
  /** The most that the operator has stretched a vector. Unless it is normal, that may be far more than any eigenvalue. */
  readonly stretch?: number;
}

/** It never ends by itself. */
export type EigenIteration = Generator<EigenStep, never, void>;

export interface KrylovShape {
  /** The pairs that must converge, and the vectors of a step. */
  readonly need: number;
  readonly width: number;
  /** The most vectors that have been multiplied, and those of them that a restart keeps. */
  readonly size: number;
  readonly keep: number;
}

/** A step may take so many times as long as a look at the Ritz values, before the next look. */
const LOOK_SHARE = 3;

/** Tells when the Ritz values are worth their cost, by counts of multiplications. */
export class LookSchedule {
  private spent = 0;

  /** A look at a basis of m vectors costs `factor`·m³, and a product with one vector `product`. */
  constructor(
    private readonly rows: number,
    private readonly factor: number,
    private readonly product: number,
  ) {}

  isDue(width: number, columns: number): boolean {
    this.spent += width * (this.product + 4 * this.rows * columns);
    if (this.spent < LOOK_SHARE * this.factor * columns ** 3) return false;
    this.spent = 0;
    return true;
  }
}

/**
 * Makes W, which is `V.next`, the next block of V, and returns the C and R of W = V C + Q R, one above the other. Random
 * vectors take the place of columns that depend on V, so the block narrows only once V fills the space. That is also
 * how the further copies of an eigenvalue come in, where the space has become invariant.
 */
export function grow(space: Space, V: Basis, W: Block, random: Random, recent?: BlockList): SmallMatrix {
  const start = V.columns;
  const step = orthonormalise(space, V.range(), W, recent);
  if (!step) throw new InputError("ERR_NOT_FINITE", "The products with A overflow. Scale it down.");
  V.push(step.Q.columns);
  const lacking = Math.min(W.columns - step.Q.columns, space.dimension - V.columns);
  if (lacking > 0) {
    const fresh = randomBlock(space, lacking, random);
    V.push(orthonormalise(space, V.range(), space.copy(fresh, V.next(lacking)))?.Q.columns ?? 0);
    space.release(fresh);
    if (V.columns > start) V.replace(start, space.gather(V.range(start)));
  }
  return step.C.above(step.R).padded(V.columns);
}

/** [X Y], which takes their place. */
export function beside(space: Space, X: Block, Y: Block): Block {
  const both = space.block(X.columns + Y.columns);
  space.copyColumns(X, range(X.columns), both);
  space.copyColumns(Y, range(Y.columns), both, range(Y.columns, X.columns));
  space.release(X, Y);
  return both;
}
