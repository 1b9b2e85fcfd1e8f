/** What one triangle of the factors does alone: the test for null pivots, and solves with a square root. */
import type { FrontalFactors } from "../../backend/direct-kernels.js";
import { Random } from "../../base/random.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { identityOrder } from "../../ordering/graph.js";
import type { LinearMap } from "../../space/block.js";
import { withSpace } from "../../space/scratch.js";
import type { Space } from "../../space/space.js";
import { frontalMap } from "../frontal-map.js";
import { forEachBlock } from "./pivots.js";

/** No pivot above this, where the entries of A are scaled to about 1, is taken for rounding error. */
export const SMALL_PIVOT = 1e-6;
/** The rounding error in an entry of the scaled A, over the growth and over the root of its row's length. */
const ROUNDING = 8 * Number.EPSILON;
const SAMPLES = 8;

/**
 * For each place, the inverse of the largest pivot that rounding could have made of zero. A change E in A moves pivot k
 * by lᵀEu, for row k of L⁻¹ and column k of U⁻¹. So its size alone says little: the last pivot of a floating body of a
 * million nodes is 10⁶ times the rounding. A few random vectors through each triangle give the norms of all l and u.
 */
export function pivotLimits(
  { matrix, backend, threads }: StoredMatrix,
  factors: FrontalFactors,
  growth: number,
): Float64Array {
  const { rows, rowPointers } = matrix;
  const weights = new Float64Array(rows).map((_, i) => Math.max(rowPointers[i + 1] - rowPointers[i], 1) ** 0.25);
  const inPlace = identityOrder(rows);
  const ones = new Float64Array(rows).fill(1);
  const norms = withSpace({ backend, threads }, matrix, (space) => {
    const Z = space.block(SAMPLES);
    const width = SAMPLES * (matrix.complex ? 2 : 1);
    const data = Z.data.subarray(0, rows * width) as Float64Array;
    const through = (triangle: FrontalFactors, transposed: boolean): Float64Array => {
      new Random(1).fill(data);
      frontalMap(space, { ...triangle, coupling: undefined }, transposed, "forward").apply(Z, Z);
      const squares = new Float64Array(rows);
      for (let i = 0, k = 0; i < rows; i++) for (const end = k + width; k < end; k++) squares[i] += data[k] ** 2;
      // The random numbers have a variance of 1/3.
      return squares.map((sum) => Math.sqrt(Math.max((3 * sum) / width, 1)));
    };
    const left = through({ ...factors, rowScales: weights, columnPlaces: inPlace, columnScales: ones }, false);
    if (factors.form !== "general") return [left, left];
    return [left, through({ ...factors, columnScales: weights, rowPlaces: inPlace, rowScales: ones }, true)];
  });
  return norms[0].map((norm, k) => 1 / Math.min(ROUNDING * Math.max(growth, 1) * norm * norms[1][k], SMALL_PIVOT));
}

/** G⁻ᴴ, where A = GGᴴ. With PSASPᵀ = LDLᴴ and D positive, G is S⁻¹PᵀL√D P. */
export function inverseRootMap(space: Space, factors: FrontalFactors): LinearMap {
  const roots = new Float64Array(factors.rowPlaces.length);
  // The backward sweep divides by D itself.
  forEachBlock(factors, ({ place, first }) => (roots[place] = 1 / Math.sqrt(first.re)));
  const rowScales = roots.map((_, i) => roots[factors.rowPlaces[i]]);
  return frontalMap(space, { ...factors, rowScales }, false, "backward");
}
