/** The arguments of a solve, checked against each other. */
import { isList } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import { type MatrixLike, toDense, toSparse } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { CallerOperator, isOperatorLike, type OperatorLike } from "../matrix/operator.js";
import type { Bindable } from "../matrix/shift.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { MatrixFacts } from "../space/facts.js";
import type { Factorisations } from "./auto/factorisations.js";
import type { Preconditioning } from "./preconditioning.js";
import type { SolveOptions } from "./types.js";

export type Coefficients = SparseMatrix | Bindable;

/** A stored matrix of which this process holds some rows. All processes make each of these calls together. */
export interface Split extends Bindable {
  readonly whole: { readonly rows: number; readonly entries: number };
  survey(): MatrixFacts;
  shifted(shift: Complex): Split;
  factorisations(bytes: number): Factorisations;
  /** The option `preconditioner`, taken to mean one for each process's own rows. */
  preconditioning(options: SolveOptions): Preconditioning;
}

export function isSplit(A: Coefficients): A is Split {
  return "whole" in A;
}

export function toSquare(name: string, A: unknown): SparseMatrix {
  const matrix = toSparse(name, A);
  if (matrix.rows === matrix.columns) return matrix;
  throw new InputError("ERR_SHAPE", `${name} must be square; it is ${matrix.rows} × ${matrix.columns}`);
}

export function toCoefficients(A: MatrixLike | OperatorLike): Coefficients {
  return isOperatorLike(A) ? new CallerOperator("A", A) : toSquare("A", A);
}

export function checkRows(name: string, rows: number | undefined, B: DenseMatrix): void {
  if (rows === undefined || rows === B.rows) return;
  const hint = rows === B.columns ? " B may be transposed: each right-hand side is a column." : "";
  throw new InputError("ERR_SHAPE", `${name} has ${rows} rows, but B is ${B.rows} × ${B.columns}.${hint}`);
}

export function toGuess(
  x0: MatrixLike | undefined,
  B: DenseMatrix,
  maxMatvecs: number = Infinity,
): DenseMatrix | undefined {
  if (x0 === undefined) return undefined;
  const guess = toDense("x0", x0);
  if (guess.rows !== B.rows || guess.columns !== B.columns) {
    const shapes = `${B.rows} × ${B.columns}; it is ${guess.rows} × ${guess.columns}`;
    throw new InputError("ERR_SHAPE", `x0 must have the shape of B, ${shapes}`);
  }
  if (maxMatvecs < B.columns) {
    throw new InputError("ERR_OPTION", `maxMatvecs is ${maxMatvecs}, but the residual of x0 alone takes ${B.columns}`);
  }
  return guess;
}

export function forEachColumn(name: string, value: number | ArrayLike<number>, columns: number): Float64Array {
  if (!isList(value)) return new Float64Array(columns).fill(value);
  if (value.length === columns) return Float64Array.from(value);
  throw new InputError(
    "ERR_OPTION",
    `${name} must be one value, or one for each column: B has ${columns}, but ${value.length} came`,
  );
}

export function mixesColumns(A: unknown): A is CallerOperator {
  return A instanceof CallerOperator && A.mixesColumns;
}

export function refuseMixing(A: unknown): void {
  if (!mixesColumns(A)) return;
  throw new InputError(
    "ERR_OPTION",
    "An operator that mixes columns is tied to one width. It can be the A of solve, or that A's preconditioner.",
  );
}
