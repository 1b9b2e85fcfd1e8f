import { range } from "../backend/block.js";
import { nativeBackend } from "../backend/native.js";
import { Space } from "../backend/space.js";
import { Workspace } from "../backend/workspace.js";
import { InputError } from "../errors.js";
import { RecycledSpace } from "../krylov/recycled.js";
import { toDense } from "../matrix/convert.js";
import { dense, DenseMatrix } from "../matrix/dense.js";
import { estimateNorm } from "../matrix/norm.js";
import { CallerOperator } from "../matrix/operator.js";
import { bindMatrix } from "../matrix/shift.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { type MethodName, methodNamed } from "../methods/table.js";
import { Random } from "../random.js";
import type { Column } from "./column.js";
import { refuseMixing, checkRows, type Coefficients, forEachColumn, toGuess } from "./inputs.js";
import { bytesOf, defaultMemoryLimit, fitPanels } from "./memory.js";
import { Monitor } from "./monitor.js";
import { Panel, type Problem, type Stage } from "./panel.js";
import { checkSuitable, chooseMethod, choosePanelWidth } from "./plan.js";
import { choosePreconditioner, type Preconditioning } from "./preconditioning.js";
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

/** The vectors that the driver holds for each column of a panel: b, x, the best x, the residual and a spare. */
const DRIVER_VECTORS = 5;

/** A matrix with all that is kept between its solves. The options are checked already. */
export class Session {
  readonly recycled: RecycledSpace;
  private readonly method: MethodName;
  M: Preconditioning;
  private norm: number | undefined;
  private busy = false;

  constructor(
    public A: Coefficients,
    readonly options: SolveOptions,
    sequence: boolean = false,
    readonly workspace: Workspace = new Workspace(nativeBackend()),
  ) {
    this.method = chooseMethod(options, sequence);
    const given = options.recycle === undefined ? undefined : toDense("recycle", options.recycle);
    this.recycled = new RecycledSpace(given && dense({ ...given }));
    refuseMixing(A);
    checkSuitable(this.method, A);
    this.M = choosePreconditioner(A, options, workspace);
  }

  get complex(): boolean {
    return this.A.complex || (this.M.M?.complex ?? false);
  }

  /** Nothing changes if this throws. */
  update(A: Coefficients, keepPreconditioner: boolean): void {
    this.checkIdle();
    refuseMixing(A);
    checkSuitable(this.method, A);
    const resized = A.rows !== undefined && A.rows !== (this.A.rows ?? A.rows);
    const M = keepPreconditioner ? this.M : choosePreconditioner(A, this.options, this.workspace);
    if (A.rows !== undefined && M.M?.rows !== undefined && M.M.rows !== A.rows) {
      throw new InputError(
        "ERR_SHAPE",
        `The new A has ${A.rows} rows, but the preconditioner that is kept has ${M.M.rows}`,
      );
    }
    [this.A, this.M, this.norm] = [A, M, undefined];
    if (resized) this.recycled.clear();
    this.recycled.invalidate();
  }

  dispose(): void {
    this.checkIdle();
    this.recycled.clear();
    this.workspace.clear();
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
      return yield* this.run(B, x0, options, tentative);
    } finally {
      this.busy = false;
    }
  }

  private checkIdle(): void {
    if (this.busy)
      throw new InputError("ERR_STATE", "This solver is in the middle of a solve, and takes one call at a time");
  }

  private *run(B: DenseMatrix, x0: DenseMatrix | undefined, options: SolveOptions, tentative: boolean): Steps<Outcome> {
    const { A, method, recycled } = this;
    const { M, polynomial, label } = this.M;
    const monitor = new Monitor(options, B.rows, B.columns);
    refuseMixing(M);
    checkRows("The preconditioner", M?.rows, B);
    checkRows("The recycled space", recycled.rows, B);
    const complex = [A, B, x0, M].some((input) => input?.complex);
    const { coupling, configure } = methodNamed(method);
    const limit = options.memoryLimit ?? defaultMemoryLimit();
    const { width, bytes, ...chosen } = fitPanels(
      choosePanelWidth(coupling, A, B.columns, options.panelWidth),
      limit,
      (columns) => {
        const plan = configure(options, { dimension: B.rows, columns });
        const vectors = plan.vectors + (DRIVER_VECTORS + (polynomial ? polynomial.degree + 1 : 0)) * columns;
        return { ...plan, bytes: bytesOf({ ...plan, vectors }, B.rows, complex) };
      },
    );

    if (complex && A instanceof CallerOperator) A.checkComplexLinear(B.rows);
    const space = new Space(this.workspace, B.rows, complex, options.threads);
    const problem: Problem = {
      space,
      A: bindMatrix(A, space),
      B,
      x0,
      guessLimit: tentative ? 1 : 1e15,
      tolerances: forEachColumn("tolerance", options.tolerance ?? 1e-8, B.columns),
      absoluteTolerances: forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, B.columns),
      matrixNorms: this.matrixNorms(options, B.columns),
      keepsProportions: coupling === "global",
      monitor,
      random: new Random(options.seed ?? 0),
      recycled,
    };
    const stage: Stage = {
      coupling,
      M: M?.bind(space, monitor),
      ...chosen,
      start: polynomial?.wrap(chosen.start) ?? chosen.start,
    };

    const x = new DenseMatrix(B.rows, B.columns, complex);
    const columns: Column[] = [];
    monitor.reserved = x0 ? B.columns : 0;
    for (let first = 0; first < B.columns; first += width) {
      const panel = new Panel(problem, range(Math.min(width, B.columns - first), first));
      yield* panel.solve(stage);
      panel.finish(x);
      for (const column of panel.columns) columns.push(column);
    }

    const solution: Solution = {
      x,
      converged: columns.every(({ status }) => status === "converged"),
      columns: columns.map((column) => column.result()),
      iterations: columns.reduce((most, { iterations }) => Math.max(most, iterations), 0),
      ...monitor.totals(),
      method,
      preconditioner: label,
      backend: space.backend.name,
      panelWidth: width,
      workingMemory: bytes,
    };
    return { solution, reasons: columns.map(({ reason }) => reason) };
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
        "The backward error needs the norm of A, which is a function; give matrixNorm",
      );
    }
    const norm = matrixNorm ?? (this.norm ??= estimateNorm(this.A as SparseMatrix));
    return flags.map((flag) => flag * norm);
  }
}
