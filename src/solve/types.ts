/** The options and results of the public solvers. */
import type { BackendName } from "../backend/kernels.js";
import type { Complex } from "../base/complex.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { OperatorLike } from "../matrix/operator.js";
import type { MethodOptions } from "../methods/method.js";
import type { MethodName, ShiftedMethodName } from "../methods/table.js";
import type { Preconditioner, PreconditionerName, PreconditionerOptions } from "../precond/preconditioner.js";
import type { Solver } from "./solver.js";

export type StopRule = "residual" | "backward-error";
export type Status = "converged" | "limit" | "stagnated" | "breakdown" | "aborted";

/** Q(A) ≈ A⁻¹, from `degree` steps (5) of a method (`"gmres"`) on a random vector. */
export interface PolynomialOptions {
  name: "polynomial";
  degree?: number;
  builder?: "cmrh" | "gmres";
}

export interface SolveOptions extends MethodOptions {
  /** A name from `methods`. Default `"auto"`. */
  method?: MethodName | "auto";
  /** Column j is solved when ‖b − Ax‖ ≤ max(tolerance·‖b‖, absoluteTolerance). Default 1e-8. */
  tolerance?: number | ArrayLike<number>;
  /** Default 0. */
  absoluteTolerance?: number | ArrayLike<number>;
  /** With `"backward-error"`, ‖b‖ + ‖A‖‖x‖ takes the place of ‖b‖. One rule, or one for each column. */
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
    | OperatorLike
    | Solver
    | (SolveOptions & { method: string });
  /** Vectors for a recycling method to start from, such as another solver's `recycled`. */
  recycle?: MatrixLike;
  /** Bytes of working memory, beyond A, B, X and the preconditioner. Default: half of the machine's memory. */
  memoryLimit?: number;
  /** The most columns of B that are solved together. */
  panelWidth?: number;
  /** The most steps that any column takes part in. Default: 10 times the rows, and at least 10,000. */
  maxIterations?: number;
  /** The most products of A with one vector, those for B − AX included. */
  maxMatvecs?: number;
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
  signal?: AbortSignal;
  /** `"throw"` (the default) raises a `ConvergenceError` if a column is not solved. */
  onFailure?: "throw" | "return";
}

/** The options that may differ from one solve of a solver to the next. */
export const callOptionNames = [
  "tolerance",
  "absoluteTolerance",
  "stopRule",
  "matrixNorm",
  "x0",
  "maxIterations",
  "maxMatvecs",
  "seed",
  "threads",
  "onProgress",
  "signal",
  "onFailure",
] as const;
export type CallOptions = Pick<SolveOptions, (typeof callOptionNames)[number]>;

export interface HistoryEntry {
  /** Steps so far, over all panels. */
  readonly iteration: number;
  /** Products so far. */
  readonly matvecs: number;
  /** The method's estimate of the largest ‖b − Ax‖ / ‖b‖ among the columns at work. */
  readonly residual: number;
  /** The vectors that this step multiplied. */
  readonly width: number;
}

export interface Progress extends HistoryEntry {
  /** Columns at their tolerance, by the method's estimate. */
  readonly solved: number;
  readonly columns: number;
  /** From 0 to 1, never falling: the share of the wanted digits gained so far, over all columns. */
  readonly fraction: number;
  readonly seconds: number;
}

export interface ColumnResult {
  readonly status: Status;
  /** ‖b − Ax‖ / ‖b‖, recomputed from the x returned. 0 where b is zero. */
  readonly residual: number;
  /** ‖b − Ax‖. */
  readonly residualNorm: number;
  /** The steps that this column took part in. */
  readonly iterations: number;
}

/** A method and preconditioner that ran, and why. */
export interface StageReport {
  readonly method: MethodName | ShiftedMethodName;
  readonly preconditioner: string;
  readonly precision: "double" | "mixed";
  readonly reason: string;
  /** The columns that it solved, and the products that it spent. */
  readonly solved: number;
  readonly matvecs: number;
}

export interface Solution {
  readonly x: DenseMatrix;
  /** Whether every column met its tolerance. */
  readonly converged: boolean;
  readonly columns: readonly ColumnResult[];
  /** The most steps that any column took part in. */
  readonly iterations: number;
  readonly cycles: number;
  /** Products of A with one vector, all of them. */
  readonly matvecs: number;
  /** Those of `matvecs` that were spent on B − AX. */
  readonly residualMatvecs: number;
  readonly method: MethodName | ShiftedMethodName;
  /** The name of a built-in preconditioner, `"solver"` or `"custom"`. */
  readonly preconditioner: string;
  /** All that ran, in order. `method` and `preconditioner` are those of the last. */
  readonly stages: readonly StageReport[];
  readonly backend: BackendName;
  /** The most columns that were solved together. */
  readonly panelWidth: number;
  /** The bytes that were weighed against `memoryLimit`. */
  readonly workingMemory: number;
  readonly seconds: number;
  /** One entry for each step. */
  readonly history: readonly HistoryEntry[];
  /** The approximate eigenvalues of A M⁻¹ kept at the last deflated restart. Empty if there was none. */
  readonly eigenvalues: readonly Complex[];
}
