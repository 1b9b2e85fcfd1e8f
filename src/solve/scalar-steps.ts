/**
 * The short way for a solver whose very sparse matrix changes at every step: scalar factors, and one kernel that solves
 * and measures. It gives only answers that the driver would accept with no estimate, and leaves all else to the driver.
 */
import { now } from "../base/clock.js";
import { BlockKrylovError } from "../base/errors.js";
import { Interrupted } from "../base/interrupt.js";
import { KeptFactors } from "../direct/open/kept-factors.js";
import type { Measured } from "../direct/scalar-lu.js";
import { defaultMemoryLimit } from "../driver/memory.js";
import type { ColumnResult, Solution } from "../driver/result.js";
import { JSON_VERSION } from "../matrix/data/json.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { SolverState } from "./state.js";
import type { SolveOptions } from "./types.js";
import { hasPatternOf, isShapedLike } from "../matrix/same-pattern.js";

/** Factors with more entries in a row are quicker as fronts. */
const MOST_ENTRIES = 40;
/** The driver takes more columns together, and looks into a smaller pivot. */
const MOST_COLUMNS = 4;
const LEAST_PIVOT = 1e-8;
/** The share of the tolerance that rounding in the residual may be. */
const ROUNDING_SHARE = 0.02;

/** The options that leave a step as it is. */
// prettier-ignore
const PLAIN: ReadonlySet<string> = new Set([
  "method", "preconditioner", "tolerance", "absoluteTolerance", "memoryLimit", "seed", "threads", "backend", "onSetUp",
  "signal", "onFailure",
]);

function isPlain(options: SolveOptions): boolean {
  for (const name in options) if (!PLAIN.has(name)) return false;
  return (
    !options.signal?.aborted && typeof options.tolerance !== "object" && typeof options.absoluteTolerance !== "object"
  );
}

/** Of a solve through the driver. It is `sound` if every column was solved with no warning. */
export interface SolveSummary extends Pick<Solution, "method" | "preconditioner"> {
  readonly sound: boolean;
}

export class ScalarSteps {
  /** Whether a solve is of the kind that it takes. */
  static takes(B: DenseMatrix, options: SolveOptions): boolean {
    return B.columns >= 1 && B.columns <= MOST_COLUMNS && isPlain(options);
  }

  /** For a solver whose last solve was direct, and showed nothing amiss. */
  static after(state: SolverState, last: SolveSummary): ScalarSteps | undefined {
    const { options, workspace, selector, analysis } = state;
    const A = state.A.assembled?.whole?.matrix;
    const { preconditioner = "lu" } = options;
    const own = selector.latest?.own;
    if (!A || !workspace.backend.compiled || !own || own.single || selector.latest!.entries! > MOST_ENTRIES * A.rows)
      return undefined;
    if (!last.sound || last.method !== "direct" || analysis.singularity) return undefined;
    if (preconditioner !== "lu" && preconditioner !== "cholesky") return undefined;
    return new ScalarSteps(new KeptFactors(A, { kind: preconditioner }, workspace), state, last.preconditioner);
  }

  private constructor(
    private readonly kept: KeptFactors,
    private readonly state: SolverState,
    private readonly label: string,
  ) {}

  get bytes(): number {
    return this.kept.bytes;
  }

  /** Whether it could serve this matrix, or one after it. */
  suits(A: unknown): boolean {
    return isShapedLike(A, this.kept.A) && hasPatternOf(A, this.kept.A);
  }

  /** Whether it now has scalar factors of A. If not, the solver must take A in the usual way. */
  update(A: unknown): A is SparseMatrix {
    const { kept, state } = this;
    const { options } = state;
    if (kept.staysFrontal || !isShapedLike(A, kept.A) || options.signal?.aborted) return false;
    const outcome = kept.tryScalar(A);
    if (outcome !== "done" && (outcome === "refused" || !this.suits(A) || !this.plan(A))) return false;
    const { entries, bytes } = kept.scalar!;
    const preconditioner = this.label;
    options.onSetUp?.({ preconditioner, phase: "done", share: 1, form: "lu", precision: "double", entries, bytes });
    return true;
  }

  /** For a solve that it `takes`. Nothing unless every column is beyond doubt. */
  solve(B: DenseMatrix, options: SolveOptions): Solution | undefined {
    const started = now();
    const { scalar, A } = this.kept;
    if (!scalar || scalar.leastPivot < LEAST_PIVOT || B.rows !== A.rows || B.complex !== A.complex) return undefined;
    const x = new DenseMatrix(B.rows, B.columns, B.complex);
    const columns: ColumnResult[] = [];
    let matvecs = 0;
    for (let j = 0; j < B.columns; j++) {
      if (!scalar.solve(B.column(j), x.column(j), false, A.values)) return undefined;
      const { measured } = scalar;
      if (!passes(measured, options)) return undefined;
      const { norm, residualNorm, solves } = measured;
      columns.push({ status: "converged", residual: residualNorm / norm, residualNorm, iterations: 1 });
      matvecs += solves;
    }
    const [method, preconditioner] = ["direct", this.label] as const;
    const residual = Math.max(...columns.map((column) => column.residual));
    const reason = "the pivot order of earlier factors serves the new values";
    return {
      version: JSON_VERSION,
      x,
      converged: true,
      columns,
      iterations: 1,
      warnings: [],
      cycles: 1,
      matvecs,
      residualMatvecs: matvecs,
      seconds: now() - started,
      history: [{ iteration: 1, matvecs, residual, width: B.columns }],
      eigenvalues: [],
      method,
      preconditioner,
      stages: [{ method, preconditioner, precision: "double", reason, solved: B.columns, matvecs }],
      backend: this.state.workspace.backend.name,
      panelWidth: 1,
      workingMemory: scalar.bytes,
    };
  }

  release(): void {
    this.kept.release();
  }

  /** False if the attempt has failed, for a reason that the usual way will report. */
  private plan(A: SparseMatrix): boolean {
    const { kept, state } = this;
    const { memoryLimit = defaultMemoryLimit(), threads, signal } = state.options;
    const resources = { bytes: memoryLimit - state.bytes, work: Infinity, threads, signal };
    try {
      return kept.replan(A, resources);
    } catch (error) {
      if (error instanceof BlockKrylovError || error instanceof Interrupted) return false;
      throw error;
    }
  }
}

/** The norms come from sums of squares, which must be far from underflow and overflow. */
function passes({ norm, residualNorm, termsNorm, scaledResidual }: Measured, options: SolveOptions): boolean {
  const tolerance = (options.tolerance as number | undefined) ?? 1e-8;
  const target = Math.max(tolerance * norm, (options.absoluteTolerance as number | undefined) ?? 0);
  const rounding = 4 * Number.EPSILON * (termsNorm + norm);
  return (
    norm > 1e-100 &&
    rounding <= ROUNDING_SHARE * target &&
    residualNorm + rounding <= target &&
    scaledResidual <= target / norm &&
    norm < 1e100
  );
}
