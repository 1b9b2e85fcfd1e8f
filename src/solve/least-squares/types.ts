/** The options and the result of `solveLeastSquares`. */
import { InputError } from "../../base/errors.js";
import { checkRules, type OptionRule } from "../../base/option-rules.js";
import type { ColumnResult, Solution, StageReport } from "../../driver/result.js";
import type { MatrixLike } from "../../matrix/convert.js";
import type { Operator, OperatorLike } from "../../operator/matrix-free.js";
import type { Preconditioner, PreconditionerSource } from "../../precond/preconditioner.js";
import type { BuiltName, PreconditionerOptions } from "../../precond/row.js";
import { builtNames } from "../../precond/table.js";
import type { NewValues } from "../new-values.js";
import { optionRules } from "../options.js";
import type { SolveOptions } from "../types.js";

const forEachCall = ["tolerance", "absoluteTolerance", "x0", "maxIterations", "maxMatvecs", "timeLimit", "onProgress", "onSetUp", "signal", "onFailure"] as const; // prettier-ignore
const shared = [...forEachCall, "memoryLimit", "panelWidth", "threads", "backend"] as const;

/** A QR factorisation of A, Cholesky factors of AᴴA, or the iteration LSMR. */
export type LeastSquaresMethod = "qr" | "cholesky" | "lsmr";

/** The tolerances bound the residual of the normal equations. `maxMatvecs` counts products with A and with Aᴴ. */
export interface LeastSquaresOptions extends Pick<SolveOptions, (typeof shared)[number]> {
  /** Default `"auto"`: the cheapest that is safe. */
  method?: "auto" | LeastSquaresMethod;
  /** One for each row of A, 0 or more, to minimise Σ wᵢ|b − Ax|ᵢ². */
  weights?: MatrixLike;
  /** λ, or one for each unknown, to add Σ λⱼ²|xⱼ|² to what is minimised. Default 0. */
  damping?: number | MatrixLike;
  /** Judges a column by the tolerances alone, and not by the error of x too. */
  stopRule?: "residual";
  /** For LSMR: near the inverse of AᴴWA + Λ², and Hermitian positive definite. One that is named is built from that matrix. */
  preconditioner?: "none" | BuiltName | PreconditionerOptions | Preconditioner | PreconditionerSource | OperatorLike;
  /** For LSMR: whether it brings the columns of a stored A to one size. Default: if they differ by more than a factor of 100. */
  scaleColumns?: boolean;
}

/** What one call of a `LeastSquaresSolver` may set. */
export type LeastSquaresCallOptions = Pick<LeastSquaresOptions, (typeof forEachCall)[number] | "stopRule">;

/** What `update` may change. All that is left out stays. */
export interface LeastSquaresChanges extends Pick<LeastSquaresOptions, "weights" | "damping"> {
  /** A new matrix, or new values on the same pattern, in the order of `A.values`. */
  A?: MatrixLike | RectangularOperator | NewValues;
}

function rulesOf<Name extends keyof typeof optionRules>(names: readonly Name[]): Record<Name, OptionRule> {
  return Object.fromEntries(names.map((name) => [name, optionRules[name]])) as Record<Name, OptionRule>;
}

export const leastSquaresRules: Readonly<Record<keyof LeastSquaresOptions, OptionRule>> = {
  ...rulesOf(shared),
  method: { kind: "choice", choices: ["auto", "qr", "cholesky", "lsmr"], help: optionRules.method.help },
  weights: { kind: "matrix", help: "with least squares: the weight of each row's squared misfit" },
  damping: { kind: "number", list: true, help: "with least squares: the weight of the norm of x (0)" },
  stopRule: { kind: "choice", choices: ["residual"], help: optionRules.stopRule.help },
  preconditioner: {
    kind: "choice",
    choices: ["none", ...builtNames],
    open: true,
    help: optionRules.preconditioner.help,
  },
  scaleColumns: { kind: "flag", help: "with lsmr: bring the columns of A to one size (if they differ much)" },
};

export function checkLeastSquaresOptions(given: LeastSquaresOptions): LeastSquaresOptions {
  const options = checkRules(given, leastSquaresRules);
  const { method, preconditioner = "none", scaleColumns } = options;
  const stray = preconditioner !== "none" ? "preconditioner" : scaleColumns !== undefined && "scaleColumns";
  if (stray && (method === "qr" || method === "cholesky"))
    throw new InputError("ERR_OPTION", `${stray} is an option of the method "lsmr", not of "${method}"`);
  if (preconditioner !== "none" && scaleColumns !== undefined)
    throw new InputError("ERR_OPTION", "scaleColumns is a preconditioner, so it cannot go with another");
  return options;
}

export function checkCallOptions(options: LeastSquaresCallOptions): LeastSquaresCallOptions {
  return checkRules(options, { ...rulesOf(forEachCall), stopRule: leastSquaresRules.stopRule });
}

export function checkChanges(changes: LeastSquaresChanges): LeastSquaresChanges {
  const { weights, damping } = leastSquaresRules;
  return checkRules(changes, { A: { kind: "matrix" }, weights, damping });
}

/** An operator from vectors with `columns` entries to those of B. It needs an adjoint. */
export interface RectangularOperator extends Omit<Operator, "mixesColumns"> {
  columns: number;
}

/** The result for one column of B. The residual of the normal equations is g = AᴴW(b − Ax) − Λ²x. */
export interface LeastSquaresColumn extends ColumnResult {
  /** ‖g‖ / ‖AᴴWb‖, recomputed from the x returned. This is what the tolerance bounds. */
  readonly residual: number;
  /** The misfit ‖b − Ax‖, with the weights. It need not be small. */
  readonly residualNorm: number;
  /** ‖g‖ */
  readonly normalResidualNorm: number;
  /** An estimate of max|x − exact| / max|x|, at most 1. Absent where none was made. */
  readonly error?: number;
}

/** What `solveLeastSquares` returns. `x` has a row for each column of A. */
export interface LeastSquaresSolution extends Omit<Solution, "method" | "columns" | "stages"> {
  readonly method: LeastSquaresMethod;
  /** The numerical rank of A, with the damping as rows below it. Absent if A has not been factored. */
  readonly rank?: number;
  readonly columns: readonly LeastSquaresColumn[];
  readonly stages: readonly StageReport<LeastSquaresMethod>[];
}
