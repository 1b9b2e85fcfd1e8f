/** The exponential of all of M⁻¹A, for a small problem. */
import type { DenseMatrix } from "../../matrix/dense.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { solveSquare } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { singularMass } from "../equations/resolvent.js";
import { denseRate } from "../equations/routes.js";
import { balancing, reciprocals, rescaled, toSmall } from "../equations/schur-form.js";
import { overflows } from "./march.js";
import { grown, SmallFlow } from "./small-flow.js";

/** In nanoseconds of the model, for rising times and a `rate` of ‖M⁻¹A‖. */
export function denseCost(space: Space, rate: number, times: readonly number[], columns: number): number {
  const gaps = times.map((time, k) => time - (times[k - 1] ?? 0));
  const exponentials = gaps.filter((gap, k) => !(Math.abs(gap - gaps[k - 1]) < 1e-9 * gap)).length;
  const products = 8 + Math.log2(1 + rate * times.at(-1)!);
  return denseRate(space) * space.rows ** 2 * (exponentials * products * (space.rows + 100) + times.length * columns);
}

/** Gives the x of Mx′ = sign·Ax at a time that is not negative. */
export function denseFlow(
  space: Space,
  A: StoredMatrix,
  M: StoredMatrix | undefined,
  sign: number,
  B: DenseMatrix,
): (time: number) => SmallMatrix {
  const signed = toSmall(space, A.matrix).scaleColumns(() => sign);
  const G = M ? solveSquare(toSmall(space, M.matrix), signed) : signed;
  if (!G) throw singularMass("its rows depend on each other");
  const scales = balancing(G);
  const inverse = reciprocals(scales);
  const sides = toSmall(space, B);
  const sizes = sides.columnNorms().map((norm) => norm || 1);
  const ones = sizes.map(() => 1);
  const flow = new SmallFlow(rescaled(G, inverse, inverse), rescaled(sides, inverse, sizes));
  return (time) => {
    if (time === 0) return sides;
    const { matrix, log } = flow.at(time);
    const X = rescaled(matrix, scales, ones).scaleColumns((j) => grown(sizes[j], log));
    if (!Number.isFinite(X.norm())) throw overflows(sign * time);
    return X;
  };
}
