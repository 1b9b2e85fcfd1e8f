import { borrowWorkspace, returnWorkspace } from "../space/choose.js";
import type { Workspace } from "../space/workspace.js";
import { InputError } from "../base/errors.js";
import { RecycledSpace } from "../krylov/recycled.js";
import { toDense } from "../matrix/convert.js";
import { dense, type DenseMatrix } from "../matrix/dense.js";
import { estimateNorm } from "../matrix/norm.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { checkRows, type Coefficients, forEachColumn, toGuess } from "./inputs.js";
import { Job } from "./job.js";
import { Planner } from "./planner.js";
import type { Solution, SolveOptions } from "./types.js";

/** A solution, and for each column the cause of its breakdown, if it had one. */
export interface Outcome {
  readonly solution: Solution;
  readonly reasons: readonly (string | undefined)[];
}

/** Yields after each step of a method, so that the caller decides how the steps are paced. */
export type Steps<Result> = Generator<void, Result, void>;

export function finishSteps<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}

/** A matrix with all that is kept between its solves. The options are checked already. */
export class Session {
  readonly recycled: RecycledSpace;
  planner: Planner;
  private norm: number | undefined;
  private busy = false;

  /** In a `sequence`, more systems are to come. */
  constructor(
    A: Coefficients,
    readonly options: SolveOptions,
    sequence: boolean = false,
    readonly workspace: Workspace = borrowWorkspace(options.backend),
  ) {
    const given = options.recycle === undefined ? undefined : toDense("recycle", options.recycle);
    this.recycled = new RecycledSpace(given && dense({ ...given }));
    this.planner = new Planner(A, options, sequence, workspace);
  }

  get A(): Coefficients {
    return this.planner.A;
  }

  get complex(): boolean {
    return this.A.complex || (this.planner.fixed?.M?.complex ?? false);
  }

  /** Nothing changes if this throws. */
  update(A: Coefficients, keepPreconditioner: boolean): void {
    this.checkIdle();
    const resized = A.rows !== undefined && A.rows !== (this.A.rows ?? A.rows);
    [this.planner, this.norm] = [this.planner.successor(A, keepPreconditioner), undefined];
    if (resized) this.recycled.clear();
    this.recycled.invalidate();
  }

  dispose(): void {
    this.checkIdle();
    this.recycled.clear();
    this.workspace.recall();
    this.workspace.clear();
    returnWorkspace(this.workspace);
  }

  *solve(B: DenseMatrix, overrides: SolveOptions = {}): Steps<Outcome> {
    const options = { ...this.options, ...overrides };
    checkRows("A", this.A.rows, B);
    return yield* this.solveFrom(B, toGuess(options.x0, B, options.maxMatvecs), options, false);
  }

  /** A `tentative` guess is a method's own result: it may not be finite, and is set aside if worse than zero. */
  *solveFrom(B: DenseMatrix, x0: DenseMatrix | undefined, options: SolveOptions, tentative: boolean): Steps<Outcome> {
    this.checkIdle();
    this.busy = true;
    try {
      const guess = x0 && { x0, limit: tentative ? 1 : 1e15 };
      return yield* this.workspace.during(() =>
        new Job(this, B, guess, options, this.matrixNorms(options, B.columns)).run(),
      );
    } finally {
      this.busy = false;
    }
  }

  private checkIdle(): void {
    if (this.busy)
      throw new InputError("ERR_STATE", "This solver is in the middle of a solve, and takes one call at a time");
  }

  /** ‖A‖ for each column whose stop rule is the backward error, and 0 for the others. */
  private matrixNorms({ stopRule = "residual", matrixNorm }: SolveOptions, columns: number): Float64Array {
    const uses =
      typeof stopRule === "string"
        ? Number(stopRule !== "residual")
        : stopRule.map((rule) => Number(rule !== "residual"));
    const flags = forEachColumn("stopRule", uses, columns);
    if (!flags.includes(1)) {
      if (matrixNorm === undefined) return flags;
      throw new InputError("ERR_OPTION", 'matrixNorm is used only where stopRule is "backward-error"');
    }
    if (matrixNorm === undefined && !(this.A instanceof SparseMatrix)) {
      throw new InputError(
        "ERR_OPTION",
        "The backward error needs the norm of A, which is not stored here; give matrixNorm",
      );
    }
    const norm = matrixNorm ?? (this.norm ??= estimateNorm(this.A as SparseMatrix));
    return flags.map((flag) => flag * norm);
  }
}
