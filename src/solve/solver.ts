import { checkFields, checkList, isList } from "../base/check.js";
import { describe, InputError } from "../base/errors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { OperatorLike } from "../matrix/operator.js";
import { csr, SparseMatrix } from "../matrix/sparse.js";
import { deliver } from "./failure.js";
import { registerSolver } from "./inner.js";
import { type Coefficients, toCoefficients } from "./inputs.js";
import { checkOptions, checkOverrides } from "./options.js";
import { finishSteps, Session } from "./session.js";
import type { CallOptions, Solution, SolveOptions } from "./types.js";

export interface UpdateOptions {
  /** Default `"rebuild"`. One that the caller built or wrote is always kept. */
  preconditioner?: "keep" | "rebuild";
}

/** Values for the stored entries of a solver's matrix. They are complex if it is, unless `complex` says otherwise. */
export interface NewValues {
  values: ArrayLike<number>;
  complex?: boolean;
}

/** Keeps the preconditioner, the workspace and the recycled space from one solve to the next. */
export class Solver {
  #session: Session | undefined;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
    registerSolver(this, () => this.session);
  }

  /** @internal */
  get session(): Session {
    if (this.#session) return this.#session;
    throw new InputError("ERR_STATE", "This solver has been disposed of");
  }

  /** A copy of the recycled vectors, which the option `recycle` of another solver takes. Undefined if there are none. */
  get recycled(): DenseMatrix | undefined {
    return this.session.recycled.read();
  }

  /** Solves AX = B, for any number of columns. The options hold for this call alone. */
  solve(B: MatrixLike, options: CallOptions = {}): Solution {
    const { session } = this;
    const overrides = checkOverrides(options);
    return deliver(finishSteps(session.solve(toDense("B", B), overrides)), { ...session.options, ...overrides });
  }

  /** Changes the matrix: to a new one, or to new values on the same pattern, in the order of `A.values`. */
  update(A: MatrixLike | OperatorLike | NewValues, options: UpdateOptions = {}): void {
    const { session } = this;
    session.update(toNewMatrix(session.A, A), keepsPreconditioner(options));
  }

  /** Lets go of all memory. The solver cannot be used afterwards. */
  dispose(): void {
    this.#session?.dispose();
    this.#session = undefined;
  }
}

export function createSolver(A: MatrixLike | OperatorLike, options: SolveOptions = {}): Solver {
  const checked = checkOptions(options);
  return new Solver(new Session(toCoefficients(A), checked, true));
}

export function keepsPreconditioner(options: UpdateOptions): boolean {
  checkFields("options", options, ["preconditioner"]);
  const { preconditioner = "rebuild" } = options;
  if (preconditioner === "keep" || preconditioner === "rebuild") return preconditioner === "keep";
  throw new InputError("ERR_OPTION", `preconditioner must be "keep" or "rebuild"; got ${describe(preconditioner)}`);
}

export function toNewMatrix(old: Coefficients, given: unknown): Coefficients {
  const bare = isList(given) && typeof given[0] === "number";
  const named =
    typeof given === "object" && given !== null && "values" in given && !isList(given) && !("rows" in given);
  if (!bare && !named) return toCoefficients(given as MatrixLike);
  if (!(old instanceof SparseMatrix)) {
    throw new InputError("ERR_TYPE", "New values need a stored pattern, but this solver's A is a function");
  }
  if (named) checkFields("the argument of update", given, ["values", "complex"]);
  const { values, complex = old.complex } = (bare ? { values: given } : given) as NewValues;
  checkList("values", values, old.entries * (complex ? 2 : 1), ` for the ${old.entries} stored entries of A`);
  return csr({ ...old, values, complex });
}
