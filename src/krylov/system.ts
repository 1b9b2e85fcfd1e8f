/** What the driver and a method know of each other. */
import type { Block, LinearMap } from "../backend/block.js";
import type { Space } from "../backend/space.js";
import type { Complex } from "../matrix/dense.js";
import type { Random } from "../random.js";

/** How a method ties the columns together: by p × p coefficients, or not at all. */
export type Coupling = "block" | "columnwise";

export interface System {
  /** The blocks that a method takes from it are released when the method ends. */
  readonly space: Space;
  readonly A: LinearMap;
  /** Applies M⁻¹. */
  readonly M: LinearMap | undefined;
  /** The method improves this in place. */
  readonly X: Block;
  /** B − AX, finite and with no zero column. The method may overwrite it. */
  readonly R: Block;
  /** The residual norm at which each column counts as done. All are positive. */
  readonly targets: Float64Array;
  readonly random: Random;
  /** The products that the next step may spend: at least 1. */
  budget(): number;
}

export interface Step {
  /** An estimate of each column's residual norm. It only ever decides when the driver looks at the true one. */
  readonly norms: ArrayLike<number>;
  /** The vectors that this step multiplied. */
  readonly width: number;
  /** The cycles begun so far. */
  readonly cycles: number;
  readonly eigenvalues?: readonly Complex[];
  /** Brings X up to this step. The driver calls it if it takes no further step. */
  settle?(): void;
}

/**
 * A method yields after each step. It returns, with X up to date, when it wants to start again from the true
 * residual; that is all there is to a plain restart. A returned string is the reason for a breakdown.
 */
export type Iteration = Generator<Step, string | void, void>;
