import { buildMpiAddon } from "../mpi/addon.js";
import { type Command, exitStatus } from "./common/command.js";

export const buildMpiCommand: Command = {
  name: "build-mpi",
  operands: [],
  summary: "compile the addon of block-krylov/mpi",
  details: "Compiles the addon of block-krylov/mpi with mpicc, or with the compiler that MPICC names.",
  flags: [],
  run() {
    const path = buildMpiAddon();
    return { status: exitStatus.success, text: `Built ${path}`, json: { path } };
  },
};
