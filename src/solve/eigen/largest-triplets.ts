/**
 * The largest singular triplets of a stored A that is not wide, from the eigenvectors of AᴴA. That needs a basis on one side
 * only, and can be filtered. It squares only the ratio of the values that are wanted, and gives up where that would show.
 */
import { ROUNDOFF } from "../../base/precision.js";
import type { Steps } from "../../base/steps.js";
import { type Triplets, tripletsIn } from "../../krylov/eigen/golub-kahan.js";
import type { LinearOperator } from "../../operator/operator.js";
import type { Block, LinearMap } from "../../space/block.js";
import { endByProducts } from "./ends.js";
import { Finder } from "./finder.js";
import { Found } from "./found.js";
import { EigenProblem } from "./problem.js";
import type { Runner } from "./runner.js";
import { Shifts } from "./shifts.js";
import type { Stored } from "./smallest-triplets.js";

/** The residuals of a search stop at about this share of the largest eigenvalue. */
const FLOOR = 1e-14;

/** Nothing if the values fall too steeply, or their squares are out of range. */
export function* largestByFilter(
  A: Stored,
  runner: Runner,
  { count, start }: { count: number; start: Block | undefined },
): Steps<Triplets | undefined> {
  const { image, domain, forward, backward, norm } = A;
  if (!domain.holdsSquareOf(norm ** 2) || runner.tolerance < 100 * FLOOR) return undefined;
  const map: LinearMap = {
    apply(X, Y) {
      const AX = image.block(X.columns);
      forward.apply(X, AX);
      backward.apply(AX, Y);
      image.release(AX);
    },
  };
  const { rows, complex, threads } = domain;
  const normal: LinearOperator = { rows, complex, rounding: { share: ROUNDOFF, norm: norm ** 2 }, bind: () => map };
  const operands = { A: normal, M: undefined, start: undefined, productCost: 2 * A.cost };
  const problem = new EigenProblem(domain.workspace, operands, { which: "largest", threads });
  if (!problem.hermitian) return undefined;
  const found = new Found(problem, domain, true);
  const finder = new Finder(problem, found, runner, new Shifts(problem, runner, false), runner.tolerance, start);
  const before = runner.monitor.matvecs;
  yield* endByProducts(finder, { kind: "end", sign: -1 }, count, Infinity, () => false);
  runner.monitor.matvecs += runner.monitor.matvecs - before;
  if (found.basis.columns === 0) return undefined;
  const triplets = tripletsIn(A, found.basis, runner.random);
  const { sigma } = triplets;
  const isSteep = !(FLOOR * sigma[0] ** 2 <= runner.tolerance * sigma[count - 1] ** 2);
  return isSteep && !runner.stopped ? undefined : triplets;
}
