/** Norms in which every equation counts alike. */
import type { Stop } from "../base/interrupt.js";
import { ROUNDOFF } from "../base/precision.js";
import type { EquationScales } from "../operator/accuracy.js";
import { type Block, widthOf } from "../space/block.js";
import { powersOf } from "../space/sizes.js";
import type { Space } from "../space/space.js";
import type { Problem } from "./problem.js";

/** No weight is larger, so that the squares of a weighted residual stay in range. */
const HEAVIEST = 1e120;

const known = new WeakMap<EquationScales, Float64Array[]>();

/** For each way to size the equations, the factors that bring them all to the size of the largest. The last suits a method best. */
export function weightsOf(
  scales: EquationScales,
  { space, monitor }: Pick<Problem, "space" | "monitor">,
): Float64Array[] {
  const inverted = (sizes: Float64Array): Float64Array =>
    powersOf(space, sizes, { exponent: -1, factor: scales.greatest, most: HEAVIEST });
  if (!known.has(scales)) known.set(scales, scales.sizes(monitor.signal).map(inverted));
  return known.get(scales)!;
}

/** A bound on the weights, none of which is below 1. It is infinite unless the rows' largest entries alone set them. */
export function heaviestWeight(scales: EquationScales, stop?: Stop): number {
  return scales.costly || scales.sizes(stop).length > 1 ? Infinity : scales.greatest / scales.least;
}

/** Overwrites B with a guess at |B| + |A||X|, from the sizes of A's rows alone. */
export function guessTerms(B: Block, rowSizes: Float64Array, X: Block): Block {
  const width = widthOf(B);
  for (let i = 0; i < B.rows; i++) {
    for (let k = i * width; k < (i + 1) * width; k++)
      B.data[k] = Math.abs(B.data[k]) + 4 * rowSizes[i] * Math.abs(X.data[k]);
  }
  return B;
}

/** Clears each entry of R that rounding x by a few units in its last place could account for. E is |b| + |A||x|. */
export function maskRounding(R: Block, E: Block): Block {
  const r = R.data;
  const e = E.data;
  const length = R.rows * widthOf(R);
  const other = R.complex ? 1 : 0;
  for (let k = 0; k < length; k++) if (Math.abs(r[k]) <= 4 * ROUNDOFF * Math.max(e[k], e[k ^ other])) r[k] = 0;
  return R;
}

/**
 * Whether each equation on its own is solved, so that no weights could fail x: it is within `share` of its entry of b,
 * or within some units in the last place of its terms (Oettli and Prager 1964).
 */
export function solvesEachEquation(
  { backend }: Pick<Space, "backend">,
  [R, E, B]: readonly Block[],
  share: number,
): boolean {
  const [r, e, b] = [R, E, B].map(({ data }) => data as Float64Array);
  return backend.blocks.solvesEach(R.rows * R.columns, R.complex, r, e, b, share, 32 * ROUNDOFF);
}
