/** The largest eigenvalues of a problem that is not Hermitian, by modulus or by real part. */
import { type Complex, modulus } from "../../base/complex.js";
import type { Steps } from "../../base/steps.js";
import { range } from "../../space/block.js";
import { solved } from "../run/inverse.js";
import type { Finder } from "./finder.js";
import { rankFor } from "./problem.js";
import { bestRanks, type Review } from "./search.js";
import { cayley, plain } from "./transformations.js";

/** The poles of the filter lie so many times further from its line than the one before, unless that would make too many. */
const POLE_RATIO = 30;
const MOST_POLES = 5;
/** Products tell no value from zero that is below this share of the problem's scale. */
const BLURRED = 0.01;

/** Returns false if it has spent its `budget` of multiplications, and has then left a start. */
export function* rimByProducts(finder: Finder, count: number, budget: number): Steps<boolean> {
  const { problem, runner, tolerance } = finder;
  const mass = problem.M && solved(problem.M, problem, runner);
  const op = plain(problem, mass, { selfAdjoint: false, tolerance, rank: rankFor(problem.target) });
  const isSlow: Review = (thetas, { misses }) =>
    runner.monitor.matvecs * (op.cost + 6 * problem.space.dimension * thetas.length) > budget &&
    misses!.some((miss) => miss > 1);
  const run = yield* finder.run(op, count, isSlow);
  if (run.passed) yield* finder.addCopies(op, problem.target, count, run);
  mass?.release();
  return run.passed || runner.stopped !== undefined;
}

/**
 * The largest real parts. One shift gives candidates, but would miss a pair that lies far up and down. So a filter then
 * looks for all that are to the right of the last candidate (Meerbergen, Spence and Roose 1994), until there is none.
 */
export function* rightmostByFactors(finder: Finder, count: number): Steps<void> {
  const { problem, runner, shifts, found, tolerance } = finder;
  const { target, scale, space } = problem;
  const estimate = finder.start ? finder.estimates(target)[0].re : 0;
  const point = { re: Math.abs(estimate) < BLURRED * scale ? 0 : estimate, im: 0 };
  (yield* finder.around(point, finder.shiftAt(point), count)).shifted.release();

  for (let need = 1; !runner.stopped && found.basis.columns < space.dimension; need = count) {
    const line = -bestRanks(found.values, rankFor(target), count).at(-1)!;
    const resolution = finder.resolutionAt(line);
    const areBeyond = (values: readonly Complex[]): number => values.filter(({ re }) => re > line + resolution).length;
    const wanted = found.values.filter(({ re }) => re >= line);
    const extent = Math.max(...wanted.map(({ re, im }) => modulus({ re: re - line, im })));
    const least = Math.max(2.1 * extent, 0.1 * Math.abs(line), 1e4 * resolution);
    const span = Math.max(problem.norm / problem.massNorm / least, 1);
    const poles = Math.min(Math.ceil(Math.log(span) / Math.log(POLE_RATIO) + 0.5), MOST_POLES);
    const inverses = range(poles).map((k) => {
      const distance = least * span ** (k / (poles - 0.5));
      return shifts.beside({ re: line + distance, im: 0 }, 0.01 * distance);
    });
    const before = areBeyond(found.values);
    yield* finder.run(cayley(problem, line, inverses, tolerance), need);
    for (const inverse of inverses) inverse.release();
    if (areBeyond(found.values) <= before) return;
  }
}
