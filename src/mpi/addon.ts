/** Finds, builds and loads the MPI addon. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { isMainThread } from "node:worker_threads";
import { BackendError } from "../base/errors.js";
import { packageFile } from "../base/package-file.js";

/** native/mpi/addon.c says what these do. A wait throws the code `BK_ALARM` if another rank has failed in this `call`. */
export interface MpiAddon {
  readonly rank: number;
  readonly size: number;
  readonly ranksOnNode: number;
  reduce(call: number, values: Float64Array, largest: boolean): void;
  post(counts: Int32Array, bytes: Uint8Array): void;
  collect(call: number, bytes: Uint8Array): void;
  recover(call: number, own: boolean, account: Uint8Array): number;
  finalize(): void;
}

const path = (): string => process.env.BLOCK_KRYLOV_MPI_ADDON ?? packageFile("build/mpi/block_krylov_mpi.node");
const REMEDY =
  "Build it against your MPI with `npx block-krylov build-mpi`, or in a checkout `npm start -- build-mpi`.";

/** Returns the addon's path. */
export function buildMpiAddon(): string {
  const compiler = process.env.MPICC ?? "mpicc";
  const headers = createRequire(packageFile("package.json"))("node-api-headers").include_dir;
  const flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-isystem", headers];
  try {
    mkdirSync(dirname(path()), { recursive: true });
  } catch (cause) {
    throw new BackendError(`${path()} cannot be written. Name another file in BLOCK_KRYLOV_MPI_ADDON.`, { cause });
  }
  const { error, status, stderr } = spawnSync(compiler, [...flags, packageFile("native/mpi/addon.c"), "-o", path()]);
  if (status === 0) return path();
  const advice = "Load your MPI, or name its compiler in MPICC. On Debian: apt-get install openmpi-bin libopenmpi-dev";
  throw new BackendError(error ? `${compiler} could not be run. ${advice}` : `${compiler} failed:\n${stderr}`);
}

export function loadMpiAddon(): MpiAddon {
  if (!isMainThread) throw new BackendError("block-krylov/mpi runs on the main thread only");
  if (!existsSync(path())) throw new BackendError(`The MPI addon has not been built. ${REMEDY}`);
  try {
    return createRequire(packageFile("package.json"))(path()) as MpiAddon;
  } catch (cause) {
    throw new BackendError(`The MPI addon did not load (${(cause as Error).message}). ${REMEDY}`, { cause });
  }
}
