/** The operators that Krylov-Schur runs on. */
import { type Complex, divide, modulus } from "../../base/complex.js";
import type { Transformation } from "../../krylov/eigen/krylov-schur.js";
import type { LinearMap } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import type { Inverse } from "../run/inverse.js";
import type { EigenProblem } from "./problem.js";
import type { Shifted } from "./shifts.js";

type Setting = Pick<Transformation, "selfAdjoint" | "tolerance" | "rank">;

/** The filter's degree is bounded, and so is the logarithm of its largest value. */
const MOST_DEGREE = 101;
const MOST_GAIN = 8;
/** Rounding leaves so much of that largest value in each residual. */
const FILTER_ROUNDING = 2e-14;
/** A θ is inside the unit circle once its residual is this share of its distance from that. */
const CERTAINTY = 1e-3;

function chained(space: Space, first: LinearMap | undefined, second: LinearMap | undefined): LinearMap {
  if (!first || !second) return (first ?? second)!;
  return {
    apply(X, Y) {
      const between = space.block(X.columns);
      first.apply(X, between);
      second.apply(between, Y);
      space.release(between);
    },
  };
}

/** M⁻¹A, whose eigenvalues are the problem's own. */
export function plain(
  { space, timesA, productCost }: EigenProblem,
  mass: Inverse | undefined,
  setting: Setting,
): Transformation {
  return { ...setting, map: chained(space, timesA, mass?.map), dominant: false, cost: productCost + (mass?.cost ?? 0) };
}

/** λ, from an eigenvalue of (A − σM)⁻¹M. */
export function valueAt(shift: Complex, theta: Complex): Complex {
  const { re, im } = theta.re === 0 && theta.im === 0 ? { re: 1e300, im: 0 } : divide({ re: 1, im: 0 }, theta);
  return { re: shift.re + re, im: shift.im + im };
}

/** (A − σM)⁻¹M. The setting ranks the values λ. */
export function inverted(
  { space, timesM, scale, graded }: EigenProblem,
  { map, shift, cost }: Shifted,
  setting: Setting,
): Transformation {
  const rounding = 4 * Number.EPSILON * (scale + Math.hypot(shift.re, shift.im));
  return {
    ...setting,
    map: chained(space, timesM, map),
    dominant: true,
    cost,
    rounding,
    cleans: graded,
    rank: (theta) => setting.rank(valueAt(shift, theta)),
  };
}

/**
 * The product of (A − σM)⁻¹(A − μM) over some real shifts σ to the right of a vertical line, where μ is the mirror image of σ.
 * Its modulus is above 1 to the right of the line and below 1 to the left, and is small all along the span of the μ.
 */
export function cayley(
  { space, timesM }: EigenProblem,
  line: number,
  inverses: readonly Shifted[],
  tolerance: number,
): Transformation {
  const map: LinearMap = {
    apply(X, Y) {
      const solution = space.block(X.columns);
      space.copy(X, Y);
      for (const { map: inverse, shift } of inverses) {
        chained(space, timesM, inverse).apply(Y, solution);
        space.combine(Y, [Y, 1], [solution, 2 * (shift.re - line)]);
      }
      space.release(solution);
    },
  };
  return {
    map,
    selfAdjoint: false,
    dominant: true,
    cost: inverses.reduce((sum, inverse) => sum + inverse.cost, 0),
    tolerance: tolerance / 10,
    slack: (theta) => CERTAINTY * Math.max(1 - modulus(theta), 0),
    rank: (theta) => -modulus(theta),
  };
}

/**
 * A Chebyshev polynomial of a Hermitian A, which is within ±1 from `cut` to `far` and grows from `cut` towards `best`. It
 * trades orthogonalisations for products. Its degree is odd, so a value that lies beyond `far` after all is not wanted.
 */
export function filtered(
  { space, timesA, productCost }: EigenProblem,
  { best, cut, far }: Record<"best" | "cut" | "far", number>,
  tolerance: number,
): (Transformation & { readonly degree: number }) | undefined {
  const centre = (cut + far) / 2;
  const radius = (cut - far) / 2;
  const gain = Math.min(Math.max(Math.log(tolerance / FILTER_ROUNDING), MOST_GAIN / 2), MOST_GAIN);
  const degree = Math.min(Math.floor(gain / Math.acosh((best - centre) / radius) / 2) * 2 - 1, MOST_DEGREE);
  if (!(degree >= 3)) return undefined;
  const map: LinearMap = {
    apply(X, Y) {
      const work = space.scope();
      const product = work.block(X.columns);
      const terms = [work.block(X.columns), Y];
      for (let k = 1, before = X, last = X; k <= degree; k++) {
        timesA.apply(last, product);
        const factor = (k === 1 ? 1 : 2) / radius;
        const next = space.combine(
          terms[k % 2],
          [product, factor],
          [last, -factor * centre],
          [before, k === 1 ? 0 : -1],
        );
        [before, last] = [last, next];
      }
      work.releaseAll();
    },
  };
  return {
    map,
    degree,
    selfAdjoint: true,
    dominant: false,
    cost: degree * productCost,
    tolerance: tolerance / 10,
    rank: ({ re }) => -re,
  };
}
