/** All that Node is offered, but for the readers and writers of files. */
import "./backend/node/host.js";

export {
  expmMultiplyAsync,
  solveLyapunovAsync,
  solveLyapunovLowRankAsync,
  solveSylvesterAsync,
} from "./async/equations.js";
export { type AsyncFactorization, factorizeAsync, schurComplementAsync } from "./async/factorization.js";
export { type AsyncLeastSquaresSolver, createLeastSquaresSolverAsync } from "./async/least-squares-solver.js";
export { configurePool, type PoolOptions, type PoolStatus, poolStatus } from "./async/pool.js";
export { solveAsync, solveLeastSquaresAsync, solveShiftedAsync } from "./async/solve.js";
export { type AsyncSolver, createSolverAsync } from "./async/solver.js";
export { eigsAsync, svdsAsync } from "./async/spectrum.js";
export * from "./solvers.js";
