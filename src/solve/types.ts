/** The options of the public solvers. */
import type { BackendName } from "../backend/kernels.js";
import type { SetUpProgress } from "../direct/progress.js";
import type { Progress, Solution } from "../driver/result.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { MethodOptions } from "../methods/method.js";
import type { MethodName } from "../methods/table.js";
import type { OperatorLike } from "../operator/matrix-free.js";
import type { Preconditioner, PreconditionerSource } from "../precond/preconditioner.js";
import type { PreconditionerName, PreconditionerOptions } from "../precond/row.js";

/** What the tolerance bounds: ‖b − Ax‖ over ‖b‖, or over ‖b‖ + ‖A‖‖x‖. */
export type StopRule = "residual" | "backward-error";

/** Q(A) ≈ A⁻¹, from `degree` steps (5) of a method (`"gmres"`) on a random vector. */
export interface PolynomialOptions {
  name: "polynomial";
  degree?: number;
  builder?: "cmrh" | "gmres";
}

/** A result of `createSolver`. */
interface InnerSolverLike {
  solve(B: MatrixLike): Solution;
  dispose(): void;
}

/** The options of `solve` and `createSolver`. None is required. */
export interface SolveOptions extends MethodOptions {
  /** Solves AᵀX = B, or with `"conjugate"` AᴴX = B. A preconditioner that is given is that of A itself. Default false. */
  transpose?: boolean | "conjugate";
  /** A name from `methods`, or `"direct"` for complete factors. Default `"auto"`. */
  method?: MethodName | "auto" | "direct";
  /**
   * A solved column has ‖b − Ax‖ ≤ max(tolerance·‖b‖, absoluteTolerance), and by estimate an error of at most 1,000 times
   * that share of x. Default 1e-8, or the rounding floor where that is higher and x is accurate.
   */
  tolerance?: number | ArrayLike<number>;
  /** Default 0. */
  absoluteTolerance?: number | ArrayLike<number>;
  /** Judges by the residual alone. With `"backward-error"`, ‖b‖ + ‖A‖‖x‖ takes the place of ‖b‖. One rule, or one for each column. */
  stopRule?: StopRule | readonly StopRule[];
  /** ‖A‖ for the backward error. Estimated if A is stored. */
  matrixNorm?: number;
  /**
   * Applied on the right. A function applies M⁻¹. A flexible method also takes a solver, or the options of one on the
   * same A. Default: chosen for `"auto"`, none for a named method.
   */
  preconditioner?:
    | PreconditionerName
    | PreconditionerOptions
    | PolynomialOptions
    | Preconditioner
    | PreconditionerSource
    | OperatorLike
    | InnerSolverLike
    | (SolveOptions & { method: string });
  /** Vectors for a recycling method to start from, such as another solver's `recycled`. */
  recycle?: MatrixLike;
  /** Null vectors of a singular A, as the columns of a matrix, or `"constant"`. x is then the solution with no part along them. */
  nullSpace?: "constant" | MatrixLike;
  /** The most bytes of vectors, factors and levels together, beyond A, B and X. Default: half of the machine's memory. */
  memoryLimit?: number;
  /** The most columns of B that are solved together. */
  panelWidth?: number;
  /** The most steps that any column takes part in. Default: 10 times the rows, and at least 10,000. */
  maxIterations?: number;
  /** The most products of A with one vector, those for B − AX included. */
  maxMatvecs?: number;
  /** Seconds after which the solve ends with the status `"limit"`, set-up included. */
  timeLimit?: number;
  /** The starting guess. Default zero. */
  x0?: MatrixLike;
  /** Seeds every random choice. Default 0. */
  seed?: number;
  /** Default: all available cores. Small problems stay on one. */
  threads?: number;
  /** Default `"native"`, or `"wasm"` where the addon does not load. One that is named never falls back. */
  backend?: BackendName;
  /** Called after each step. */
  onProgress?: (progress: Progress) => void;
  /** Called as a complete factorisation goes on. */
  onSetUp?: (progress: SetUpProgress) => void;
  signal?: AbortSignal;
  /** `"throw"` (the default) raises a `ConvergenceError` if a column is not solved. */
  onFailure?: "throw" | "return";
}

/** The options that may differ from one solve of a solver to the next. */
export const callOptionNames = [
  "transpose",
  "tolerance",
  "absoluteTolerance",
  "stopRule",
  "matrixNorm",
  "x0",
  "maxIterations",
  "maxMatvecs",
  "timeLimit",
  "seed",
  "threads",
  "onProgress",
  "onSetUp",
  "signal",
  "onFailure",
] as const;

/** The options that one call of a solver may set for itself. */
export type CallOptions = Pick<SolveOptions, (typeof callOptionNames)[number]>;
