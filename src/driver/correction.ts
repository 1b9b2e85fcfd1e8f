/**
 * Corrects an x that is in doubt: solves A d = b − Ax from the exact residual, and adds d (Wilkinson 1963). Unlike more
 * steps on x itself, that goes on below the rounding error of Ax, and the size of d measures the error.
 */
import { ROUNDOFF } from "../base/precision.js";
import type { Steps } from "../base/steps.js";
import { DenseMatrix } from "../matrix/dense.js";
import { type Block, range, widthOf } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Column } from "./column.js";
import type { Measurement } from "./measurement.js";
import { Panel } from "./panel.js";
import type { Ratio } from "./parts.js";
import { OF_CORRECTION } from "./acceptance.js";

const MOST_ROUNDS = 8;
/** A correction is solved to a tolerance between these, so as to leave this share of the allowed error. */
const TIGHTEST = 1e-8;
const LOOSEST = 1e-3;
const AIM = 0.03;
/** The products that a round needs for a column, at the least. */
const LEAST_PRODUCTS = 5;
/** Corrections that stay at a larger share of x than this have shown it to be of no use. */
export const USELESS = 1e-3;

/** Gives each column of a panel a status, by the method at work. */
export type SolveColumns = (panel: Panel) => Steps<void>;

/** The corrections of one column. */
class Course {
  open = true;
  /** The rounds in which only the imaginary part has been corrected, once that alone is in doubt. */
  imaginaryRounds: number | undefined;
  private rounds = 0;
  private error: number;
  private change = Infinity;

  constructor(
    readonly column: Column,
    /** Whether the factors at work are as good as any. */
    private readonly exact: boolean,
    /** Whether x may be large only by a null vector, whose rounding is then no excuse for its residual. */
    private readonly mayDrift: boolean,
  ) {
    const { error = 1, imaginaryError } = column.best;
    this.error = error;
    if (error <= column.trustedError && imaginaryError > column.trustedError) this.turnToImaginary();
    [column.suspect, column.status, column.reason] = [true, "stagnated", undefined];
  }

  get tolerance(): number {
    const { trustedError, target, best } = this.column;
    return Math.max(TIGHTEST, Math.min((AIM * trustedError) / this.error, target / best.norm / 2, LOOSEST));
  }

  /**
   * Takes in a round: how the solve for d ended, the size of d beside x + d, and the check of that sum. Returns whether
   * the sum takes the place of x.
   */
  judge(inner: Column, size: Ratio, found: Measurement): boolean {
    const { column, exact } = this;
    const { trustedError } = column;
    column.iterations = inner.iterations;
    if (inner.status !== "converged" || found.norm === Infinity || (exact && !column.isAcceptable(found))) {
      if (inner.status === "limit" || inner.status === "aborted") this.end(inner.status, inner.reason);
      else this.giveUp(this.change < Infinity ? Math.max(this.error, this.change) : column.best.error, exact);
      return false;
    }

    const change = this.imaginaryRounds === undefined ? size.whole : size.imaginary;
    const before = column.best.norm;
    const fall = inner.best.norm / inner.rhsNorm || 0;
    const error = Math.max(change * Math.max(inner.best.error ?? 1, Math.sqrt(fall)) || 0, ROUNDOFF);
    const stalled = !(change < this.change / 2 || error < this.error / 2) || ++this.rounds >= MOST_ROUNDS;
    column.best = column.latest = { ...found, error: this.imaginaryRounds === undefined ? error : column.best.error };
    if (this.imaginaryRounds !== undefined) this.imaginaryRounds++;
    [this.change, this.error] = [change, error];
    // At the floor, x + d must meet the tolerance until it is rounded. That tells a large x from a b that is out of range.
    const inRange = fall * before <= column.target || fall <= TIGHTEST;
    const passes = column.meetsRule || (!this.mayDrift && column.isAcceptable(found) && inRange);
    if (error > trustedError || !passes) {
      if (stalled) this.giveUp(change, exact || change <= Math.max(trustedError, USELESS));
    } else if (this.imaginaryRounds === undefined && size.imaginary > trustedError) this.turnToImaginary();
    else this.end("converged");
    return true;
  }

