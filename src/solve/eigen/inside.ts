/** The eigenvalues near a point, and all those in an interval. */
import type { Complex } from "../../base/complex.js";
import type { Steps } from "../../base/steps.js";
import { checkRoom } from "../../driver/memory.js";
import { shiftedMatrix } from "../../matrix/shift.js";
import { range } from "../../space/block.js";
import { endByFactors } from "./ends.js";
import type { Finder } from "./finder.js";
import { smallestByFactors, storedTall } from "./smallest-triplets.js";

/** A slice with more eigenvalues is cut in two, a little off its middle, where symmetry is apt to put a multiple one. */
const MOST_IN_SLICE = 64;
const CUT = 0.4973;
/** A singular value below this share of ‖A‖ is rounding error. */
const NULL = 1e-14;

export function* near(finder: Finder, point: Complex, count: number): Steps<void> {
  const { problem, shifts } = finder;
  const first = finder.shiftAt(point);
  // From outside the spectrum, the nearest are those at its end.
  if (first.negative === 0 || first.negative === problem.space.dimension) {
    const sign = first.negative === 0 ? 1 : -1;
    if (sign * (first.shift.re - point.re) >= 0)
      return yield* endByFactors(finder, { kind: "end", sign }, count, first);
  }
  const target = { kind: "near", point } as const;
  const { shifted, run } = yield* finder.around(point, first, count);
  const op = finder.invert(shifted, target);
  const within = (distance: number, step: number): number =>
    distance <= 0
      ? 0
      : shifts.count(point.re + distance, -step).negative - shifts.count(point.re - distance, step).negative;
  if (first.negative === undefined) yield* finder.addCopies(op, target, count, run);
  else yield* finder.prove(() => op, target, count, within);
  shifted.release();
}

/**
 * Whether the point itself has so many eigenvectors, which are then found. The zero of a directed graph has hundreds, and chains
 * so long that no shift near it can be inverted. Singular vectors know nothing of those.
 */
export function* atPoint({ problem, runner, found }: Finder, point: Complex, count: number): Steps<boolean> {
  const { A, M, space } = problem;
  const S = shiftedMatrix(A.assembled!.whole!.matrix, point, M?.assembled!.whole!.matrix);
  const tall = storedTall(S, S.adjoint(), space, space);
  const triplets = yield* smallestByFactors(tall, runner, { count, start: undefined });
  const isNull = (sigma: number): boolean => sigma <= NULL * problem.judgedNorm;
  if (!triplets || triplets.sigma.filter(isNull).length < count) return false;
  found.add(space.pick(triplets.V, range(count, triplets.sigma.length - count)));
  return true;
}

interface Cut {
  readonly point: number;
  readonly negative: number;
}

/** Returns how many there are. They are then the nearest to its middle, of all that have been found. */
export function* inInterval(finder: Finder, [low, high]: readonly [number, number]): Steps<number> {
  const { shifts, runner, problem } = finder;
  // An eigenvalue at an end belongs to it, whichever way it is rounded.
  const [left, right] = [-finder.resolutionAt(low), finder.resolutionAt(high)].map((step, k) =>
    shifts.count((k ? high : low) + step / 100, step),
  );
  const total = Math.max(right.negative - left.negative, 0);
  const { rows, complex } = problem.space;
  checkRoom(
    `The ${total} eigenvectors in this interval, with their products,`,
    4 * total * rows * (complex ? 16 : 8),
    runner.options,
  );
  runner.monitor.expect(total);
  yield* inSlice(finder, left, right, left);
  finder.proved = !runner.stopped && !finder.lacking;
  return total;
}

/** All that lie between `origin` and `left` have been found. */
function* inSlice(finder: Finder, left: Cut, right: Cut, origin: Cut): Steps<void> {
  const { shifts, runner, found } = finder;
  const width = right.point - left.point;
  const margin = finder.resolutionAt(Math.max(Math.abs(left.point), Math.abs(right.point)));
  const missing = (): number =>
    right.negative -
    origin.negative -
    found.values.filter(({ re }) => re >= origin.point - margin && re <= right.point + margin).length;
  if (runner.stopped || finder.lacking || missing() <= 0) return;
  const point = { re: left.point + CUT * width, im: 0 };
  const first = shifts.beside(point, Math.max(1e-6 * width, margin));
  const middle = { point: first.shift.re, negative: first.negative! };
  // From a shift in an empty stretch, eigenvalues that lie together would be hard to tell apart.
  const isLopsided = middle.negative === left.negative || middle.negative === right.negative;
  if (
    (missing() > MOST_IN_SLICE || (isLopsided && missing() > 1 && width > 0.1 * Math.abs(point.re))) &&
    width > 1e5 * margin
  ) {
    first.release();
    yield* inSlice(finder, left, middle, origin);
    return yield* inSlice(finder, middle, right, origin);
  }
  const centre = { re: left.point + width / 2, im: 0 };
  let before = missing();
  const { shifted } = yield* finder.around(centre, first, Math.min(before, MOST_IN_SLICE));
  for (; missing() > 0 && missing() < before && !runner.stopped;) {
    before = missing();
    yield* finder.run(finder.invert(shifted, { kind: "near", point: centre }), Math.min(before, MOST_IN_SLICE));
  }
  shifted.release();
  if (missing() > 0)
    finder.lacking = `has missed ${missing()} that the inertia shows below ${right.point}. Ask for a narrower interval.`;
}
