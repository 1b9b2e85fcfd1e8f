/** The released entry block-krylov/mpi, and the command that builds its addon. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { hasMpi, launch } from "../../../scripts/setup/mpi.js";
import * as released from "../released.js";
import { cli, expectAll, expectFields, here, scratchFolder, start } from "../support.js";

const present = hasMpi();
if (!present) process.stderr.write("Skipped, as Open MPI is absent: the compatibility of block-krylov/mpi\n");
const env = present ? { BLOCK_KRYLOV_MPI_ADDON: join(scratchFolder(), "mpi.node") } : {};

test.runIf(present)("build-mpi builds the addon, and a distributed program runs on it", async () => {
  const built = await cli(["build-mpi"], { env });
  expect(built.status, built.stderr).toBe(0);
  expectFields(built.json, released.json["build-mpi"]);

  const [mpirun, args] = launch(2, process.execPath, here("programs/distributed.js"));
  const { status, stdout, stderr } = await start(mpirun, args, { env });
  expect(status, stderr).toBe(0);
  const { values, gallery } = JSON.parse(stdout);
  expectAll(values, released.values["./mpi"]);
  expectAll(gallery, released.distributedGallery);
});
