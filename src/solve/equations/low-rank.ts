/** A X Mᴴ + M X Aᴴ + BBᴴ = 0 for X = ZZᴴ. See docs/equations.md. */
import { type Complex, modulus } from "../../base/complex.js";
import { checkRules } from "../../base/option-rules.js";
import { ROUNDOFF } from "../../base/precision.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { ConvergenceError } from "../../driver/failure.js";
import { defaultMemoryLimit, idleLimit } from "../../driver/memory.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { transpose } from "../../matrix/transpose.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { openWorkspace } from "../../space/choose.js";
import { solveSquare } from "../../space/factorise.js";
import { largestOf } from "../../space/sizes.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { checkRows, toMassMatrix, toSquare, withDeadline } from "../inputs.js";
import { limitRules, type RunLimits } from "../run/run.js";
import { Adi, type AdiProblem } from "./adi.js";
import { unstableAt } from "./adi-shifts.js";
import { type Compressed, countAbove, directionsOf, NOISE, residualNorm } from "./gramian-factor.js";
import { checkMass, invertMass, normOf, Resolvent, singularMass } from "./resolvent.js";
import { EquationRunner, type RunResult, type Strides } from "./runner.js";
import { adjointForm, schurForm, solveInForms, toSmall } from "./schur-form.js";

/** The options of `solveLyapunovLowRank`. */
export interface LowRankOptions extends RunLimits {
  /** The M of Mx′ = Ax + Bu, or a column with its diagonal. It must not be singular. Default: the identity. */
  mass?: MatrixLike;
  /** The most that `residual` may be. Default 1e-10, or the rounding floor if that is higher. */
  tolerance?: number;
}

/** What `solveLyapunovLowRank` returns. */
export interface LowRankSolution extends RunResult {
  /** X ≈ ZZᴴ. Where it is compressed, as is usual, the columns are orthogonal and their norms fall. It is real if the problem is. */
  readonly Z: DenseMatrix;
  /** ‖A X Mᴴ + M X Aᴴ + BBᴴ‖₂ / ‖BBᴴ‖₂, from the Z that is returned. */
  readonly residual: number;
  readonly method: "adi" | "dense";
  /** The p of A + pM at each step of ADI. In a real problem, a complex one stands for its conjugate too. */
  readonly shifts: readonly Complex[];
}

/** Up to so many rows X is found in full. Up to the second number, that follows an iteration that needs more vectors than X has. */
const FEW_ROWS = 60;
const MOST_DENSE_ROWS = 3000;
/** The share of the tolerance that compression may take. */
const COMPRESSION_SHARE = 0.15;
/** The rounding floor, as a share of ‖A‖‖X‖‖M‖. No residual above the second number counts as solved by it. */
const FLOOR = 32 * ROUNDOFF;
const HIGHEST_FLOOR = 1e-6;

export function checkLowRankOptions(options: LowRankOptions): LowRankOptions {
  return checkRules(options, { mass: { kind: "matrix" }, tolerance: { kind: "number", most: 1 }, ...limitRules });
}

/** Solves A X Mᴴ + M X Aᴴ + BBᴴ = 0 for X ≈ ZZᴴ, where A is large, sparse and stable, and B has few columns. */
export function solveLyapunovLowRank(A: MatrixLike, B: MatrixLike, options: LowRankOptions = {}): LowRankSolution {
  return finishSteps(lowRankInSteps(A, B, checkLowRankOptions(options)));
}

export function* lowRankInSteps(A: MatrixLike, B: MatrixLike, options: LowRankOptions): Steps<LowRankSolution> {
  const { workspace, close } = openWorkspace(options.backend, idleLimit(options));
  let solve: LowRankSolve | undefined;
  try {
    solve = new LowRankSolve(workspace, A, toDense("B", B), withDeadline(options, workspace.backend));
    const solution = yield* solve.run();
    if (solution.converged || options.onFailure === "return") return solution;
    throw new ConvergenceError(`solveLyapunovLowRank ${solve.explain(solution)}`, solution, options.signal);
  } finally {
    solve?.release();
    close();
  }
}

interface Judged {
  readonly Z: Block;
  readonly residual: number;
  readonly solved: boolean;
}

