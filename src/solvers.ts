/** The exports that need nothing of Node. */
export type { BackendName } from "./backend/kernels.js";
export {
  BackendError,
  BlockKrylovError,
  type ErrorCode,
  FileError,
  InputError,
  type InputErrorCode,
} from "./base/errors.js";
export type { MatrixLike } from "./matrix/convert.js";
export type { Complex } from "./base/complex.js";
export { dense, type DenseInit, DenseMatrix } from "./matrix/dense.js";
export { blocks, diagonal, identity, kronecker } from "./matrix/compose.js";
export type { MatrixJson } from "./matrix/data/json.js";
export { type FixedSystem, fixUnknowns } from "./matrix/fixed.js";
export type { Real } from "./matrix/real.js";
export { gallery } from "./matrix/gallery/index.js";
export { rigidBodyModes } from "./matrix/rigid-body.js";
export type { BlockFunction, Operator, OperatorLike, VectorFunction } from "./operator/matrix-free.js";
export {
  csc,
  type CscInit,
  csr,
  type CsrInit,
  fromTriplets,
  SparseMatrix,
  type TripletsInit,
} from "./matrix/sparse.js";
export type { MethodInfo } from "./methods/method.js";
export { type MethodName, methods, type ShiftedMethodName } from "./methods/table.js";
export type { ApplyOptions, Preconditioner, PreconditionerSource } from "./precond/preconditioner.js";
export type { SetUpProgress } from "./direct/progress.js";
export type { PreconditionerName, PreconditionerOptions } from "./precond/row.js";
export { type EquationSolution, solveLyapunov, solveSylvester } from "./solve/equations/sylvester.js";
export { type LowRankOptions, type LowRankSolution, solveLyapunovLowRank } from "./solve/equations/low-rank.js";
export type { RunResult } from "./solve/equations/runner.js";
export type { RunLimits } from "./solve/run/run.js";
export { expmMultiply } from "./solve/exponential/expm.js";
export type { ExpmMethod, ExpmOptions, ExpmResult, ExpmResultFor } from "./solve/exponential/types.js";
export { ConvergenceError } from "./driver/failure.js";
export { createPreconditioner, solve } from "./solve/solve.js";
export { type Factorization, factorize } from "./solve/factors/factorization.js";
export type {
  FactorCallOptions,
  FactorizeOptions,
  FactorKind,
  FactorSolveOptions,
  SchurOptions,
} from "./solve/factors/options.js";
export { schurComplement } from "./solve/factors/schur.js";
export type { LogDeterminant } from "./direct/open/determinant.js";
export type { FactorMatrices } from "./direct/open/matrices.js";
export type { Inertia } from "./direct/open/pivots.js";
export { type AssembleOptions, type Assembler, type AssemblerInit, createAssembler } from "./matrix/assembler.js";
export { solveLeastSquares } from "./solve/least-squares/solve.js";
export { createLeastSquaresSolver, type LeastSquaresSolver } from "./solve/least-squares/solver.js";
export type {
  LeastSquaresCallOptions,
  LeastSquaresChanges,
  LeastSquaresColumn,
  LeastSquaresMethod,
  LeastSquaresOptions,
  LeastSquaresSolution,
  RectangularOperator,
} from "./solve/least-squares/types.js";
export { eigs } from "./solve/eigen/eigs.js";
export { svds } from "./solve/eigen/svds.js";
export type {
  EigenMethod,
  EigsOptions,
  EigsResult,
  EigsResultFor,
  GeneralEigenpairs,
  HermitianEigenpairs,
  SpectrumOptions,
  SpectrumResult,
  SvdsOptions,
  SvdsResult,
} from "./solve/eigen/types.js";
export { solveShifted } from "./solve/shifted/solve.js";
export type { Shift, ShiftedOptions, ShiftedSolution, ShiftSolution } from "./solve/shifted/types.js";
export type { NewValues } from "./solve/new-values.js";
export { createSolver, type Solver, type UpdateOptions } from "./solve/solver.js";
export type { CallOptions, PolynomialOptions, SolveOptions, StopRule } from "./solve/types.js";
export type { ColumnResult, HistoryEntry, Progress, Solution, StageReport, Status, Warning } from "./driver/result.js";
