import { checkSuitable, chooseMethod } from "../auto/method-choice.js";
import { StageSelector } from "../auto/selector.js";
import { InputError } from "../base/errors.js";
import type { Steps } from "../base/steps.js";
import type { Guess } from "../driver/panel.js";
import type { Outcome } from "../driver/result.js";
import { RecycledSpace } from "../krylov/recycled.js";
import { toDense } from "../matrix/convert.js";
import { dense, type DenseMatrix } from "../matrix/dense.js";
import type { LinearOperator } from "../operator/operator.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import type { Workspace } from "../space/workspace.js";
import type { Nested } from "./inner.js";
import { checkRows, refuseMixing, toGuess } from "./inputs.js";
import { PanelLoop } from "./panel-loop.js";
import { choosePreconditioner, varyingOf } from "./preconditioning.js";
import type { SolveOptions } from "./types.js";

/** The most that the residual of the caller's guess may be, in multiples of ‖b‖. */
const GUESS_LIMIT = 1e15;

export interface Setting {
  readonly workspace: Workspace;
  /** Whether more systems are to come. */
  readonly sequence?: boolean;
  /** Takes the place of the option `preconditioner`. */
  readonly preconditioning?: Preconditioning;
}

/** An operator with all that is kept between its solves. The options are checked already. */
export class SolverState implements Nested {
  readonly recycled: RecycledSpace;
  readonly workspace: Workspace;
  private readonly sequence: boolean;
  private current: { readonly A: LinearOperator; readonly selector: StageSelector };
  private busy = false;

  constructor(
    A: LinearOperator,
    readonly options: SolveOptions,
    { workspace, sequence = false, preconditioning }: Setting,
  ) {
    const given = options.recycle === undefined ? undefined : toDense("recycle", options.recycle);
    [this.workspace, this.sequence] = [workspace, sequence];
    this.recycled = new RecycledSpace(given && dense({ ...given }));
    this.current = { A, selector: this.selectorFor(A, preconditioning) };
  }

  get A(): LinearOperator {
    return this.current.A;
  }

  get selector(): StageSelector {
    return this.current.selector;
  }

  get complex(): boolean {
    return this.A.complex || (this.selector.brief.fixed?.M?.complex ?? false);
  }

  /** Does all of an update that can fail. Nothing changes until the function that it returns is called. */
  prepareUpdate(A: LinearOperator, keepPreconditioner: boolean): () => void {
    this.checkIdle();
    const { brief, latest, base } = this.selector;
    const kept = keepPreconditioner ? (brief.fixed ?? latest) : undefined;
    const selector = this.selectorFor(A, kept, A.rows === this.A.rows && !kept ? base : undefined);
    const rows = selector.brief.fixed?.M?.rows;
    if (A.rows !== undefined && rows !== undefined && rows !== A.rows) {
      throw new InputError(
        "ERR_SHAPE",
        `The new A has ${A.rows} rows, but the preconditioner that is kept has ${rows}`,
      );
    }
    const resized = A.rows !== undefined && A.rows !== (this.A.rows ?? A.rows);
    return () => {
      this.current = { A, selector };
      if (resized) this.recycled.clear();
      this.recycled.invalidate();
    };
  }

  /** Begins anew on this operator, with nothing of what has been learnt. */
  reset(A: LinearOperator): void {
    this.current = { A, selector: this.selectorFor(A) };
    this.recycled.clear();
  }

  dispose(): void {
    this.checkIdle();
    this.recycled.clear();
    this.workspace.recall();
    this.workspace.clear();
  }

  solve(B: DenseMatrix, overrides: SolveOptions = {}): Steps<Outcome> {
    const options = { ...this.options, ...overrides };
    checkRows("A", this.A.rows, B);
    const x0 = toGuess(options.x0, B, options.maxMatvecs);
    return this.solveFrom(B, x0 && { x0, limit: GUESS_LIMIT }, options);
  }

  *solveFrom(B: DenseMatrix, guess: Guess | undefined, options: SolveOptions): Steps<Outcome> {
    this.checkIdle();
    this.busy = true;
    try {
      return yield* this.workspace.during(() => new PanelLoop(this, B, guess, options).run());
    } finally {
      this.busy = false;
    }
  }

  private selectorFor(A: LinearOperator, kept?: Preconditioning, base?: string): StageSelector {
    const { options, sequence, workspace } = this;
    const varying = varyingOf(options.preconditioner);
    const method = chooseMethod(options, varying, sequence);
    refuseMixing(A);
    checkSuitable(method, A);
    const chooses = (options.method ?? "auto") === "auto" && options.preconditioner === undefined;
    // The signal of a solver is for its solves.
    const own = sequence ? { ...options, signal: undefined } : options;
    const fixed = kept ?? (chooses ? undefined : choosePreconditioner(A, own, nestedOn(A, workspace)));
    return new StageSelector(A, { wishes: options, method, varying, fixed, sequence }, base);
  }

  private checkIdle(): void {
    if (this.busy)
      throw new InputError("ERR_STATE", "This solver is in the middle of a solve, and takes one call at a time");
  }
}

/** Makes inner solvers on A. */
export function nestedOn(A: LinearOperator, workspace: Workspace): (options: SolveOptions) => Nested {
  return (options) => new SolverState(A, options, { workspace, sequence: true });
}
