import type { DenseMatrix } from "../matrix/dense.js";
import type { LinearOperator } from "../operator/operator.js";
import type { Singularity } from "../operator/singular/singularity.js";
import type { LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Demands } from "./demands.js";
import type { Monitor } from "./monitor.js";

/** All that the driver is told of a solve. */
export interface Problem extends Demands {
  readonly space: Space;
  readonly operator: LinearOperator;
  /** The operator, bound to the space. */
  readonly A: LinearMap;
  /** The result. While a panel is at work, its columns here hold the best x so far. */
  readonly x: DenseMatrix;
  readonly monitor: Monitor;
  /** Whether equations that differ in scale must all be solved. Otherwise a shortfall is only a warning. */
  readonly balances: boolean;
  readonly singularity?: Singularity;
}
