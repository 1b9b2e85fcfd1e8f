/** The built library. The tests put the source in its place. */
export { createSolver, csr, gallery, readMatrix, solve, solveLyapunov, solveShifted } from "../../dist/index.js";
