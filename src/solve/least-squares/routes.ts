/** The ways to solve one least-squares problem, in the order in which they are tried, and all that has been built for them. */
import { describe, InputError, unlessOutOfMemory } from "../../base/errors.js";
import type { Steps } from "../../base/steps.js";
import type { FitAnalyses, FitMethod } from "../../direct/least-squares/analysis.js";
import { PseudoInverse } from "../../direct/least-squares/pseudo-inverse.js";
import type { SetUp } from "../../direct/least-squares/set-up.js";
import { WeightedMatrix, type WeightedRows } from "../../direct/least-squares/weighted.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { MatrixFreeOperator, type OperatorLike } from "../../operator/matrix-free.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import type { LinearOperator } from "../../operator/operator.js";
import { checkPreconditionerOptions } from "../../precond/options.js";
import { buildPreconditioner, builtOf, isBuilt, Preconditioner } from "../../precond/preconditioner.js";
import type { PreconditionerOptions } from "../../precond/row.js";
import { Arena } from "../../space/arena.js";
import type { SetUpExecutor } from "../../space/sparse-algebra.js";
import { kindOf } from "../preconditioning.js";
import { solveByFactors } from "./by-factors.js";
import { type Iteration, PanelIteration } from "./by-lsmr.js";
import type { FitPanel } from "./panel.js";
import { functionSystem, type Posed, type ScaledSystem, storedSystem } from "./system.js";
import type { LeastSquaresMethod, LeastSquaresOptions } from "./types.js";

export interface Route {
  readonly method: LeastSquaresMethod;
  readonly preconditioner: string;
  readonly reason: string;
  readonly system: ScaledSystem;
  /** It gives a status to each column that it has solved, or cannot solve. */
  solve(panel: FitPanel): Steps<void>;
}

/** Columns that differ more are scaled for LSMR. */
const MOST_SPREAD = 100;
/** Factors that cost more nanoseconds wait until LSMR has had this share of their cost, if that buys so many steps. */
const COSTLY = 2e9;
const TRIAL_SHARE = 0.15;
const LEAST_TRIAL = 60;
/** With no compiled kernels there is only the dense QR, which may cost so much. */
const MOST_PLAIN_COST = 1e10;

export class Routes {
  private readonly executor: SetUpExecutor;
  /** With the columns scaled, and with one scale for all. */
  private readonly matrices: [WeightedMatrix?, WeightedMatrix?] = [];
  private inverse: PseudoInverse | undefined;
  private preconditioned: { label: string; iteration: Iteration; arena: Arena } | undefined;
  private readonly plain: Iteration = { M: undefined, needsFullRank: false };

  constructor(
    readonly posed: Posed,
    private readonly options: LeastSquaresOptions,
    { backend, threads }: Pick<SetUpExecutor, "backend" | "threads">,
    private readonly analyses?: FitAnalyses,
  ) {
    this.executor = { backend, threads, arena: new Arena(backend) };
    const { method, scaleColumns, preconditioner = "none" } = options;
    const named = preconditioner !== "none" && kindOf(preconditioner) === "named" && "A preconditioner that is named";
    const needy =
      method === "qr" || method === "cholesky" ? `The method "${method}"` : scaleColumns ? "scaleColumns" : named;
    if (needy && !this.stored)
      throw new InputError("ERR_OPTION", `${needy} needs the entries of A, which is a function`);
    if (preconditioner !== "none" && !["named", "built", "function"].includes(kindOf(preconditioner))) {
      const forms = "a name, a result of createPreconditioner or an operator";
      throw new InputError(
        "ERR_OPTION",
        `The preconditioner of LSMR must be ${forms}; got ${describe(preconditioner)}`,
      );
    }
  }

  get arena(): Arena {
    return this.executor.arena;
  }

  get rank(): number | undefined {
    return this.inverse?.fit.method && this.inverse.rank;
  }

  get bytes(): number {
    const M = this.preconditioned?.iteration.M;
    return (this.inverse?.bytes ?? 0) + (M instanceof Preconditioner ? M.bytes : 0);
  }

  /** For a check with no method. */
  systemFor(rows: number, alike: boolean = false): ScaledSystem {
    return this.stored ? storedSystem(this.matrix(alike), rows) : functionSystem(this.posed, rows);
  }

