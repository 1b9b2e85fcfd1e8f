import { stepsWithWorkspace, withWorkspace } from "../space/choose.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { OperatorLike } from "../matrix/operator.js";
import {
  buildPreconditioner,
  type Preconditioner,
  type BuiltName,
  checkSymmetry,
  type PreconditionerOptions,
} from "../precond/preconditioner.js";
import { deliver } from "./failure.js";
import { checkRows, mixesColumns, toCoefficients, toSquare } from "./inputs.js";
import { defaultMemoryLimit } from "./memory.js";
import { checkOptions } from "./options.js";
import { checkPreconditionerOptions } from "./preconditioning.js";
import { finishSteps, Session, type Steps } from "./session.js";
import { solveMixed } from "./stacked.js";
import type { Solution, SolveOptions } from "./types.js";

/** Solves AX = B. Throws a `ConvergenceError` if a column is not solved, unless `onFailure` is `"return"`. */
export function solve(A: MatrixLike | OperatorLike, B: MatrixLike, options: SolveOptions = {}): Solution {
  return finishSteps(solveInSteps(A, B, checkOptions(options)));
}

export function* solveInSteps(
  givenA: MatrixLike | OperatorLike,
  givenB: MatrixLike,
  options: SolveOptions,
): Steps<Solution> {
  const started = performance.now();
  const [A, B] = [toCoefficients(givenA), toDense("B", givenB)];
  checkRows("A", A.rows, B);
  const { solution, reasons } = yield* mixesColumns(A)
    ? solveMixed(A, B, options)
    : stepsWithWorkspace(options.backend, (workspace) => new Session(A, options, false, workspace).solve(B));
  return deliver({ solution: { ...solution, seconds: (performance.now() - started) / 1000 }, reasons }, options);
}

/** Builds a preconditioner once, for use in many solves or with a matrix-free operator that A approximates. */
export function createPreconditioner(
  A: MatrixLike,
  options: BuiltName | (PreconditionerOptions & Pick<SolveOptions, "backend">),
): Preconditioner {
  const { backend: name, ...rest } =
    typeof options === "object" && options ? options : { name: options, backend: undefined };
  checkOptions({ backend: name });
  const budget = { bytes: defaultMemoryLimit(), work: Infinity };
  const [checked, matrix] = [checkPreconditionerOptions(rest), toSquare("A", A)];
  return withWorkspace(name, ({ backend }) => {
    checkSymmetry(checked, matrix, backend);
    return buildPreconditioner(checked, matrix, backend, budget);
  });
}
