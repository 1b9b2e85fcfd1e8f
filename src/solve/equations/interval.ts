/** The ends of the spectrum of a definite pencil. */
import type { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { type Projection, ritzValues } from "./adi-shifts.js";
import { reciprocals } from "./schur-form.js";

/** The powers of K⁻¹M and of K that find the two ends. */
const LOW_POWERS = 3;
const HIGH_POWERS = 6;
/** Ritz values fall short of the top by about this factor. */
const SHORTFALL = 1.15;
/** So many powers of ten in which no row has its rate are a gap. */
const GAP = 4;

/** Whether some rows are far stiffer than all others, as under a penalty. Most of the interval is then empty. */
export function hasGap(K: StoredMatrix, M: StoredMatrix | undefined): boolean {
  const decades = new Set<number>();
  K.facts.rowSizes.forEach((size, i) => decades.add(Math.round(Math.log10(size / (M?.facts.rowSizes[i] ?? 1)))));
  const sorted = [...decades].sort((a, b) => a - b);
  return sorted.some((decade, k) => decade - sorted[k - 1] > GAP);
}

/** By Ritz values. The `masses` stand for M where it would have to be inverted. */
export function intervalOf(
  problem: Projection,
  overK: LinearMap,
  masses: Float64Array | undefined,
  random: Random,
): [least: number, most: number] {
  const { K, M } = problem.maps;
  const work = problem.space.scope();
  const start = randomBlock(work, 1, random);
  const powers = (maps: readonly LinearMap[], count: number): Block[] => {
    let X = start;
    return range(count).map(() => {
      for (const map of maps) {
        const product = work.block(1);
        map.apply(X, product);
        X = work.combine(product, [product, 1 / work.norms(product)[0]]);
      }
      return X;
    });
  };
  const high = powers(masses ? [K[0], work.diagonalMap(reciprocals(masses), false)] : [K[0]], HIGH_POWERS);
  const { points } = ritzValues(problem, [...powers([M[0], overK], LOW_POWERS), ...high], start);
  work.releaseAll();
  const values = points.map(({ re }) => re);
  return [Math.min(...values), SHORTFALL * Math.max(...values)];
}