  /** Each is set up only once the columns that are left ask for it. `rows` and `columns` are those of B. */
  *all(rows: number, columns: number, setUp: SetUp): Generator<Route, void, void> {
    const { method = "auto", preconditioner = "none" } = this.options;
    const { stored } = this;
    if (!stored || method === "lsmr" || preconditioner !== "none")
      return yield* this.iterative(rows, stored ? "named" : "A is a function", Infinity, setUp);
    const inverse = (this.inverse ??= new PseudoInverse(stored, this.matrix(false), setUp, this.analyses));
    const { fit } = inverse;
    const direct = (name: FitMethod, reason: string): Route => ({
      ...{ method: name, preconditioner: "none", reason, system: this.systemFor(rows) },
      solve: (panel) => solveByFactors(panel, inverse),
    });
    if (method !== "auto") {
      if (inverse.factorise(method, setUp)) yield direct(method, "named");
      return;
    }

    const { entries, complex } = stored.matrix;
    const stepCost = (complex ? 3 : 1) * (2 + columns) * (entries + 3 * (rows + stored.matrix.columns));
    let tried = 0;
    const trial = (cost: number): Iterable<Route> => {
      const steps = Math.floor((TRIAL_SHARE * cost) / stepCost);
      if (cost < COSTLY || steps < Math.max(LEAST_TRIAL, 4 * tried)) return [];
      return this.iterative(rows, "factors would be costly", (tried = steps), setUp);
    };
    if (setUp.backend.compiled || fit.leastCost(setUp) <= MOST_PLAIN_COST) {
      if (!fit.method) yield* trial(fit.leastCost(setUp));
      for (const name of fit.dense || fit.method === "qr" ? (["qr"] as const) : (["cholesky", "qr"] as const)) {
        const cost = fit.method === name ? 0 : unlessOutOfMemory(() => fit.cost(name, setUp));
        if (cost === undefined) break;
        yield* trial(cost);
        const made = unlessOutOfMemory(() => inverse.factorise(name, setUp));
        if (made === undefined) break;
        if (made) yield direct(name, reasonFor(name, fit.dense));
        if (name === "qr") return;
      }
    }
    inverse.release();
    yield* this.iterative(rows, "the factors are too large", Infinity, setUp);
  }

  release(): void {
    this.inverse?.release();
    this.preconditioned?.arena.release();
    this.arena.release();
  }

  private get stored(): WeightedRows | undefined {
    const { A, roots, diagonal } = this.posed;
    return A instanceof SparseMatrix ? { matrix: A, roots, diagonal } : undefined;
  }

  private matrix(alike: boolean): WeightedMatrix {
    return (this.matrices[Number(alike)] ??= new WeightedMatrix(this.stored!, this.executor, alike));
  }

  /** With the preconditioner or the scaling, unless those turn out to spoil the least norm. */
  private *iterative(rows: number, reason: string, mostSteps: number, setUp: SetUp): Generator<Route, void, void> {
    const routeOf = (preconditioner: string, why: string, iteration: Iteration, alike: boolean): Route => ({
      ...{ method: "lsmr", preconditioner, reason: why, system: this.systemFor(rows, alike) },
      solve: (panel) => new PanelIteration(panel, iteration, mostSteps).solve(),
    });
    const { label, iteration } = (this.preconditioned ??= this.precondition(rows, setUp));
    const isUnsuited = (): boolean => iteration.needsFullRank && iteration.conditioning?.deficient === true;
    const given = kindOf(this.options.preconditioner);
    if (label !== "none" && !isUnsuited())
      yield routeOf(label, reason, iteration, given === "built" || given === "function");
    if (label === "none" || isUnsuited())
      yield routeOf(
        "none",
        label === "none" ? reason : `A has a null space, so ${label} would miss the least norm`,
        this.plain,
        true,
      );
  }

  private precondition(rows: number, setUp: SetUp): NonNullable<Routes["preconditioned"]> {
    const { preconditioner: given = "none", scaleColumns } = this.options;
    const { A, diagonal } = this.posed;
    const needsFullRank = !diagonal || diagonal.includes(0);
    const arena = new Arena(setUp.backend);
    const made = (label: string, M?: LinearOperator): NonNullable<Routes["preconditioned"]> => ({
      label,
      arena,
      iteration: { M, needsFullRank },
    });
    if (given === "none") {
      const scales = this.stored && this.matrix(false);
      const uneven = scales && scales.greatestScale > MOST_SPREAD * scales.leastScale;
      return made((scaleColumns ?? (uneven && (!needsFullRank || rows >= A.columns))) ? "column scaling" : "none");
    }
    if (kindOf(given) === "named") {
      const scratch = { ...setUp, arena: new Arena(setUp.backend) };
      const N = new StoredMatrix(this.matrix(false).normalMatrix(scratch), setUp.backend);
      const budget = {
        bytes: setUp.bytes,
        work: Infinity,
        signal: setUp.signal,
        onSetUp: setUp.onSetUp,
        threads: setUp.threads,
      };
      const M = buildPreconditioner(checkPreconditionerOptions(given as PreconditionerOptions), N, budget, arena);
      return made(M.name, M);
    }
    const M = isBuilt(given) ? builtOf(given) : new MatrixFreeOperator("preconditioner", given as OperatorLike);
    if ((M.rows ?? A.columns) !== A.columns)
      throw new InputError("ERR_SHAPE", `The preconditioner has ${M.rows} rows, but A has ${A.columns} columns`);
    return made(M instanceof Preconditioner ? M.name : "custom", M);
  }
}

function reasonFor(method: FitMethod, dense: boolean): string {
  if (method === "cholesky") return "A is conditioned well enough for the normal equations";
  return dense ? "A is dense or small" : "A is too ill-conditioned for the normal equations";
}
