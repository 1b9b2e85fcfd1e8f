/** The multigrid cycle. It sweeps forwards on the way down and backwards on the way up, so it is Hermitian if A is. */
import { BACKWARD, FORWARD, FROM_ZERO } from "../../backend/multigrid-kernels.js";
import { type Block, type LinearMap, widthOf } from "../../space/block.js";
import { constantMap } from "../../space/maps.js";
import type { Space } from "../../space/space.js";
import type { Compressed } from "../../space/sparse-algebra.js";
import { relax, type Smoother } from "./smoother.js";

/** A level above the coarsest. */
export interface Level {
  readonly smoother: Smoother;
  /** To this level from the next, and back. */
  readonly P: Compressed;
  readonly R: Compressed;
  /** The cycles that it gets for each on the level above: 1 in a V-cycle, 2 in a W-cycle. */
  readonly visits: number;
}

/** The blocks of a level: its right-hand side, its solution, and room for a residual and an earlier solution. */
interface Blocks {
  readonly B: Block;
  readonly X: Block;
  readonly S: Block;
  readonly old: Block;
}

/** A level as the cycle uses it, whether its rows are all here or shared among processes. */
export interface LevelMaps {
  /** The rows that this process holds of it, and of the next. */
  readonly rows: number;
  readonly coarseRows: number;
  readonly visits: number;
  /** One sweep on A X = B, in a direction that `bk_sweep` names. */
  sweep(direction: number, B: Block, X: Block, spare: Block): void;
  /** A backward sweep, with the sums of `LinearMap.applyAndSum` for B and X. */
  sweepAndSum?(B: Block, X: Block, spare: Block, sums: Float64Array): void;
  /** The side of A that a forward sweep takes from the earlier X. */
  readonly upper: LinearMap;
  /** Undefined if smoothing alone serves the level. */
  readonly transfer: { readonly P: LinearMap; readonly R: LinearMap } | undefined;
}

export function bindLevel(space: Space, { smoother, P, R, visits }: Level): LevelMaps {
  return {
    rows: P.rows,
    coarseRows: P.columns,
    visits,
    sweep: (direction, B, X, spare) => relax(space, smoother, direction, B, X, spare),
    sweepAndSum: (B, X, spare, sums) => relax(space, smoother, BACKWARD, B, X, spare, sums),
    upper: constantMap(space, smoother.upper),
    transfer: P.columns > 0 ? { P: constantMap(space, P), R: constantMap(space, R) } : undefined,
  };
}

/** `coarsest` solves on the level below the last. X and Y may be the same block. */
export function cycleMap(space: Space, levels: readonly LevelMaps[], coarsest: LinearMap | undefined): LinearMap {
  function solve(blocks: readonly Blocks[], depth: number, sums?: Float64Array): void {
    const { B, X, S, old } = blocks[depth];
    if (depth === levels.length) return coarsest!.apply(B, X);
    const { sweep, sweepAndSum, upper, transfer, visits } = levels[depth];
    for (let visit = 0; visit < visits; visit++) {
      if (visit > 0) space.copy(X, old);
      sweep(visit > 0 ? FORWARD : FROM_ZERO, B, X, S);
      if (transfer) {
        // After a forward sweep, AX − B is the upper side times the change in X.
        upper.apply(visit > 0 ? space.combine(old, [X, 1], [old, -1]) : X, S);
        transfer.R.apply(S, blocks[depth + 1].B);
        solve(blocks, depth + 1);
        transfer.P.subtract!(blocks[depth + 1].X, X);
      }
      if (sums && visit === visits - 1) sweepAndSum!(B, X, S, sums);
      else sweep(BACKWARD, B, X, S);
    }
  }

  const heights = [levels[0].rows, ...levels.map(({ coarseRows }) => coarseRows)].map((rows) => [
    rows,
    Math.ceil(rows / 16) * 16,
  ]);
  const revisited = levels[0].visits > 1;
  function cycle(X: Block, Y: Block, sums?: Float64Array): void {
    const inPlace = X.data === Y.data;
    const counts = heights.map((_, depth) => (depth === 0 ? 1 + Number(inPlace) + Number(revisited) : 4));
    const work = space.scopeLike(X);
    // One array serves all levels, so that small blocks do not tie up the workspace's large ones.
    const room = work
      .withRows(heights.reduce((sum, [, padded], depth) => sum + counts[depth] * padded, 0))
      .block(X.columns);
    let taken = 0;
    const blocks = heights.map(([rows, padded], depth): Blocks => {
      const take = (): Block => {
        const start = taken * widthOf(X);
        taken += padded;
        return { ...X, rows, data: room.data.subarray(start, start + rows * widthOf(X)) };
      };
      if (depth > 0) return { B: take(), X: take(), S: take(), old: take() };
      const S = take();
      return { B: inPlace ? space.copy(X, take()) : X, X: Y, S, old: revisited ? take() : S };
    });
    solve(blocks, 0, sums);
    work.releaseAll();
  }
  return { apply: (X, Y) => cycle(X, Y), applyAndSum: levels[0].sweepAndSum && cycle };
}
