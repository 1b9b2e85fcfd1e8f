import { now } from "../base/clock.js";
import { keepingNothing } from "../base/memory.js";
import { finishSteps, type Steps } from "../base/steps.js";
import { deliver, type Outcome } from "../driver/failure.js";
import type { Solution, SolutionOf } from "../driver/result.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { OperatorLike } from "../operator/matrix-free.js";
import type { LinearOperator } from "../operator/operator.js";
import { StoredMatrix } from "../operator/stored-matrix.js";
import { checkPreconditionerOptions } from "../precond/options.js";
import { buildPreconditioner, type Preconditioner } from "../precond/preconditioner.js";
import type { BuiltName, PreconditionerOptions } from "../precond/row.js";
import { stepsWithWorkspace, withWorkspace } from "../space/choose.js";
import type { Workspace } from "../space/workspace.js";
import { checkRows, toOperator, toSquare } from "./inputs.js";
import { checkOptions } from "./options.js";
import { budgetFor } from "./preconditioning.js";
import { solveMixed } from "./stacked.js";
import { SolverState } from "./state.js";
import { transposedOperator, transposedOptions } from "./transposed.js";
import type { SolveOptions } from "./types.js";

/** Solves AX = B. Throws a `ConvergenceError` if a column is not solved, unless `onFailure` is `"return"`. */
export function solve<Given extends MatrixLike | OperatorLike, Sides extends MatrixLike>(
  A: Given,
  B: Sides,
  options: SolveOptions = {},
): SolutionOf<Given | Sides> {
  return finishSteps(solveInSteps(A, B, checkOptions(options)));
}

export function* solveInSteps(
  givenA: MatrixLike | OperatorLike,
  givenB: MatrixLike,
  options: SolveOptions,
): Steps<Solution> {
  const started = now();
  const outcome = yield* stepsWithWorkspace(options.backend, (workspace) => {
    const { backend } = workspace;
    const [A, B] = [toOperator(givenA, backend, options.threads ?? backend.threads), toDense("B", givenB)];
    checkRows("A", A.rows, B);
    return A.mixesColumns ? solveMixed(workspace, A, B, options) : keepingNothing(solveOnce(workspace, A, B, options));
  });
  return deliver({ ...outcome, solution: { ...outcome.solution, seconds: now() - started } }, options);
}

function* solveOnce(workspace: Workspace, A: LinearOperator, B: DenseMatrix, options: SolveOptions): Steps<Outcome> {
  const conjugate = options.transpose === "conjugate";
  const system = options.transpose ? transposedOperator(A, conjugate) : A;
  const own = options.transpose ? transposedOptions(options, conjugate) : options;
  return yield* new SolverState(system, own, { workspace, columns: B.columns }).solve(B);
}

type BuildOptions = Pick<SolveOptions, "backend" | "memoryLimit" | "threads" | "onSetUp">;

/** Builds a preconditioner once, for use in many solves or with a matrix-free operator that A approximates. */
export function createPreconditioner(
  A: MatrixLike,
  options: BuiltName | (PreconditionerOptions & BuildOptions),
): Preconditioner {
  const given: PreconditionerOptions & BuildOptions =
    typeof options === "object" && options ? options : { name: options };
  const { backend: name, memoryLimit, threads, onSetUp, ...rest } = given;
  const limits = checkOptions({ backend: name, memoryLimit, threads, onSetUp });
  const [checked, matrix] = [checkPreconditionerOptions(rest), toSquare("A", A)];
  const budget = budgetFor(checked, limits);
  return withWorkspace(name, ({ backend }) => buildPreconditioner(checked, new StoredMatrix(matrix, backend), budget));
}
