import type { Workspace } from "../space/workspace.js";
import { InputError } from "../base/errors.js";
import { isOperatorLike } from "../matrix/operator.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { type MethodName, methodNamed } from "../methods/table.js";
import { Factorisations } from "./auto/factorisations.js";
import { type Choice, ladder, type Situation } from "./auto/ladder.js";
import type { Column } from "./column.js";
import { type Coefficients, isSplit, refuseMixing } from "./inputs.js";
import { defaultMemoryLimit } from "./memory.js";
import { checkSuitable, chooseMethod, hasMethodOptions } from "./plan.js";
import { choosePreconditioner, isInnerSolver, type Preconditioning } from "./preconditioning.js";
import type { SolveOptions } from "./types.js";

export type Decision = Choice & { readonly rung: number };

/** Says what runs on one matrix: the caller's method, or the rungs of the automatic choice. */
export class Planner {
  /** The rung at which the next columns begin: the last that solved any. */
  base = 0;
  /** The caller's preconditioner, or one that is kept from an earlier matrix. */
  fixed: Preconditioning | undefined;
  private readonly method: MethodName;
  private readonly stored: Factorisations | undefined;
  /** Whether the first rung has been tried, and has failed. */
  private refused = false;
  private latest: Preconditioning | undefined;
  /** The products and the columns of the iterative solves on this matrix. */
  private spent = { products: 0, columns: 0 };

  constructor(
    readonly A: Coefficients,
    private readonly options: SolveOptions,
    private readonly sequence: boolean,
    private readonly workspace: Workspace,
    kept?: Preconditioning,
  ) {
    this.method = chooseMethod(options, sequence);
    refuseMixing(A);
    const facts = checkSuitable(this.method, A, workspace.backend);
    this.fixed =
      kept ??
      (this.automatic && options.preconditioner === undefined
        ? undefined
        : choosePreconditioner(A, sequence ? { ...options, signal: undefined } : options, workspace, facts));
    const bytes = options.memoryLimit ?? defaultMemoryLimit();
    if (this.automatic && isSplit(A)) this.stored = A.factorisations(bytes / 2);
    if (this.automatic && A instanceof SparseMatrix) this.stored = new Factorisations(A, workspace.backend, bytes / 2);
  }

  get automatic(): boolean {
    return (this.options.method ?? "auto") === "auto";
  }

  /** The least residual that rounding allows, for an x of norm 1. */
  get roundingLevel(): number {
    return 4e-16 * (this.stored?.largestEntry ?? 0);
  }

  /** Lets a signal stop a factorisation. That of a split matrix needs all processes, and is left to the steps. */
  heed(signal: AbortSignal | undefined): void {
    if (this.stored && !isSplit(this.A)) this.stored.signal = signal;
  }

  /** The planner for a changed matrix, which begins at the rung that served this one. */
  successor(A: Coefficients, keepPreconditioner: boolean): Planner {
    const kept = keepPreconditioner ? (this.fixed ?? this.latest) : undefined;
    const next = new Planner(A, this.options, this.sequence, this.workspace, kept);
    const rows = next.fixed?.M?.rows;
    if (A.rows !== undefined && rows !== undefined && rows !== A.rows) {
      throw new InputError(
        "ERR_SHAPE",
        `The new A has ${A.rows} rows, but the preconditioner that is kept has ${rows}`,
      );
    }
    if (A.rows === this.A.rows && !kept) next.base = this.base;
    return next;
  }

  /** The first rung from `from` on that applies. With no `from`, that is for columns that have not been tried. */
  step(rows: number, columns: number, complex: boolean, from?: number): Decision | undefined {
    if (!this.automatic)
      return from ? undefined : { rung: 0, method: this.method, preconditioning: this.fixed!, reason: "it was named" };
    const situation = this.situation(rows, columns, complex);
    const all = ladder.map((_, rung) => rung);
    // The first rung is always looked at, since a complete LU may have come to pay.
    const rungs = from === undefined ? [0, ...all.slice(Math.max(this.base, 1)), ...all] : all.slice(from);
    for (const rung of rungs) {
      if (rung === 0 && this.refused) continue;
      const choice = ladder[rung](situation);
      if (choice) return { ...choice, rung };
    }
    return undefined;
  }

  /** Learns from a panel that this step has run on. */
  record(
    { rung, method, preconditioning }: Decision,
    products: number,
    solved: number,
    failed: readonly Column[],
  ): void {
    if (rung === 0 && failed.length > solved) this.refused = true;
    const brokeDown = failed.some(({ status }) => status === "breakdown");
    if (this.stored && brokeDown && methodNamed(method).needs === "positive-definite")
      this.stored.provedIndefinite = true;
    if (solved === 0) return;
    this.latest = preconditioning;
    this.stored?.keepOnly(preconditioning.M);
    if (rung === 0) return;
    this.base = rung;
    this.spent = { products: this.spent.products + products, columns: this.spent.columns + solved };
  }

  private situation(rows: number, columns: number, complex: boolean): Situation {
    const { options, stored, fixed, spent } = this;
    const { preconditioner, precision } = options;
    const varies = isOperatorLike(preconditioner) || isInnerSolver(preconditioner);
    // A solver that has had so many columns on this matrix may expect as many again.
    const expected = columns + (this.sequence ? spent.columns : 0);
    return {
      rows,
      columns,
      complex,
      stored,
      fixed,
      fixedIsHermitian: ["none", "jacobi", "ssor", "ic0"].includes(preconditioner as string),
      long: this.method,
      longOnly: varies || hasMethodOptions(options),
      precision,
      outlook: spent.columns > 0 && stored ? (spent.products / spent.columns) * stored.stepCost * expected : 0,
    };
  }
}
