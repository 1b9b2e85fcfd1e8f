import "./backend/node-host.js";

export type { ReadOptions } from "./io/content.js";
export { readMatrix, readProblem, writeMatrix } from "./io/index.js";
export { solveAsync, solveShiftedAsync } from "./solve/async/solve.js";
export { type AsyncSolver, createSolverAsync } from "./solve/async/solver.js";
export * from "./solvers.js";