class LowRankSolve {
  private readonly space: Space;
  private readonly runner: EquationRunner;
  private readonly K: StoredMatrix;
  private readonly M: StoredMatrix | undefined;
  private readonly shifts: Complex[] = [];
  private resolvent: Resolvent | undefined;
  /** Whether some way has come to its end, so that only rounding is left in the residual. */
  private isAtRounding = false;

  constructor(
    workspace: Workspace,
    A: MatrixLike,
    private readonly sides: DenseMatrix,
    private readonly options: LowRankOptions,
  ) {
    const { backend } = workspace;
    this.K = new StoredMatrix(toSquare("A", A).scaled(-1), backend);
    this.M = options.mass === undefined ? undefined : new StoredMatrix(toMassMatrix(options.mass), backend);
    checkRows("A", this.K.matrix.rows, sides);
    if (this.M) checkMass(this.M, sides.rows);
    const complex = [this.K.matrix, this.M?.matrix, sides].some((one) => one?.complex);
    this.space = new Space(workspace, sides.rows, complex, options.threads);
    this.runner = new EquationRunner(options, sides.rows, 1);
  }

  *run(): Steps<LowRankSolution> {
    const { space, runner, sides } = this;
    const { rows, complex } = space;
    const finish = (
      { Z, residual, solved }: Judged,
      method: LowRankSolution["method"],
      size: number,
    ): LowRankSolution => {
      const result = new DenseMatrix(rows, Z.columns, complex);
      space.store(Z, result, undefined, undefined, new Float64Array(Z.columns).fill(size));
      return { ...runner.report(space.backend.name, solved), Z: result, residual, method, shifts: this.shifts };
    };
    const largest = largestOf(space.backend, sides.data);
    if (largest === 0) return finish({ Z: space.block(0), residual: 0, solved: true }, "dense", 0);
    const B = space.load(sides, range(sides.columns), undefined, new Float64Array(sides.columns).fill(1 / largest));
    const norm = Math.sqrt(directionsOf(space.inner(B, B)).squares[0]);
    const problem = this.problemWith(space.combine(B, [B, 1 / norm]));

    const { memoryLimit = defaultMemoryLimit() } = this.options;
    const mayBeDense = rows <= MOST_DENSE_ROWS && 16 * rows * rows * (complex ? 16 : 8) < memoryLimit;
    const ways = {
      adi: () => this.byAdi(problem, mayBeDense ? 2 * rows : Infinity),
      dense: () => this.densely(problem),
    };
    const order: (keyof typeof ways)[] = !mayBeDense
      ? ["adi"]
      : rows <= FEW_ROWS || 8 * B.columns >= rows
        ? ["dense", "adi"]
        : ["adi", "dense"];
    let best: (Judged & { method: keyof typeof ways }) | undefined;
    for (const method of order) {
      const judged = yield* ways[method]();
      if (!best || judged.solved || judged.residual < best.residual) best = { ...judged, method };
      if (judged.solved || runner.stopped) break;
    }
    if (!best!.solved && !runner.stopped) this.isMassDefinite();
    return finish(best!, best!.method, largest * norm);
  }

  explain({ residual }: LowRankSolution): string {
    const level = `at a residual of ${residual.toExponential(2)}`;
    const cause = this.isAtRounding
      ? "Rounding allows no better, since the tolerance is too small or X is too large beside B."
      : "A may be unstable, or so lightly damped that X has no low rank.";
    return this.runner.explainStop(level) ?? `stagnated ${level}. ${cause}`;
  }

  release(): void {
    this.resolvent?.release();
  }

