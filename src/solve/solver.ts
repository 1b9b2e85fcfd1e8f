import { checkFields } from "../base/check.js";
import { describe, InputError, withTypedErrors } from "../base/errors.js";
import { finishSteps, type Steps } from "../base/steps.js";
import { deliver } from "../driver/failure.js";
import type { Solution, SolutionOf } from "../driver/result.js";
import { type MatrixLike } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { From } from "../matrix/real.js";
import { SparseMatrix } from "../matrix/sparse.js";
import type { OperatorLike } from "../operator/matrix-free.js";
import { borrowWorkspace, returnWorkspace } from "../space/choose.js";
import { registerSolver } from "./inner.js";
import { toOperator, toSides } from "./inputs.js";
import { asNewValues, digestOfValues, type NewValues, withNewValues } from "./new-values.js";
import { checkOptions, checkOverrides } from "./options.js";
import { ScalarSteps, type SolveSummary } from "./scalar-steps.js";
import { SolverState, type UpdatePolicy } from "./state.js";
import type { CallOptions, SolveOptions } from "./types.js";

declare global {
  // For `using`, in programs whose own types lack it.
  interface SymbolConstructor {
    readonly dispose: unique symbol;
    readonly asyncDispose: unique symbol;
  }
}

/** The options of `update`. */
export interface UpdateOptions {
  /**
   * Default `"auto"`: one that was named is rebuilt, and one that the solver chose is kept while that costs less. One
   * that the caller built or wrote is always kept.
   */
  preconditioner?: "auto" | "keep" | "rebuild";
}

/** Keeps the preconditioner, the workspace and the recycled space from one solve to the next. */
export class Solver {
  #state: SolverState | undefined;
  /** Of the values of a stored A, as they were when the state took it in. */
  #digest: string;
  /** The short way for a very sparse matrix, and the matrix that it has and the state has not been given yet. */
  #steps: ScalarSteps | undefined;
  #ahead: SparseMatrix | undefined;
  /** What the last solve through the state has shown, if the matrix is the same since. */
  #shown: SolveSummary | undefined;
  /** Whether the last solve was of a kind that the short way takes, as the next is then likely to be. */
  #plain = false;

  /** @internal */
  constructor(state: SolverState) {
    this.#state = state;
    this.#digest = this.#presentDigest();
    registerSolver(this, () => {
      this.#follow();
      return this.state.sideFor(state.options.transpose);
    });
  }

  /** @internal */
  get state(): SolverState {
    const state = this.#open();
    if (this.#ahead) this.#updateState(this.#ahead, "auto");
    return state;
  }

  /** @internal */
  get bytes(): number {
    return this.#open().bytes + (this.#steps?.bytes ?? 0);
  }

  /** A copy of the recycled vectors, which the option `recycle` of another solver takes. Undefined if there are none. */
  get recycled(): DenseMatrix | undefined {
    const { state } = this;
    return state.sideFor(state.options.transpose).recycled.read();
  }

  /** Solves AX = B, for any number of columns. The options hold for this call alone. */
  solve<Self extends Solver, Sides extends MatrixLike>(
    this: Self,
    B: Sides,
    options: CallOptions = {},
  ): SolutionOf<Self | Sides> {
    const overrides = checkOverrides(options);
    this.#follow();
    return finishSteps(this.solveInSteps(B, overrides)) as SolutionOf<Self | Sides>;
  }

  /** @internal The options have been checked. */
  *solveInSteps(B: MatrixLike, overrides: CallOptions): Steps<Solution> {
    const { workspace, options: own } = this.#open();
    const options = { ...own, ...overrides };
    const sides = toSides(B, workspace.backend);
    this.#plain = ScalarSteps.takes(sides, options);
    const quick = this.#plain && this.#ahead && this.#steps!.solve(sides, options);
    if (quick) return quick;
    const outcome = yield* this.state.solve(sides, overrides);
    const { converged, method, preconditioner, warnings } = outcome.solution;
    this.#shown = { sound: converged && warnings.length === 0, method, preconditioner };
    return deliver(outcome, options);
  }

  /** Changes the matrix: to a new one, or to new values on the same pattern, in the order of `A.values`. */
  update(A: MatrixLike | OperatorLike | NewValues, options: UpdateOptions = {}): void {
    const state = this.#open();
    const values = A instanceof SparseMatrix ? undefined : asNewValues(A);
    const given = values ? withNewValues(this.#matrix, values) : (A as MatrixLike | OperatorLike);
    const policy = updatePolicy(options);
    state.checkIdle();
    if (policy !== "keep" && this.#plain && this.#shown)
      this.#steps ??= withTypedErrors(() => ScalarSteps.after(state, this.#shown!));
    // What is to be kept is a preconditioner for the last matrix, so the state must first be given that.
    if (policy === "keep") this.#updateState(given, policy, this.state);
    else if (this.#plain && this.#steps?.update(given)) this.#ahead = given;
    else this.#updateState(given, policy);
    this.#digest = this.#presentDigest();
  }

  /** Lets go of all memory. The solver cannot be used afterwards. */
  dispose(): void {
    if (!this.#state) return;
    this.#state.checkIdle();
    this.#steps?.release();
    this.#state.dispose();
    returnWorkspace(this.#state.workspace);
    this.#state = this.#steps = this.#ahead = undefined;
  }

  /** Disposes of it at the end of the block of `using solver = createSolver(A)`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #open(): SolverState {
    if (this.#state) return this.#state;
    throw new InputError("ERR_STATE", "This solver has been disposed of");
  }

  get #matrix(): SparseMatrix | undefined {
    return this.#ahead ?? this.#open().A.assembled?.whole?.matrix;
  }

  #presentDigest(): string {
    return digestOfValues(this.#matrix, this.#open().workspace.backend);
  }

  /** Factors that the short way has left behind are too old to keep. */
  #updateState(A: MatrixLike | OperatorLike, policy: UpdatePolicy, state: SolverState = this.#open()): void {
    const chosen = this.#ahead ? "rebuild" : policy;
    withTypedErrors(() => state.prepareUpdate(toOperator(A, state.workspace.backend), chosen))();
    this.#ahead = this.#shown = undefined;
    if (!this.#steps || this.#steps.suits(A)) return;
    this.#steps.release();
    this.#steps = undefined;
  }

  /** Takes a write to the values of its matrix as an update. */
  #follow(): void {
    const A = this.#matrix;
    if (A && this.#presentDigest() !== this.#digest) this.update(A);
  }
}

/** A solver for one system after another, on a matrix that stays or changes. */
export function createSolver<Given extends MatrixLike | OperatorLike>(
  A: Given,
  options: SolveOptions = {},
): From<Given, Solver> {
  const checked = checkOptions(options);
  const workspace = borrowWorkspace(checked.backend);
  const setting = { workspace, sequence: true };
  return withTypedErrors(() => new Solver(new SolverState(toOperator(A, workspace.backend), checked, setting))) as From<
    Given,
    Solver
  >;
}

export function updatePolicy(options: UpdateOptions): UpdatePolicy {
  checkFields("options", options, ["preconditioner"]);
  const { preconditioner = "auto" } = options;
  if (["auto", "keep", "rebuild"].includes(preconditioner)) return preconditioner;
  throw new InputError(
    "ERR_OPTION",
    `preconditioner must be "auto", "keep" or "rebuild"; got ${describe(preconditioner)}`,
  );
}
