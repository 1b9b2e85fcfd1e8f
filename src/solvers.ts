/** The exports that need nothing of Node. */
export type { BackendName } from "./backend/kernels.js";
export { BackendError, BlockKrylovError, FileError, InputError, type InputErrorCode } from "./base/errors.js";
export type { MatrixLike } from "./matrix/convert.js";
export type { Complex } from "./base/complex.js";
export { dense, type DenseInit, DenseMatrix } from "./matrix/dense.js";
export { gallery } from "./matrix/gallery/index.js";
export type { BlockFunction, Operator, OperatorLike, VectorFunction } from "./matrix/operator.js";
export { csr, type CsrInit, fromTriplets, SparseMatrix, type TripletsInit } from "./matrix/sparse.js";
export type { MethodInfo } from "./methods/method.js";
export { type MethodName, methods, type ShiftedMethodName } from "./methods/table.js";
export type { Preconditioner, PreconditionerName, PreconditionerOptions } from "./precond/preconditioner.js";
export { type EquationSolution, solveLyapunov, solveSylvester } from "./solve/equations.js";
export { ConvergenceError } from "./solve/failure.js";
export { createPreconditioner, solve } from "./solve/solve.js";
export { solveShifted } from "./solve/shifted/solve.js";
export type { Shift, ShiftedOptions, ShiftedSolution, ShiftSolution } from "./solve/shifted/types.js";
export { createSolver, type NewValues, type Solver, type UpdateOptions } from "./solve/solver.js";
export type {
  CallOptions,
  StopRule,
  ColumnResult,
  HistoryEntry,
  PolynomialOptions,
  Progress,
  Solution,
  SolveOptions,
  StageReport,
  Status,
} from "./solve/types.js";
