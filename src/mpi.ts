/** `block-krylov/mpi`: the solvers on rows that are shared among the ranks of an MPI job. Importing it starts MPI. */
import "./backend/node/host.js";

export type { Overlap } from "./mpi/arguments.js";
export type { DistributedMatrix } from "./mpi/matrix.js";
export {
  createSolver,
  type DistributedEigsOptions,
  type DistributedShiftedOptions,
  type DistributedSolver,
  eigs,
  solve,
  solveShifted,
} from "./mpi/solve.js";
export { distribute, gallery, readBlock, readMatrix, type ShareOptions } from "./mpi/sources.js";
export { rank, size } from "./mpi/world.js";
