/** The best shifts of ADI for a spectrum that fills an interval of the positive axis (Wachspress 1962). */
import { ROUNDOFF } from "../../base/precision.js";
import type { DirectCosts } from "../../direct/costs.js";
import { range } from "../../space/block.js";

export interface Plan {
  /** From the largest down. */
  readonly shifts: readonly number[];
  /** How often each is used. */
  readonly repeats: number;
}

const MOST_REPEATS = 10;

/** Jacobi's dn at so many quarter periods, up to one, for the modulus whose complement is `least`. It falls from 1 to that. */
function dn(quarters: number, least: number): number {
  // Landen's transformation leads to a modulus of zero, where the function is a cotangent.
  const means: [number, number][] = [[1, least]];
  for (let [a, b] = means[0]; a - b > 4 * ROUNDOFF * a; [a, b] = means.at(-1)!)
    means.push([(a + b) / 2, Math.sqrt(a * b)]);
  let cotangent = means.at(-1)![0] / Math.tan((quarters * Math.PI) / 2);
  let value = 1;
  for (const [a, b] of means.slice(0, -1).reverse()) {
    const square = cotangent ** 2 / ((a + b) / 2);
    cotangent *= value;
    value = (b + square) / (a + square);
  }
  return value;
}

/** The `count` shifts q for which |∏ (λ − q) / (λ + q)| is least all over the interval. It is largest at both ends. */
export const optimalShifts = (least: number, most: number, count: number): number[] =>
  range(count).map((j) => most * dn((j + 0.5) / count, least / most));

/** The cheapest that shrinks the square of a residual by `goal`, if that is spread evenly. `solve` is the cost of a step. */
export function planFor(least: number, most: number, goal: number, { build, solve }: DirectCosts): Plan {
  const plans = range(MOST_REPEATS, 1).map((repeats): Plan => {
    // The mean of a cosine to the power 2·repeats.
    const mean = range(repeats, 1).reduce((product, k) => (product * (2 * k - 1)) / (2 * k), 1);
    for (let count = 1; ; count++) {
      const shifts = optimalShifts(least, most, count);
      const peak = shifts.reduce((product, q) => (product * (most - q)) / (most + q), 1);
      if (mean * peak ** (2 * repeats) <= goal) return { shifts, repeats };
    }
  });
  const costOf = ({ shifts, repeats }: Plan): number => shifts.length * (build + repeats * solve);
  return plans.reduce((best, plan) => (costOf(plan) < costOf(best) ? plan : best));
}
