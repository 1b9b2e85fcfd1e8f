/** Tries factors on a random vector. */
import type { FrontalFactors } from "../backend/direct-kernels.js";
import { Random } from "../base/random.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { widthOf } from "../space/block.js";
import { withSpace } from "../space/scratch.js";
import { powersOf } from "../space/sizes.js";
import { frontalMap } from "./frontal-map.js";

/** The random numbers repeat after a prime count, which no grid is likely to share. */
const PERIOD = 509;

/** Factors that leave so little of an error at each step are always kept, and those that leave more than the second never. */
export const GOOD_CONTRACTION = 0.02;
export const MOST_CONTRACTION = 0.08;

/**
 * A random error has little of the directions in which A is sensitive, and the first step leaves only those. Between the
 * two limits there is less margin, so more steps are measured.
 */
const stepsFor = (contraction: number): number =>
  contraction > GOOD_CONTRACTION && contraction <= MOST_CONTRACTION ? 4 : 2;

/** The share of an error that a step of refinement leaves, in the scaled unknowns. */
export function contractionOf({ matrix, backend }: StoredMatrix, factors: FrontalFactors, threads: number): number {
  return withSpace({ backend, threads }, matrix, (space) => {
    const A = space.sparseMap(matrix);
    const M = frontalMap(space, factors);
    const error = space.block(1);
    const length = error.rows * widthOf(error);
    new Random(1).fill(error.data.subarray(0, Math.min(PERIOD, length)) as Float64Array);
    for (let filled = PERIOD; filled < length; filled *= 2)
      error.data.copyWithin(filled, 0, Math.min(filled, length - filled));
    const work = space.block(1);
    const inverses = powersOf(space, factors.columnScales, { exponent: -1 });
    const [size] = space.norms(error);
    space.diagonalMap(factors.columnScales, false).apply(error, error);
    let contraction = 0;
    for (let step = 0, before = size; before > 0 && step < stepsFor(contraction); step++) {
      A.apply(error, work);
      M.apply(work, work);
      space.combine(error, [error, 1], [work, -1]); // e −= M⁻¹A e
      space.diagonalMap(inverses, false).apply(error, work);
      const [after] = space.norms(work);
      contraction = Math.max(contraction, after / before);
      before = after;
    }
    return contraction;
  });
}
