/** The arguments of a solve, checked against each other. */
import type { Backend } from "../backend/kernels.js";
import { type Allocator, isList } from "../base/check.js";
import { InputError } from "../base/errors.js";
import { guarded } from "../base/guarded.js";
import { Deadline } from "../base/interrupt.js";
import type { Targets } from "../driver/targets.js";
import { type MatrixLike, toDense, toMatrix, toSparse } from "../matrix/convert.js";
import { DenseMatrix } from "../matrix/dense.js";
import { diagonalMatrix } from "../matrix/diagonal.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { isOperatorLike, MatrixFreeOperator, type OperatorLike } from "../operator/matrix-free.js";
import type { LinearOperator } from "../operator/operator.js";
import { storedOperator } from "../operator/stored.js";
import type { SolveOptions } from "./types.js";

export function toSquare(name: string, A: unknown): SparseMatrix {
  const matrix = toSparse(name, A);
  if (matrix.rows === matrix.columns) return matrix;
  const hint = name === "A" ? ". For the x that comes nearest to solving it, use solveLeastSquares." : "";
  throw new InputError("ERR_SHAPE", `${name} must be square; it is ${matrix.rows} × ${matrix.columns}${hint}`);
}

/** A stored mass matrix. One column stands for its diagonal. */
export function toMassMatrix(mass: MatrixLike): SparseMatrix {
  const matrix = toMatrix("mass", mass);
  if (matrix.columns !== 1) return toSquare("mass", matrix);
  const { data, complex } = toDense("mass", matrix);
  return diagonalMatrix(data.slice(), complex);
}

export function toOperator(
  A: MatrixLike | OperatorLike,
  backend: Backend,
  threads: number = 1,
  zeros?: Allocator,
): LinearOperator {
  if (isOperatorLike(A)) return new MatrixFreeOperator("A", A);
  return storedOperator(toStoredSquare(A, backend), backend, threads, zeros);
}

export function toStoredSquare(A: unknown, backend: Backend): SparseMatrix {
  return A instanceof SparseMatrix && A.rows === A.columns && isSound(A, backend) ? A : toSquare("A", A);
}

/** A stored matrix of any shape. */
export function toStored(A: unknown, backend: Backend): SparseMatrix {
  return A instanceof SparseMatrix && isSound(A, backend) ? A : toSparse("A", A);
}

export function toSides(B: MatrixLike, backend: Backend, name: string = "B"): DenseMatrix {
  return B instanceof DenseMatrix && isSound(B, backend) ? B : toDense(name, B);
}

/** The backend's check, which is several times faster than the one that names a fault. False where it has none. */
function isSound(M: SparseMatrix | DenseMatrix, { compiled, separateMemory }: Backend): boolean {
  const [values, count] = M instanceof DenseMatrix ? [M.data, M.rows * M.columns] : [M.values, M.entries];
  if (!compiled || separateMemory || count === 0 || values?.length !== count * (M.complex ? 2 : 1)) return false;
  const hasPattern =
    M instanceof DenseMatrix ||
    (M.rowPointers?.length === M.rows + 1 &&
      guarded(() => compiled.isCanonical(M.columns, M.rowPointers, M.columnIndices)));
  return Boolean(hasPattern && guarded(() => compiled.allFinite(values)));
}

export function checkRows(
  name: string,
  rows: number | undefined,
  B: Pick<DenseMatrix, "rows" | "columns">,
  sides: string = "B",
): void {
  if (rows === undefined || rows === B.rows) return;
  const hint = rows === B.columns ? ` ${sides} may be transposed: each right-hand side is a column.` : "";
  throw new InputError("ERR_SHAPE", `${name} has ${rows} rows, but ${sides} is ${B.rows} × ${B.columns}.${hint}`);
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

/** What each column of B must meet. */
export function toTargets(
  B: DenseMatrix,
  { tolerance = 1e-8, absoluteTolerance = 0 }: Pick<SolveOptions, "tolerance" | "absoluteTolerance">,
): Targets {
  return {
    B,
    tolerances: forEachColumn("tolerance", tolerance, B.columns),
    absoluteTolerances: forEachColumn("absoluteTolerance", absoluteTolerance, B.columns),
  };
}

/** ‖A‖ for each column whose stop rule is the backward error, and 0 for the others. */
export function toMatrixNorms(
  A: LinearOperator,
  { stopRule = "residual", matrixNorm }: SolveOptions,
  columns: number,
): Float64Array {
  const uses =
    typeof stopRule === "string"
      ? Number(stopRule !== "residual")
      : stopRule.map((rule) => Number(rule !== "residual"));
  const flags = forEachColumn("stopRule", uses, columns);
  if (!flags.includes(1)) {
    if (matrixNorm === undefined) return flags;
    throw new InputError("ERR_OPTION", 'matrixNorm is used only where stopRule is "backward-error"');
  }
  const norm = matrixNorm ?? A.assembled?.whole?.norm;
  if (norm !== undefined) return flags.map((flag) => flag * norm);
  throw new InputError(
    "ERR_OPTION",
    "The backward error needs the norm of A, which is not stored here; give matrixNorm",
  );
}

export function refuseMixing(A: LinearOperator | undefined): void {
  if (!A?.mixesColumns) return;
  throw new InputError(
    "ERR_OPTION",
    "An operator that mixes columns is tied to one width. It can be the A of solve, or that A's preconditioner.",
  );
}

/** Starts the clock: the options with `timeLimit` folded into `signal`. */
export function withDeadline<Options extends Pick<SolveOptions, "timeLimit" | "signal">>(
  options: Options,
  { reduce }: Backend,
): Options {
  const { timeLimit, signal } = options;
  if (timeLimit === undefined) return options;
  const anywhere = (fact: boolean): boolean => {
    const count = Float64Array.of(Number(fact));
    reduce?.sums(count);
    return count[0] > 0;
  };
  return { ...options, timeLimit: undefined, signal: new Deadline(timeLimit, signal, anywhere) };
}

export function isAutomatic({ method = "auto" }: { readonly method?: string }): boolean {
  return method === "auto";
}
