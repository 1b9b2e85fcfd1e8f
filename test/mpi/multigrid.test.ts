import { beforeAll, describe, expect, test } from "vitest";
import { hasMpi } from "../../scripts/setup/mpi.js";
import * as library from "../../src/index.js";
import { scratch } from "../io/scratch.js";
import { multigridCases } from "./multigrid-cases.js";
import { expectHermitianCycles, expectNearSerial, expectSolved, runJob } from "./multigrid-job.js";

const folder = scratch().folder();
const cases = multigridCases(library, false);

describe.runIf(hasMpi())("multigrid on five ranks, of which one has two rows and one none", () => {
  let ranks;
  beforeAll(async () => {
    ranks = await runJob(5, folder, "small");
  }, 300_000);
  const [[, plane, B]] = cases;

  test.each(cases)("%s takes about the serial steps", (name, A, B, options) =>
    expectNearSerial(ranks, name, A, B, options),
  );

  test("the cycle is Hermitian", () => expectHermitianCycles(ranks));

  test("an update builds the levels anew", () => {
    expect(expectSolved(ranks, "updated", plane, B)).toBe(ranks[0].plane.iterations);
  });

  test("classical coarsening stays within each rank", () => {
    expect(expectSolved(ranks, "classical", plane, B)).toBeGreaterThan(ranks[0].plane.iterations);
  });

  test.each([
    ["no time", { status: "limit", iterations: 0 }],
    ["signal", { status: "aborted", iterations: 0 }],
    ["no memory", { code: "ERR_TOO_LARGE" }],
    ["short vectors", { code: "ERR_SHAPE" }],
    ["zero diagonal", { code: "ERR_ZERO_PIVOT", message: expect.stringContaining("Row 4000") }],
  ])("%s ends the set-up on all ranks", (name, outcome) => {
    for (const results of ranks) expect(results[name]).toMatchObject(outcome);
  });
});
