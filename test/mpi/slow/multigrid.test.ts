import { beforeAll, describe, test } from "vitest";
import { hasMpi } from "../../../scripts/setup/mpi.js";
import * as library from "../../../src/index.js";
import { scratch } from "../../io/scratch.js";
import { multigridCases } from "../multigrid-cases.js";
import { expectHermitianCycles, expectNearSerial, runJob } from "../multigrid-job.js";

const folder = scratch().folder();
const cases = multigridCases(library, true);

describe.runIf(hasMpi()).each([1, 2, 4, 8])("multigrid on %i ranks", (size) => {
  let ranks;
  beforeAll(async () => {
    ranks = await runJob(size, folder, "large");
  }, 300_000);

  test.each(cases)("%s takes about the serial steps", (name, A, B, options) =>
    expectNearSerial(ranks, name, A, B, options),
  );

  test("the cycle is Hermitian", () => expectHermitianCycles(ranks));
});
