import { checkFields, checkList, isList } from "../base/check.js";
import { describe, InputError } from "../base/errors.js";
import { finishSteps } from "../base/steps.js";
import { deliver } from "../driver/failure.js";
import type { SolutionOf } from "../driver/result.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { readerOf } from "../matrix/data/foreign.js";
import type { From } from "../matrix/real.js";
import { csr, SparseMatrix } from "../matrix/sparse.js";
import type { OperatorLike } from "../operator/matrix-free.js";
import { borrowWorkspace, returnWorkspace } from "../space/choose.js";
import { registerSolver } from "./inner.js";
import { toOperator } from "./inputs.js";
import { checkOptions, checkOverrides } from "./options.js";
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

/** Values for the stored entries of a solver's matrix. They are complex if it is, unless `complex` says otherwise. */
export interface NewValues {
  values: ArrayLike<number>;
  complex?: boolean;
}

/** Keeps the preconditioner, the workspace and the recycled space from one solve to the next. */
export class Solver {
  #state: SolverState | undefined;

  /** @internal */
  constructor(state: SolverState) {
    this.#state = state;
    registerSolver(this, () => this.state.sideFor(this.state.options.transpose));
  }

  /** @internal */
  get state(): SolverState {
    if (this.#state) return this.#state;
    throw new InputError("ERR_STATE", "This solver has been disposed of");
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
    const { state } = this;
    const overrides = checkOverrides(options);
    return deliver(finishSteps(state.solve(toDense("B", B), overrides)), { ...state.options, ...overrides });
  }

  /** Changes the matrix: to a new one, or to new values on the same pattern, in the order of `A.values`. */
  update(A: MatrixLike | OperatorLike | NewValues, options: UpdateOptions = {}): void {
    const { state } = this;
    const given = toNewMatrix(state.A.assembled?.whole?.matrix, A);
    state.prepareUpdate(toOperator(given, state.workspace.backend), updatePolicy(options))();
  }

  /** Lets go of all memory. The solver cannot be used afterwards. */
  dispose(): void {
    if (!this.#state) return;
    this.#state.dispose();
    returnWorkspace(this.#state.workspace);
    this.#state = undefined;
  }

  /** Disposes of it at the end of the block of `using solver = createSolver(A)`. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

/** A solver for one system after another, on a matrix that stays or changes. */
export function createSolver<Given extends MatrixLike | OperatorLike>(
  A: Given,
  options: SolveOptions = {},
): From<Given, Solver> {
  const checked = checkOptions(options);
  const workspace = borrowWorkspace(checked.backend);
  return new Solver(new SolverState(toOperator(A, workspace.backend), checked, { workspace, sequence: true }));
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

/** The argument of `update`, with new values put on the old pattern. */
export function toNewMatrix(old: SparseMatrix | undefined, given: unknown): MatrixLike | OperatorLike {
  const bare = isList(given) && typeof given[0] === "number";
  const named =
    typeof given === "object" &&
    given !== null &&
    "values" in given &&
    !isList(given) &&
    !("rows" in given) &&
    !readerOf(given);
  if (!bare && !named) return given as MatrixLike;
  if (!old) {
    throw new InputError("ERR_TYPE", "New values need a stored pattern, but this solver's A is a function");
  }
  if (named) checkFields("the argument of update", given, ["values", "complex"]);
  const { values, complex = old.complex } = (bare ? { values: given } : given) as NewValues;
  checkList("values", values, old.entries * (complex ? 2 : 1), ` for the ${old.entries} stored entries of A`);
  return csr({ ...old, values, complex });
}
