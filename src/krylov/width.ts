/** How many directions a step multiplies, and which. */
import type { Block } from "../space/block.js";
import { qr, svd } from "../space/factorise.js";
import type { KrylovState } from "./state.js";

/**
 * - `fixed`: the whole frontier.
 * - `adaptive`: only the directions in which the residual is above its tolerance (inexact breakdowns).
 * - `adaptive-after-first`: the same, but a cycle's first step takes all (Robbé and Sadkane 2006).
 */
export type WidthRule = "fixed" | "adaptive" | "adaptive-after-first";

/**
 * The directions for the next step, `most` of them at most. Those left out stay in the frontier, so nothing is
 * dropped (Calandra et al. 2013, Algorithm 2, with the scaling of Giraud, Jing and Xiang 2021, Proposition 3).
 */
export function chooseDirections(
  state: KrylovState,
  rule: WidthRule,
  target: (j: number) => number,
  most: number,
): Block {
  const all = state.frontierWidth;
  const fixed = rule === "fixed" || (rule === "adaptive-after-first" && state.steps === 0 && most >= all);
  if (fixed || all === 1) return state.directions(Math.min(all, most));

  const { U, sigma } = svd(state.S.scaleColumns((j) => 1 / target(j))); // S D = U Σ Wᴴ
  const b = Math.min(Math.max(sigma.filter((value) => value > 1).length, 1), most);
  if (b === all) return state.directions(b);
  // Unpivoted, so that the first b columns of F span the frontier's share of the b largest directions.
  return state.directions(b, qr(state.qr.N.rowRange(state.s).times(U), true).Q);
}
