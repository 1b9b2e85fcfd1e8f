/** exp(t M⁻¹A) B. See docs/equations.md. */
import { isList } from "../../base/check.js";
import { InputError } from "../../base/errors.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { ConvergenceError } from "../../driver/failure.js";
import { checkRoom, defaultMemoryLimit, idleLimit } from "../../driver/memory.js";
import type { MatrixLike } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import type { OperatorLike } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { isHermitian, StoredMatrix } from "../../operator/stored-matrix.js";
import { type Block, range } from "../../space/block.js";
import { openWorkspace } from "../../space/choose.js";
import { SmallMatrix } from "../../space/small-matrix.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { checkMass, invertMass, Resolvent } from "../equations/resolvent.js";
import { EquationRunner, type Stride, type Strides } from "../equations/runner.js";
import { checkRows, refuseMixing, toMassMatrix, toOperator, toSides, withDeadline } from "../inputs.js";
import type { Inverse } from "../run/inverse.js";
import { polynomialSteps, rateOf, RATIONAL_STEPS, stepCost, TURNS_PER_POLE, turnsOf } from "./choice.js";
import { denseCost, denseFlow } from "./dense.js";
import { type Evolution, March } from "./march.js";
import { checkExpmOptions, type ExpmMethod, type ExpmOptions, type ExpmResult, type ExpmResultFor } from "./types.js";
import { unitsOf } from "./units.js";

const WIDEST = 16;
/** The steps of a basis, and the blocks beside it. */
const MOST_STEPS = 64;
const LEAST_STEPS = 16;
const SPARE_BLOCKS = 6;
const DENSE_COPIES = 10;
/** Products that take fewer steps than the rational method need no comparison. */
const FEW_STEPS = 2 * RATIONAL_STEPS;
/** The bound on the growth of errors puts them all in the slowest mode, so it may be this many times the tolerance. */
const MOST_DRIFT = 100;

/** exp(tA)B, or with a mass the solution at t of Mx′ = Ax from x = B. */
export function expmMultiply<const Options extends ExpmOptions = object>(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  options: Options = {} as Options,
): ExpmResultFor<Options> {
  return finishSteps(expmInSteps(A, B, checkExpmOptions(options))) as ExpmResultFor<Options>;
}

export function* expmInSteps(A: MatrixLike | OperatorLike, B: MatrixLike, options: ExpmOptions): Steps<ExpmResult> {
  const { workspace, close } = openWorkspace(options.backend, idleLimit(options));
  let call: Exponential | undefined;
  try {
    const { backend } = workspace;
    const operator = toOperator(A, backend, options.threads ?? backend.threads);
    call = new Exponential(workspace, operator, toSides(B, backend), withDeadline(options, backend));
    const result = yield* call.run();
    if (result.converged || options.onFailure === "return") return result;
    throw new ConvergenceError(`expmMultiply ${call.explain()}`, result, options.signal);
  } finally {
    call?.release();
    close();
  }
}

/** A march learns that a step was its last only after that step, so each is reported one later. */
function* markingLast(strides: Strides): Strides {
  let held: Stride | undefined;
  for (const stride of strides) {
    if (held) yield held;
    held = stride;
  }
  if (held) yield { ...held, last: true };
}

/** The largest of those columns of M from the columns of X, relative to these. */
function distance(space: Space, M: DenseMatrix, columns: readonly number[], X: Block): number {
  const D = space.load(M, columns);
  const gaps = space.norms(space.combine(D, [D, 1], [X, -1]));
  space.release(D);
  return Math.max(...space.norms(X).map((norm, j) => gaps[j] / norm || 0));
}

/** The times of one sign, by rising size, and their places in the list. */
interface Direction {
  readonly sign: number;
  readonly places: readonly number[];
  readonly times: readonly number[];
}

class Exponential {
  private readonly space: Space;
  private readonly runner: EquationRunner;
  private readonly stored: StoredMatrix | undefined;
  private readonly M: StoredMatrix | undefined;
  private readonly times: readonly number[];
  private readonly x: DenseMatrix[];
  private readonly width: number;
  private readonly capacity: number;
  private readonly held: Pick<Inverse, "release">[] = [];
  private overM: Inverse | undefined;
  private method: ExpmMethod = "polynomial";
  private error = 0;
  private reached = 0;
  /** Whether the rational method was passed over, since it might have dropped a mode. */
  private distrusted = false;