  private problemWith(B: Block): AdiProblem {
    const { space, runner, K, M } = this;
    const copy: LinearMap = { apply: (X, Y) => void space.copy(X, Y) };
    const mapsOf = (one: StoredMatrix | undefined): [LinearMap, LinearMap] => {
      const map = one ? space.sparseMap(one.matrix) : copy;
      const isOwnAdjoint = !one || (!one.facts.asymmetry && !one.facts.inexactMirror);
      return [map, isOwnAdjoint ? map : space.sparseMap(transpose(one.matrix, true))];
    };
    const resolvent = (this.resolvent = new Resolvent(space, runner, K, M, { calls: 3, columns: B.columns }));
    const { rowSizes } = K.facts;
    const sample = range(101).map((k) => rowSizes[Math.floor((k * rowSizes.length) / 101)]);
    return {
      ...{ space, runner, resolvent, B, maps: { K: mapsOf(K), M: mapsOf(M) } },
      shifts: this.shifts,
      scale: sample.sort((a, b) => a - b)[10],
      negligible: (COMPRESSION_SHARE * runner.tolerance) / (2 * normOf(K) * normOf(M)),
      isMassDefinite: () => this.isMassDefinite(),
    };
  }

  /** Throws if it is singular. */
  private isMassDefinite(): boolean {
    if (!this.M) return true;
    const inverse = invertMass(this.space, this.runner, this.M, { calls: 0, columns: 1 });
    inverse.release();
    return inverse.negative === 0;
  }

  private judge({ maps, B }: AdiProblem, { Z, norm }: Omit<Compressed, "isRough">, isFinal: boolean): Judged {
    const { space, runner, K, M, options } = this;
    const residual = residualNorm(space, maps, B, Z, runner.random);
    const floor = isFinal && options.tolerance === undefined ? FLOOR * normOf(K) * normOf(M) * norm : 0;
    return { Z, residual, solved: residual <= Math.max(runner.tolerance, Math.min(floor, HIGHEST_FLOOR)) };
  }

  private *byAdi(problem: AdiProblem, most: number): Steps<Judged> {
    const adi = new Adi(problem);
    yield* this.runner.follow(adi.strides(most));
    problem.resolvent.release();
    const quick = adi.factor.compress(problem.negligible, false);
    let judged = this.judge(problem, quick, adi.hasPassed && !quick.isRough);
    if (!judged.solved && adi.hasPassed && quick.isRough) {
      this.space.release(quick.Z);
      yield;
      judged = this.judge(problem, adi.factor.compress(problem.negligible, true), true);
    }
    // Mixing the columns alone spoils the residual in rows that a penalty has made huge.
    const whole = !judged.solved && adi.hasPassed && this.judge(problem, { ...quick, Z: adi.factor.whole() }, true);
    if (whole && whole.solved) judged = whole;
    this.isAtRounding ||= adi.hasPassed;
    adi.factor.release();
    return judged;
  }

  private *densely(problem: AdiProblem): Steps<Judged> {
    const { space, K, M } = this;
    let judged: Judged = { Z: space.block(0), residual: 1, solved: false };
    const once = (): void => {
      const mass = M && toSmall(space, M.matrix);
      const B = space.small(space.rows, problem.B.columns);
      space.store(problem.B, B);
      this.isMassDefinite();
      const [k, b] = [toSmall(space, K.matrix), B].map((one) => (mass ? solveSquare(mass, one) : one));
      if (!k || !b) throw singularMass("its rows depend on each other");
      const form = schurForm(k, !mass && problem.resolvent.hermitian);
      const size = Math.max(...form.values.map(modulus));
      const worst = form.values.reduce((a, c) => (c.re < a.re ? c : a));
      if (worst.re <= 16 * ROUNDOFF * size) throw unstableAt({ re: -worst.re, im: -worst.im });
      const C = b.times(b.adjoint());
      const first = solveInForms(form, adjointForm(form), C);
      const R = C.plus(k.times(first), -1).addProduct(first, k, -1, true);
      const X = first.plus(solveInForms(form, adjointForm(form), R));
      const { squares, U } = directionsOf(X.plus(X.adjoint()).scaleColumns(() => 0.5));
      this.isAtRounding = true;
      const rank = countAbove(squares, Math.max(problem.negligible, (NOISE * squares[0]) / 4));
      const Z = U.columnRange(0, rank).scaleColumns((j) => Math.sqrt(squares[j]));
      judged = this.judge(problem, { Z: space.load(Z, range(rank)), norm: squares[0] }, true);
    };
    function* strides(): Strides {
      once();
      yield { width: space.rows, estimate: judged.residual, progress: 1, last: true };
    }
    yield* this.runner.follow(strides());
    return judged;
  }
}
