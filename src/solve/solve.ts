import { nativeBackend } from "../backend/native.js";
import { suggest } from "../check.js";
import { describe, InputError } from "../errors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { OperatorLike } from "../matrix/operator.js";
import {
  buildPreconditioner,
  type Preconditioner,
  type PreconditionerName,
  preconditionerNames,
} from "../precond/preconditioner.js";
import { deliver } from "./failure.js";
import { checkRows, mixesColumns, toCoefficients, toSquare } from "./inputs.js";
import { checkOptions } from "./options.js";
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
  const { solution, reasons } = yield* mixesColumns(A) ? solveMixed(A, B, options) : new Session(A, options).solve(B);
  return deliver({ solution: { ...solution, seconds: (performance.now() - started) / 1000 }, reasons }, options);
}

/** Builds a preconditioner once, for use in many solves or with a matrix-free operator that A approximates. */
export function createPreconditioner(A: MatrixLike, name: Exclude<PreconditionerName, "none">): Preconditioner {
  const names = preconditionerNames.filter((other) => other !== "none");
  if (!names.includes(name)) {
    throw new InputError("ERR_OPTION", `Unknown preconditioner ${describe(name)}.${suggest(String(name), names)}`);
  }
  return buildPreconditioner(name, toSquare("A", A), nativeBackend());
}