  constructor(
    workspace: Workspace,
    private readonly A: LinearOperator,
    private readonly B: DenseMatrix,
    private readonly options: ExpmOptions,
  ) {
    const { mass, t, method = "auto", memoryLimit = defaultMemoryLimit() } = options;
    refuseMixing(A);
    checkRows("A", A.rows, B);
    this.stored = A.assembled?.whole;
    if (!this.stored && (method === "rational" || method === "dense"))
      throw new InputError("ERR_OPTION", `The method ${method} needs the entries of A, which is a function`);
    this.M = mass === undefined ? undefined : new StoredMatrix(toMassMatrix(mass), workspace.backend);
    if (this.M) checkMass(this.M, B.rows);
    const complex = A.complex || B.complex || Boolean(this.M?.matrix.complex);
    if (complex) A.checkComplexLinear?.(B.rows);
    this.space = new Space(workspace, B.rows, complex, options.threads);
    this.runner = new EquationRunner(options, B.rows, 1);
    this.times = isList(t) ? Array.from(t) : [t as number];

    const vector = B.rows * (complex ? 16 : 8);
    const answers = this.times.length * B.columns * vector;
    const block = (this.M || (this.stored && !isHermitian(this.stored.facts)) ? 2 : 1) * vector;
    checkRoom(
      "The answers and the least basis of this exponential",
      answers + 2 * (LEAST_STEPS + SPARE_BLOCKS) * block,
      options,
    );
    // The other half is for factors.
    const room = Math.min((memoryLimit - answers) / 2, (workspace.backend.capacity ?? Infinity) / 2);
    this.runner.held = answers;
    this.width = Math.max(Math.min(Math.floor(room / block / (MOST_STEPS + SPARE_BLOCKS)), WIDEST, B.columns), 1);
    this.capacity = Math.max(Math.min(Math.floor(room / block / this.width) - SPARE_BLOCKS, MOST_STEPS), LEAST_STEPS);
    this.x = this.times.map(() => new DenseMatrix(B.rows, B.columns, complex));
  }

  *run(): Steps<ExpmResult> {
    const { runner, space, times, x } = this;
    const directions = [1, -1]
      .map((sign): Direction => {
        const places = range(times.length).filter((k) => (times[k] < 0 ? -1 : 1) === sign);
        places.sort((i, j) => sign * (times[i] - times[j]));
        return { sign, places, times: places.map((k) => sign * times[k]) };
      })
      .filter(({ places }) => places.length > 0 && this.B.data.length > 0);
    yield* runner.follow(markingLast(this.strides(directions)));
    const converged = !runner.stopped;
    const report = runner.report(space.backend.name, converged);
    return { ...report, x: isList(this.options.t) ? x : x[0], error: converged ? this.error : 1, method: this.method };
  }

  explain(): string {
    const advice =
      " Products alone are slow for so large a ‖tA‖. If all fast modes of A decay, and none only oscillates, give " +
      (this.stored ? 'method: "rational".' : "its entries.");
    const isSlow = (this.distrusted || !this.stored) && this.runner.stopped?.status === "limit";
    return this.runner.explainStop(`at t = ${this.reached}`) + (isSlow ? advice : "");
  }

  release(): void {
    for (const one of this.held) one.release();
  }

  private *strides(directions: readonly Direction[]): Strides {
    const { B, width } = this;
    for (const [turn, direction] of directions.entries()) {
      const { evolution, cost } = this.evolutionOf(direction);
      if (this.suitsDense(direction.times, cost)) {
        yield* this.densely(direction, (share) => (turn + share) / directions.length);
        continue;
      }
      for (let first = 0; first < B.columns; first += width) {
        const columns = range(Math.min(width, B.columns - first), first);
        const progress = (share: number): number =>
          (turn + (first + share * columns.length) / B.columns) / directions.length;
        const error = yield* this.panel(evolution, direction, columns, progress);
        this.error = Math.max(this.error, error);
      }
    }
  }

  /** Returns its error. If early errors may have outgrown x, it goes again as accurately as it can, and compares. */
  private *panel(
    evolution: Evolution,
    { sign, places, times }: Direction,
    columns: readonly number[],
    progress: (share: number) => number,
  ): Strides<number> {
    const { space, B, x } = this;
    let gap = 0;
    for (let again = false; ; again = true) {
      const deliver = (k: number, X: Block): void => {
        if (again) gap = Math.max(gap, distance(space, x[places[k]], columns, X));
        space.store(X, x[places[k]], columns);
      };
      const own = again ? { ...evolution, tolerance: 0 } : evolution;
      const march = new March(own, space.load(B, columns), times, deliver, again ? () => progress(0.99) : progress);
      for (const stride of march.strides()) {
        [this.reached, this.method] = [sign * march.time, march.isRational ? "rational" : "polynomial"];
        yield stride;
      }
      space.release(march.X);
      if (again) return Math.max(march.error, Math.min(gap, march.grownError));
      if (march.grownError <= MOST_DRIFT * Math.max(evolution.tolerance, march.error)) return march.error;
    }
  }

