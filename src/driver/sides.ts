/** The right-hand sides of a panel, in its units. */
import type { DenseMatrix } from "../matrix/dense.js";
import type { Block } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Column } from "./column.js";

export interface Sides {
  /** Those of these columns, in a new block unless one is given. */
  gather(space: Space, columns: readonly Column[], into?: Block): Block;
  /** The column norms of diag(weights) B, for the whole panel. */
  weightedNorms(space: Space, weights: Float64Array): Float64Array;
}

/** From a block that holds them. */
export function heldSides(B: Block): Sides {
  return {
    gather(space, columns, into = space.block(columns.length)) {
      const positions = columns.map(({ index }) => index);
      return space.copyColumns(B, positions, into);
    },
    weightedNorms: (space, weights) => space.weightedNorms(B, weights),
  };
}

/** From the caller's matrix, each time. Its columns `indices` are the panel's times `units`. */
export function rereadSides(B: DenseMatrix, indices: readonly number[], units: Float64Array): Sides {
  function load(space: Space, positions: readonly number[], into?: Block): Block {
    const [places, scales] = [positions.map((j) => indices[j]), positions.map((j) => 1 / units[j])];
    return space.load(B, places, into, scales);
  }
  return {
    gather(space, columns, into) {
      const positions = columns.map(({ index }) => index);
      return load(space, positions, into);
    },
    weightedNorms(space, weights) {
      const b = space.block(1);
      const norms = units.map((_, j) => space.weightedNorms(load(space, [j], b), weights)[0]);
      space.release(b);
      return norms;
    },
  };
}
