import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gallery, identity, readMatrix, writeMatrix } from "../../src/index.js";
import { expectPairs, expectValues, gridValues, tridiagonal } from "../eigen/checks.js";
import { scratch } from "../io/scratch.js";
import { run } from "./run.js";

const folder = scratch().folder();
const [A, mass, exact] = [gallery.poisson2d({ grid: 15 }), identity(225).scaled(2), gridValues(15, 2)];
const [fileA, fileM, fileC] = ["<b>A.mtx", "M.mtx", "C.mtx"].map((name) => join(folder, name));
writeMatrix(fileA, A);
writeMatrix(fileM, mass);
writeMatrix(fileC, tridiagonal(3, -1, 2, 1));

describe.concurrent("block-krylov eigs", () => {
  test("writes the values, the vectors and a page", async () => {
    const [out, report] = ["X.npy", "page.html"].map((name) => join(folder, name));
    const { status, stdout } = await run([
      "eigs",
      fileA,
      "--mass",
      fileM,
      "--count",
      "4",
      "-o",
      out,
      "--report",
      report,
      "--json",
    ]);
    const result = JSON.parse(stdout);
    expect(status).toBe(0);
    expectValues(
      result.values,
      exact.slice(0, 4).map((value) => value / 2),
      1e-12,
    );
    expectPairs(A, { ...result, vectors: readMatrix(out) }, mass);
    const page = readFileSync(report, "utf8");
    expect(page.match(/<circle/g)).toHaveLength(4);
    expect(page).toContain("Residual against products");
    expect(page).not.toContain("<b>");
  });

  test("takes an interval, and prints complex values", async () => {
    const { stdout } = await run(["eigs", fileA, "--interval", "-1,0.5", "--json"]);
    expectValues(
      JSON.parse(stdout).values,
      exact.filter((value) => value < 0.5),
      1e-12,
    );
    expect((await run(["eigs", fileC, "--near", "2+1i", "--count", "1"])).stdout).toContain("2.000000000+1.414213562i");
  });

  test.each([
    [["--max-iterations", "1"], 1, /limit/],
    [["--interval", "1"], 2, /two finite numbers/],
    [["--start", fileM, "--out", fileM], 2, /M\.mtx/],
  ])("with %j ends with status %i", async (flags, status, message) => {
    expect(await run(["eigs", fileA, ...flags])).toMatchObject({ status, stderr: expect.stringMatching(message) });
  });
});