  end(status: Column["status"], reason?: string): void {
    Object.assign(this.column, { status, reason, suspect: status !== "converged" });
    this.open = false;
  }

  private turnToImaginary(): void {
    [this.imaginaryRounds, this.rounds, this.error, this.change] = [0, 0, 1, Infinity];
  }

  /** Where nothing could do better, an x that meets the caller's rule is the answer, with the error that it has. */
  private giveUp(error: number | undefined, isBest: boolean): void {
    this.column.best = { ...this.column.best, error };
    this.end(isBest && this.column.meetsRule ? "converged" : "stagnated");
  }
}

export function* correct(panel: Panel, solve: SolveColumns): Steps<void> {
  const { monitor, factors, singularity } = panel.problem;
  const doubted = panel.columns.filter(({ needsCorrection }) => needsCorrection);
  // One column's proof that A is singular holds for all. Factors find the null vectors by themselves.
  const mayDrift = !factors && !singularity?.right && panel.columns.some(({ singularAt }) => singularAt > 0);
  let courses = doubted.map((column) => new Course(column, factors?.exact ?? false, mayDrift));
  while (courses.length > 0) {
    if (monitor.aborted || monitor.productsLeft < LEAST_PRODUCTS * courses.length) {
      for (const course of courses) {
        const { status, reason } = monitor.interruption(course.column.iterations);
        course.end(status, reason);
      }
    } else yield* correctOnce(panel, courses, solve);
    courses = courses.filter(({ open }) => open);
  }
}

function* correctOnce(panel: Panel, courses: readonly Course[], solve: SolveColumns): Steps<void> {
  const { parts, followsImaginary } = panel.evidence;
  const space = panel.space.scope();
  const columns = courses.map(({ column }) => column);
  const current = { columns, X: panel.loadBest(space, columns), R: space.block(columns.length) };
  const { X, R } = current;
  // A faint imaginary part is found anew, from a residual with no real part to drown it.
  courses.forEach(({ imaginaryRounds }, j) => imaginaryRounds === 0 && clearLane(X, 2 * j + 1));
  panel.exactResidual(current);
  panel.problem.singularity?.left?.remove(space, R);
  courses.forEach(({ imaginaryRounds }, j) => imaginaryRounds !== undefined && clearLane(R, 2 * j));

  const restore = parts.level(R);
  const { D, inner } = yield* solveFor(panel, courses, R, space, solve);
  restore(D);
  space.combine(X, [X, 1], [D, 1]);
  const found = panel.measure(current);
  const sizes = parts.ratios(columns, parts.largest(D), parts.largest(X));
  const taken = range(columns.length).filter((j) =>
    courses[j].judge(inner[j], followsImaginary ? sizes[j] : { ...sizes[j], imaginary: 0 }, found[j]),
  );
  panel.store(current, taken);
  space.releaseAll();
}

/** A D = R, as a panel of its own within the limits of the solve. */
function* solveFor(
  { problem, columns: all }: Panel,
  courses: readonly Course[],
  R: Block,
  space: Space,
  solve: SolveColumns,
): Steps<{ D: Block; inner: Column[] }> {
  const { monitor } = problem;
  const [B, x] = range(2).map(() => new DenseMatrix(R.rows, R.columns, R.complex));
  space.store(R, B);
  const tolerances = courses.map(({ tolerance }) => tolerance);
  const wanted = { B, tolerances, absoluteTolerances: tolerances.map(() => 0), acceptance: OF_CORRECTION };
  const nested = new Panel({ ...problem, ...wanted, x }, range(R.columns), undefined);
  nested.columns.forEach((column, j) => (column.iterations = courses[j].column.iterations));

  const residual = courses.reduce((worst, { column }) => Math.max(worst, column.best.norm / column.rhsNorm), 0);
  monitor.correcting = { panel: all, residual };
  monitor.reserved += R.columns; // for the check of X + D
  yield* solve(nested);
  monitor.reserved -= R.columns;
  monitor.correcting = undefined;
  nested.space.releaseAll();
  return { D: space.load(x, range(R.columns)), inner: nested.columns };
}

function clearLane(X: Block, lane: number): void {
  for (let k = lane; k < X.rows * widthOf(X); k += widthOf(X)) X.data[k] = 0;
}
