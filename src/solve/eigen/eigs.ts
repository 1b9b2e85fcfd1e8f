/** Eigenpairs of Ax = λMx. See docs/eigenvalues.md. */
import { BLOCK_COST } from "../../auto/costs.js";
import { InputError } from "../../base/errors.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { checkRoom, idleLimit } from "../../driver/memory.js";
import { identity } from "../../matrix/compose.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { isOperatorLike, MatrixFreeOperator, type OperatorLike } from "../../operator/matrix-free.js";
import { storedOperator } from "../../operator/stored.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { openWorkspace } from "../../space/choose.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Workspace } from "../../space/workspace.js";
import { toMassMatrix, toOperator, withDeadline } from "../inputs.js";
import { prospectsOf, suitsDense } from "./choice.js";
import { endByFactors, endByProducts } from "./ends.js";
import { Finder } from "./finder.js";
import { definitePairs, Found, generalPairs, infiniteFor } from "./found.js";
import { atPoint, inInterval, near } from "./inside.js";
import { endByLobpcg } from "./preconditioned.js";
import { EigenProblem, mayEndAtZero, type Operands, rankFor } from "./problem.js";
import { rightmostByFactors, rimByProducts } from "./rim.js";
import { checkCount, deliverSpectrum, Runner } from "./runner.js";
import { Shifts } from "./shifts.js";
import {
  checkEigsOptions,
  type EigenMethod,
  type EigsOptions,
  type EigsResult,
  type EigsResultFor,
  USUAL_COUNT,
} from "./types.js";

/** Products alone get this share of what factors would cost. A proof is made if it costs less than they did, or than the second. */
const TRIAL_SHARE = 0.4;
const CHEAP_PROOF = 3e7;
/** The largest real parts take several shifts at once, so products get so many times the cost of one. */
const RIM_TRIAL = 2;

/** Where Krylov methods fail on a matrix that is far from normal, the QR iteration takes some seconds for so many rows. */
const MOST_DENSE_ROWS = 1500;

/**
 * An attempt follows one whose true residuals were larger than their estimates. A mass that is singular in a way that does not
 * show spoils its inner product, inner solves leave errors of their own, and far from normal no inverse is accurate.
 */
type Manner = "usual" | "careful" | "dense";

/** A few eigenpairs of Ax = λMx. Throws a `ConvergenceError` if they are not found, unless `onFailure` is `"return"`. */
export function eigs<const Options extends EigsOptions>(
  A: MatrixLike | OperatorLike,
  options: Options = {} as Options,
): EigsResultFor<Options> {
  return finishSteps(eigsInSteps(A, checkEigsOptions(options))) as EigsResultFor<Options>;
}

export function* eigsInSteps(given: MatrixLike | OperatorLike, options: EigsOptions): Steps<EigsResult> {
  const { workspace, close } = openWorkspace(options.backend, idleLimit(options));
  try {
    const { backend } = workspace;
    const { mass, start, threads = backend.threads } = options;
    const A = toOperator(given, backend, threads);
    const M = isOperatorLike(mass)
      ? new MatrixFreeOperator("mass", mass)
      : mass && storedOperator(toMassMatrix(mass), backend, threads);
    const operands = { A, M, start: start === undefined ? undefined : toDense("start", start) };
    return deliverSpectrum("eigs", yield* findEigenpairs(workspace, operands, options), options);
  } finally {
    close();
  }
}

