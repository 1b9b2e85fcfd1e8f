/** Finds, builds and loads the MPI addon. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { isMainThread } from "node:worker_threads";
import { requireAddon } from "../backend/node/addon.js";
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

function ownFile(name: string): string {
  const file = packageFile(name);
  if (file) return file;
  throw new BackendError("block-krylov/mpi needs the package's files. Mark block-krylov as external in your bundler.");
}

const path = (): string => resolve(process.env.BLOCK_KRYLOV_MPI_ADDON ?? ownFile("build/mpi/block_krylov_mpi.node"));
const REMEDY =
  "Build it against your MPI with `npx block-krylov build-mpi`, or in a checkout `npm start -- build-mpi`.";

/** Returns the addon's path. Another compiler or MPI may warn where ours do not, so only our tests ask for `-Werror`. */
export function buildMpiAddon(...more: string[]): string {
  const compiler = process.env.MPICC ?? "mpicc";
  const headers = createRequire(ownFile("package.json"))("node-api-headers").include_dir;
  const flags = ["-std=c11", "-O2", "-Wall", "-Wextra", ...more, "-shared", "-fPIC", "-isystem", headers];
  if (process.platform === "darwin") flags.push("-Wl,-undefined,dynamic_lookup");
  try {
    mkdirSync(dirname(path()), { recursive: true });
  } catch (cause) {
    throw new BackendError(`${path()} cannot be written. Name another file in BLOCK_KRYLOV_MPI_ADDON.`, { cause });
  }
  const { error, status, stderr } = spawnSync(compiler, [...flags, ownFile("native/mpi/addon.c"), "-o", path()]);
  if (status === 0) return path();
  const advice = "Load your MPI, or name its compiler in MPICC. On Debian: apt-get install openmpi-bin libopenmpi-dev";
  throw new BackendError(error ? `${compiler} could not be run. ${advice}` : `${compiler} failed:\n${stderr}`);
}

export function loadMpiAddon(): MpiAddon {
  if (!isMainThread) throw new BackendError("block-krylov/mpi runs on the main thread only");
  if (!existsSync(path())) throw new BackendError(`The MPI addon has not been built. ${REMEDY}`);
  // UCX, which many MPIs run on, patches the allocator as it loads. With V8's threads running, that can crash the process.
  process.env.UCX_MEM_EVENTS ??= "no";
  try {
    return requireAddon(path()) as MpiAddon;
  } catch (cause) {
    throw new BackendError(`The MPI addon did not load (${(cause as Error).message}). ${REMEDY}`, { cause });
  }
}
