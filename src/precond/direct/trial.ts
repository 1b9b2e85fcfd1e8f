/** Tries factors on a random vector. Sizes are measured in the scaled unknowns and equations, so units do not matter. */
import { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { frontalMap, type FrontalFactors } from "../../space/frontal.js";
import { Space } from "../../space/space.js";
import { Workspace } from "../../space/workspace.js";

export interface Trial {
  /** ‖b − Ax‖ / ‖b‖ after one solve, for a b in the range of A. Growth in the factors shows here. */
  readonly residual: number;
  /** What the last step of refinement left of the error. A sensitive matrix shows here. */
  readonly contraction: number;
}

export function tryFactors(
  { matrix, backend }: StoredMatrix,
  factors: FrontalFactors,
  steps: number,
  threads: number,
): Trial {
  const space = new Space(new Workspace(backend), matrix.rows, matrix.complex, threads);
  const release = backend.hold?.();
  try {
    const [A, M] = [space.sparseMap(matrix), frontalMap(space, factors)];
    const [error, work] = [randomBlock(space, 1, new Random(1)), space.block(1)];
    const [toEquations, toUnknowns] = [factors.rowScales, factors.columnScales.map((scale) => 1 / scale)];
    const sizeOf = (X: typeof work, scales: Float64Array): number => {
      space.diagonalMap(scales, false).apply(X, X);
      return space.norms(X)[0];
    };
    const [errors, residuals] = [[space.norms(error)[0]], [] as number[]];
    space.diagonalMap(factors.columnScales, false).apply(error, error);
    for (let step = 0, correction = space.block(1); ; step++) {
      A.apply(error, work);
      if (step < steps) M.apply(work, correction);
      residuals.push(sizeOf(work, toEquations));
      if (step === steps) break;
      space.combine(error, [error, 1], [correction, -1]);
      errors.push(sizeOf(space.copy(error, work), toUnknowns));
    }
    return { residual: residuals[1] / residuals[0], contraction: errors[steps] && errors[steps] / errors[steps - 1] };
  } finally {
    release?.();
    space.releaseAll();
    space.workspace.clear();
  }
}