/** All of the work, on operands that may be distributed. */
export function* findEigenpairs(workspace: Workspace, operands: Operands, given: EigsOptions): Steps<EigsResult> {
  const options = withDeadline(given, workspace.backend);
  const problem = new EigenProblem(workspace, operands, options);
  const { space, hermitian, target } = problem;
  const count = checkCount(options.count, space.dimension, USUAL_COUNT, "eigenvalues");
  const runner = new Runner(options, space.dimension, count);
  const mayEndDensely =
    !hermitian && options.method === "auto" && !workspace.partition && space.rows <= MOST_DENSE_ROWS;
  const manners: Manner[] = options.method === "dense" ? ["usual"] : ["usual", "careful"];
  if (mayEndDensely) manners.push("dense");
  for (let { start } = problem; ; runner.stopped = undefined) {
    const attempt = new Attempt(problem, runner, options, count, { manner: manners.shift()!, start });
    if (count > 0) yield* runner.untilInterrupted(attempt.run());
    const { values } = attempt.found;
    const rank = rankFor(target);
    const best = range(values.length)
      .sort((i, j) => rank(values[i]) - rank(values[j]) || values[j].im - values[i].im)
      .slice(0, attempt.count);
    const order = hermitian ? best.sort((i, j) => values[i].re - values[j].re) : best;
    const { vectors, residuals } = attempt.found.extract(order);
    const isRough = residuals.some((residual) => !(residual <= runner.tolerance));
    const mayGoOn = runner.stopped ? !hermitian && runner.stopped.status === "stagnated" : isRough;
    // The inverse is small on vectors that are nearly right, and so are its rounding errors.
    if (!hermitian) start = attempt.found.basis;
    if (mayGoOn && manners.length > 0) continue;
    const few = `has found only ${order.length} finite eigenvalues. A singular mass leaves no more than its rank. Ask for fewer.`;
    const summary = runner.summary(
      space,
      residuals,
      attempt.finder.lacking ?? (order.length < attempt.count ? few : undefined),
    );
    const chosen = order.map((j) => values[j]);
    const pairs = hermitian
      ? { hermitian, values: Float64Array.from(chosen, ({ re }) => re) }
      : { hermitian, values: chosen };
    return {
      ...pairs,
      vectors,
      proved: summary.converged && attempt.finder.proved,
      method: attempt.method,
      ...summary,
    };
  }
}

/** Chooses a way, and takes it. */
class Attempt {
  found: Found;
  finder: Finder;
  method: EigenMethod = "krylov-schur";
  private readonly tolerance: number;

  constructor(
    private readonly problem: EigenProblem,
    private readonly runner: Runner,
    private readonly options: EigsOptions,
    /** For an interval, it is known only later. */
    public count: number,
    private readonly plan: { readonly manner: Manner; readonly start: Block | undefined },
  ) {
    this.tolerance = plan.manner === "careful" ? runner.tolerance / 100 : runner.tolerance;
    [this.found, this.finder] = this.open(false);
  }

  *run(): Steps<void> {
    const { problem, options, count } = this;
    const { manner } = this.plan;
    const { target, singularMass } = problem;
    const { method } = options;
    const isUpper =
      target.kind === "largest" || target.kind === "largest-real" || (target.kind === "end" && target.sign < 0);
    if (singularMass && isUpper)
      throw new InputError(
        "ERR_OPTION",
        "mass is singular, so the largest eigenvalues are infinite. Use near, with a large point.",
      );
    const isSmall =
      method === "auto" && manner === "usual" && suitsDense(problem, target.kind === "interval" ? 0 : count);
    if ((method === "dense" || manner === "dense" || isSmall) && this.densely()) return;
    if (method === "dense")
      throw new InputError("ERR_OPTION", "The method dense needs a mass that is not singular. Leave out method.");
    if (target.kind === "end") return yield* this.atEnd(target);
    if (method === "lobpcg")
      throw new InputError(
        "ERR_NOT_HERMITIAN",
        "LOBPCG needs a Hermitian problem. Leave out method and preconditioner.",
      );
    if (method !== "auto" && target.kind !== "largest-real" && (method === "shift-invert") === isUpper)
      throw new InputError(
        "ERR_OPTION",
        `${method} does not find the ${options.which ?? "smallest"} eigenvalues of a problem that is not Hermitian`,
      );
    if (isUpper) return yield* this.atRim();

    this.method = "shift-invert";
    const byFactors = prospectsOf(problem, this.runner, count).factors < Infinity;
    const maySeekNull = target.kind === "near" && manner === "careful" && byFactors && !problem.hermitian;
    if (maySeekNull && (yield* atPoint(this.reopen(true), target.point, count))) return;
    if (target.kind === "near") return yield* near(this.reopen(byFactors), target.point, count);
    this.checkFactors("interval");
    if (target.kind === "interval") this.count = yield* inInterval(this.reopen(true), target.ends);
  }

  private open(byFactors: boolean): [Found, Finder] {
    const { problem, runner } = this;
    const careful = this.plan.manner === "careful";
    const selfAdjoint = problem.hermitian && !(byFactors && problem.M && (problem.singularMass || careful));
    const found = new Found(problem, selfAdjoint ? problem.metric : problem.space, selfAdjoint);
    return [
      found,
      new Finder(
        problem,
        found,
        runner,
        new Shifts(problem, runner, byFactors, careful),
        this.tolerance,
        this.plan.start,
      ),
    ];
  }

  private reopen(byFactors: boolean): Finder {
    [this.found, this.finder] = this.open(byFactors);
    return this.finder;
  }