  /** With the cost of the cheaper Krylov method. */
  private evolutionOf({ sign, times }: Direction): { evolution: Evolution; cost: number } {
    const { space, runner, stored, M, width, capacity, B } = this;
    const { method = "auto" } = this.options;
    const { rows, complex } = space;
    const last = times.at(-1)!;
    const isWeighted = M !== undefined && isHermitian(M.facts) && M.facts.leastRealDiagonal > 0;
    const hermitian = stored !== undefined && isHermitian(stored.facts) && (!M || isWeighted);
    const plainRate = stored ? rateOf(stored, M) : 0;
    const isLong = polynomialSteps(plainRate * last, hermitian) > FEW_STEPS;
    const units = stored && !hermitian && isLong ? unitsOf(stored, M) : undefined;
    const rate = plainRate / (units?.gain ?? 1);
    const timesM = M && space.sparseMap(M.matrix);
    const use = { calls: RATIONAL_STEPS, columns: width };
    let resolvent: Resolvent | undefined;
    let turns: number | undefined;

    const entries = (stored?.matrix.entries ?? 0) + (M?.matrix.entries ?? 0);
    const byProducts = (span: number): number =>
      polynomialSteps(rate * span, hermitian) * stepCost(rows, entries * (M ? 5 : 1), width, 2, complex);
    const byPoles = (span: number, poles: number): number => {
      if (!stored || polynomialSteps(rate * span, hermitian) < (M ? RATIONAL_STEPS : FEW_STEPS)) return Infinity;
      const { build, solve } = evolution.resolvent().costs;
      const step = solve + stepCost(rows, M?.matrix.entries ?? 0, width, hermitian ? 2 : RATIONAL_STEPS / 2, complex);
      const cost = poles * (build + RATIONAL_STEPS * step);
      if (cost >= byProducts(span)) return Infinity;
      turns ??= turnsOf(stored, M, sign, last);
      this.distrusted = turns === Infinity;
      const whole = cost + (turns / TURNS_PER_POLE) * RATIONAL_STEPS * step;
      return whole < byProducts(span) ? whole : Infinity;
    };
    const evolution: Evolution = {
      ...{ space, sign, hermitian, timesM, capacity, tolerance: runner.tolerance, spread: units?.spread },
      timesA: this.A.bind(space),
      weight: units ? space.diagonalMap(units.weights, false) : isWeighted ? timesM : undefined,
      overM: () => {
        if (M && !this.overM) this.held.push((this.overM = invertMass(space, runner, M, { ...use, calls: 100 })));
        return this.overM?.map;
      },
      resolvent: () => {
        if (resolvent) return resolvent;
        const K = sign < 0 ? stored! : new StoredMatrix(stored!.matrix.scaled(-1), space.backend);
        this.held.push((resolvent = new Resolvent(space, runner, K, M, use)));
        return resolvent;
      },
      prefersRational: (span, poles) => (method === "auto" ? byPoles(span, poles) < Infinity : method === "rational"),
    };
    const cost = method === "auto" ? Math.min(byProducts(last), byPoles(last, 1)) * Math.ceil(B.columns / width) : 0;
    return { evolution, cost };
  }

  private suitsDense(times: readonly number[], rival: number): boolean {
    const { space, stored, M, B, runner } = this;
    const { method = "auto", memoryLimit = defaultMemoryLimit() } = this.options;
    const bytes = runner.held + DENSE_COPIES * space.rows ** 2 * (space.complex ? 16 : 8);
    if (method === "dense") checkRoom("The dense matrices of this exponential", bytes, this.options);
    if (method !== "auto" || !stored || bytes >= memoryLimit) return method === "dense";
    return denseCost(space, rateOf(stored, M), times, B.columns) < rival;
  }

  private *densely({ sign, places, times }: Direction, progress: (share: number) => number): Strides {
    const { space, stored, M, B, x, runner } = this;
    this.method = "dense";
    if (M) invertMass(space, runner, M, { calls: 0, columns: 1 }).release();
    const flow = denseFlow(space, stored!, M, sign, B);
    for (const [k, time] of times.entries()) {
      new SmallMatrix(space.backend.dense, space.complex, B.rows, B.columns, x[places[k]].data).assign(flow(time));
      this.reached = sign * time;
      yield { width: B.columns, estimate: 0, progress: progress((k + 1) / times.length) };
    }
  }
}
