/**
 * A paper is `{ name, counting, figures }`, where `counting` says how its figures are counted and converted.
 *
 * A figure is `{ what, published, band, rival, measure }`. `published` is left out where the paper prints no number. A
 * band rests on the paper's count and those of a reference implementation in NumPy that shares no code with the library, never on ours. `rival`
 * is the count of the plainer method that the row is meant to beat, and lies outside the band. A count that rounding
 * decides has no band, and is only shown. A figure that reads a matrix from ../shared is marked `shared`, and one that
 * the tests leave to the script `slow`.
 */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const matrixFolder = fileURLToPath(new URL("../../../shared/matrices/", import.meta.url));

export const canRun = (figure) => !figure.shared || existsSync(matrixFolder);

export const exactly = (count) => [count, count];

/** The counts that lie within a share of this one. */
export const within = (count, share) => [Math.ceil(count * (1 - share)), Math.floor(count * (1 + share))];

/** For random data: the span of the published count and the reference implementation's few draws, and 5% more at each end. */
export const spanning = (...counts) => [Math.floor(0.95 * Math.min(...counts)), Math.ceil(1.05 * Math.max(...counts))];

/** For the gap between the two sides of an identity. */
export const atMost = (bound) => [0, bound];

/** The verdict is "ok", "OUTSIDE", "skipped", or "FAILED" with the error of a run that gave no figure. */
export function judge(figure) {
  if (!canRun(figure)) return { verdict: "skipped" };
  try {
    const value = figure.measure();
    const [low, high] = figure.band ?? [-Infinity, Infinity];
    return { value, verdict: value >= low && value <= high ? "ok" : "OUTSIDE" };
  } catch (error) {
    return { verdict: "FAILED", error };
  }
}