  private checkFactors(user: string): void {
    const { A, M, space } = this.problem;
    if (A.assembled?.whole && (!M || M.assembled?.whole) && space.backend.compiled) return;
    throw new InputError(
      "ERR_OPTION",
      `${user} needs factors, and so stored matrices on one process, and the native or the wasm backend. Use near.`,
    );
  }

  private *atEnd(end: { kind: "end"; sign: 1 | -1 }): Steps<void> {
    const { problem, runner, count, tolerance } = this;
    const { method, preconditioner: given } = this.options;
    const { factors, inverting, lobpcg, stiff } = prospectsOf(problem, runner, count);
    const nearZero = mayEndAtZero(problem, end.sign);
    if (method === "shift-invert") this.checkFactors("shift-invert at an end of the spectrum");
    if (method === "krylov-schur" && problem.M)
      throw new InputError("ERR_OPTION", "With a mass, name lobpcg or shift-invert");
    const isAuto = method === "auto";
    const isHard = problem.M !== undefined || (nearZero && (stiff || problem.graded));
    const prefersLobpcg = inverting === Infinity || (nearZero && lobpcg < inverting && !problem.singularMass);
    if (method === "lobpcg" || (isAuto && isHard && prefersLobpcg)) {
      this.method = "lobpcg";
      return yield* endByLobpcg(problem, this.found, runner, { sign: end.sign, count, tolerance, given });
    }
    const finder = this.reopen(factors < Infinity || method === "shift-invert");
    if (method === "krylov-schur" || (isAuto && !isHard)) {
      const budget = isAuto ? (TRIAL_SHARE * inverting) / BLOCK_COST : Infinity;
      const proves = (spent: number): boolean => isAuto && factors <= Math.max(CHEAP_PROOF, (BLOCK_COST * spent) / 4);
      if (yield* endByProducts(finder, end, count, budget, proves)) return;
    }
    this.method = "shift-invert";
    try {
      yield* endByFactors(finder, end, count, finder.start === problem.start ? "unknown" : "estimated");
    } catch (error) {
      // The guess of the factors' size was too low.
      if (!isAuto || (error as InputError).code !== "ERR_TOO_LARGE") throw error;
      this.method = "lobpcg";
      yield* endByLobpcg(problem, this.reopen(false).found, runner, { sign: end.sign, count, tolerance, given });
    }
  }

  private *atRim(): Steps<void> {
    const { problem, runner, count } = this;
    const { method } = this.options;
    const mayFactor = problem.target.kind === "largest-real" && method !== "krylov-schur";
    const inverting =
      mayFactor && this.plan.manner === "usual" ? prospectsOf(problem, runner, count).inverting : Infinity;
    if (method === "shift-invert") this.checkFactors("shift-invert for the largest real parts");
    const finder = this.reopen(mayFactor);
    if (method !== "shift-invert" && (yield* rimByProducts(finder, count, (RIM_TRIAL * inverting) / BLOCK_COST)))
      return;
    this.method = "shift-invert";
    yield* rightmostByFactors(finder, count);
  }

  /** False for a Hermitian problem whose mass is singular. */
  private densely(): boolean {
    const { problem, found } = this;
    const { space, timesA, timesM, target } = problem;
    const n = space.rows;
    if (space.workspace.partition) throw new InputError("ERR_OPTION", "The method dense needs all of A on one process");
    checkRoom(`The dense matrices of ${n} rows`, 8 * n * n * (space.complex ? 16 : 8), this.options);
    const I = space.load(identity(n).toDense(), range(n));
    const entriesOf = (map: LinearMap): SmallMatrix => {
      const Y = space.block(n);
      const entries = space.small(n, n);
      map.apply(I, Y);
      space.store(Y, entries);
      return entries;
    };
    const [H, G] = [timesA, timesM].map((map) => map && entriesOf(map));
    const pairs = problem.hermitian ? definitePairs(H!, G) : generalPairs(H!, G, infiniteFor(problem));
    // To leave out the directions with no mass would hold them at zero, where they must follow the others.
    if (problem.hermitian && pairs.values.length < n) return false;
    this.method = "dense";
    this.runner.monitor.matvecs += n;
    this.finder.proved = true;
    found.setAll(I, pairs);
    if (target.kind !== "interval") return true;
    const [low, high] = target.ends.map((point, k) => point + ((k ? 1 : -1) * this.finder.resolutionAt(point)) / 100);
    this.count = found.values.filter(({ re }) => re >= low && re <= high).length;
    return true;
  }
}
