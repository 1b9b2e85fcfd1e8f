/** Basis processes: the ways in which a new block is made independent of a basis. */
import { type Block, type BlockList, within } from "../space/block.js";
import { pivotedQr } from "../space/factorise.js";
import type { SmallMatrix } from "../space/small-matrix.js";
import type { Space } from "../space/space.js";
import type { Basis } from "./basis.js";
import { type Orthonormalised, orthonormalise, project } from "./orthonormalise.js";

export interface Hints {
  /** The column of V from which on most of the block is expected to lie. */
  readonly recent?: number;
  /** A column that shrinks to this share of its size is dependent. Default: rounding level. */
  readonly negligible?: number;
}

export interface Process {
  readonly orthonormal: boolean;
  /** W = V C + Q R, with Q in the storage of W. The caller then pushes Q onto V. Undefined if W is not finite. */
  absorb(V: Basis, W: Block, hints?: Hints): Orthonormalised | undefined;
  /** Takes from R its part along the columns that were absorbed last, and returns the coefficients. */
  eliminate(newest: BlockList, R: Block): SmallMatrix;
  /** V has been emptied, and its first k columns will be orthonormal ones that are projected out, not pivoted on. */
  reset(k: number): void;
}

export type ProcessFactory = (space: Space) => Process;

/** With a `window`, a block is made orthogonal to that many of the last columns only (Jbilou et al. 1999, Section 4). */
export function arnoldi(window: number = Infinity): ProcessFactory {
  return (space) => ({
    orthonormal: window === Infinity,
    absorb(V, W, { recent, negligible } = {}) {
      const first = V.boundary(V.columns - window);
      const tail = recent === undefined ? undefined : V.range(Math.max(first, V.boundary(recent)));
      const step = orthonormalise(space, V.range(first), W, tail, negligible);
      return step && first > 0 ? { ...step, C: space.small(first, W.columns).above(step.C) } : step;
    },
    eliminate: (newest, R) => project(space, newest, R),
    reset() {},
  });
}

/** Dropping a direction perturbs A Z = V H by its size, so the bar is near rounding level. */
const STEP_TOLERANCE = 1e-12;

/** Arnoldi with a rank-revealing QR at every step (Gutknecht 2007, Section 13). */
export const revealingArnoldi: ProcessFactory = (space) => {
  const plain = arnoldi()(space);
  return {
    ...plain,
    absorb(V, W, hints) {
      const step = plain.absorb(V, W, hints);
      if (!step) return undefined;
      const size = Math.hypot(step.C.norm(), step.R.norm());
      const kept = leadingDirections(step.R, (pivot) => pivot > STEP_TOLERANCE * size);
      if (kept.columns === step.Q.columns) return step;
      const rotated = space.multiply(step.Q, kept);
      const Q = space.copy(rotated, within(W, kept.columns));
      space.release(rotated);
      return { Q, C: step.C, R: kept.adjointTimes(step.R) };
    },
  };
};

/** The columns of Q, in the pivoted QR of R, whose pivots are wanted. */
export function leadingDirections(R: SmallMatrix, wanted: (pivot: number, first: number) => boolean): SmallMatrix {
  const factors = pivotedQr(R);
  let rank = 0;
  while (rank < factors.R.rows && wanted(factors.R.abs(rank, rank), factors.R.abs(0, 0))) rank++;
  return factors.Q.columnRange(0, rank);
}
