/** The released commands, exit statuses and JSON fields. flags.check.ts tries every flag. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gallery, readMatrix, writeMatrix } from "../../../src/index.js";
import { assertSolves } from "../programs/check.js";
import { exitStatuses, fields, json as released } from "../released.js";
import { cli, expectFields, scratchFolder } from "../support.js";

const folder = scratchFolder();
const [fileA, fileB, fileX, copy, bad] = ["A.mtx", "B.mtx", "X.npy", "A.npz", "bad.mtx"].map((name) =>
  join(folder, name),
);
const A = gallery.tridiagonal({ size: 24, diagonal: 4 });
const B = gallery.randomBlock({ rows: 24, columns: 2 });
writeMatrix(fileA, A);
writeMatrix(fileB, B);
writeFileSync(bad, "%%MatrixMarket matrix array real general\n1 1\nx\n");

async function ending(status, words, options = {}) {
  const result = await cli(words, options);
  expect(result.status, result.stderr).toBe(exitStatuses[status]);
  return result.json;
}

describe.concurrent("commands", () => {
  test("solve", async () => {
    const json = await ending("solved", ["solve", fileA, fileB, "--out", fileX]);
    assertSolves(A, readMatrix(fileX), B);
    expectFields(json, released.solve);
    for (const matrix of [json.A, json.B]) expectFields(matrix, released.matrix);
    expectFields(json.columns[0], fields.column);
    expectFields(json.stages[0], fields.stage);
    expectFields(json.history[0], fields.history);
  });

  test("solve with shifts", async () => {
    const json = await ending("solved", ["solve", fileA, fileB, "--shifts", "0,-1+2i"]);
    expectFields(json, released.shifted);
    expectFields(json.solutions[1], released.shift);
  });

  test("compare", async () => {
    const json = await ending("solved", ["compare", fileA, fileB, "--methods", "gmres,cg"]);
    expectFields(json, released.compare);
    expectFields(json.results[1], released.compared);
  });

  test.each([
    ["info", ["info", fileA]],
    ["convert", ["convert", fileA, copy]],
    ["methods", ["methods"]],
    ["doctor", ["doctor"]],
  ])("%s", async (name, words) => expectFields(await ending("solved", words), released[name]));
});

describe.concurrent("exit statuses", () => {
  test("not converged", async () => {
    const json = await ending("notConverged", ["solve", fileA, "--max-iterations", "0"]);
    expectFields(json, released.solve);
    expectFields(json.error, released.error);
  });

  test("bad input", async () => {
    expectFields((await ending("badInput", ["solve", bad])).error, released.fileError);
  });

  test("a backend that does not load", async () => {
    const env = { BLOCK_KRYLOV_ADDON: join(folder, "absent.node") };
    expect((await ending("fault", ["solve", fileA, "--backend", "native"], { env })).error.code).toBe("ERR_BACKEND");
  });
});
