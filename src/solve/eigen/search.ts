/** Runs of Krylov-Schur, each orthogonal to what those before it have found, until nothing that is wanted is missing. */
import type { Complex } from "../../base/complex.js";
import type { Steps } from "../../base/steps.js";
import type { EigenStep, KrylovShape } from "../../krylov/eigen/growth.js";
import { KrylovSchur, type Transformation } from "../../krylov/eigen/krylov-schur.js";
import type { Block } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import type { Runner } from "./runner.js";

/** What a run has left. Unless it has `passed`, its vectors are only a start for another. */
export interface Run {
  readonly passed: boolean;
  readonly vectors: Block;
  readonly thetas: readonly Complex[];
  readonly width: number;
}

/** Whether another operator would be better, by the Ritz values so far. They come with the most wanted first. */
export type Review = (thetas: readonly Complex[], step: EigenStep, shape: KrylovShape) => boolean;

/** Factors are read once for a whole block, so they take a wider one than a product does. */
function widthFor({ dominant }: Transformation, need: number): number {
  const usual = need <= 4 ? 4 : need <= 100 ? 8 : 16;
  return dominant ? usual : Math.max(usual / 2, 4);
}

/** The space of what is found may have the inner product of M, and `plain` has not. */
export function* runOnce(
  plain: Space,
  found: { readonly space: Space; readonly basis: Block },
  runner: Runner,
  op: Transformation,
  job: { readonly need: number; readonly start?: Block; readonly review?: Review },
): Steps<Run> {
  const { space, basis } = found;
  const need = Math.min(job.need, space.dimension - basis.columns);
  const width = widthFor(op, need);
  const wanted = (op.selfAdjoint && op.dominant ? 4 : 2) * need + 12 * width;
  const bytes = space.partition.most * (space.complex ? 16 : 8);
  const shape = runner.shapeFor(space.dimension, bytes, { need, width, wanted, locked: basis.columns });
  const start = runner.startFrom(plain, job.start, shape.width);
  const engine = new KrylovSchur(space, op, shape, basis, start, runner.random);
  plain.release(start);
  const passed = yield* runner.run(
    engine.steps(),
    need,
    job.review && ((step) => job.review!(engine.thetas, step, shape)),
  );
  const vectors = engine.vectors(passed || runner.stopped ? need : shape.keep);
  engine.release();
  return { passed, vectors, thetas: engine.thetas, width: engine.exhausted ? Infinity : shape.width };
}

/** The ranks of the best so many of some values, rising. */
export function bestRanks(values: readonly Complex[], rank: (value: Complex) => number, count: number): number[] {
  return values
    .map(rank)
    .sort((a, b) => a - b)
    .slice(0, count);
}
