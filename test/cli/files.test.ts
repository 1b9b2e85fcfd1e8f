import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readMatrix } from "../../src/index.js";
import { arrayChunks } from "../../src/io/numpy/npy.js";
import { zlibCodec } from "../../src/io/common/gzip.js";
import { writeZip } from "../../src/io/numpy/zip.js";
import { scratch } from "../io/scratch.js";
import { run } from "./run.js";

const { path, file } = scratch();
const system = path("system.npz");
const members = {
  "A.npy": arrayChunks("f8", [2, 2], Float64Array.of(2, 1, 1, 0)),
  "B.npy": arrayChunks("f8", [2], Float64Array.of(11, 3)),
};
writeFileSync(system, Buffer.concat([...writeZip(system, members, zlibCodec)]));

test.concurrent("solve takes the right-hand sides that are in the file", async () => {
  const out = path("X.csv");
  expect((await run(["solve", system, "--out", out])).stdout).toContain("the right-hand side in");
  expect(readMatrix(out).toRows()).toEqual([[expect.closeTo(3, 7)], [expect.closeTo(5, 7)]]);
});

test.concurrent("info describes the matrix", async () => {
  expect(JSON.parse((await run(["info", system, "--json"])).stdout)).toMatchObject({
    format: "npz",
    entries: 3,
    symmetry: "symmetric",
    bandwidth: 1,
    zerosOnDiagonal: 1,
    frobeniusNorm: expect.closeTo(Math.sqrt(6), 14),
    rightHandSides: 1,
  });
});

test.concurrent("convert writes the matrix, its right-hand sides or a named variable", async () => {
  const outs = [path("A.mtx"), path("B.npy"), path("B.csv")];
  await Promise.all(
    [
      [system, outs[0]],
      [system, outs[1], "--rhs"],
      [`${system}:B`, outs[2]],
    ].map((words) => run(["convert", ...words])),
  );
  expect(outs.map((out) => [...readMatrix(out).data])).toEqual([
    [2, 1, 1, 0],
    [11, 3],
    [11, 3],
  ]);
  expect(await run(["convert", `${system}:B`, system])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("overwrite"),
  });
});

test.concurrent("a table in doubt names the flag that settles it", async () => {
  const table = file("1,5\n2,5\n", "table.csv");
  expect((await run(["info", table])).stderr).toMatch(/line 1: .*set --decimal to/);
  expect((await run(["info", table, "--decimal", ","])).stdout).toContain("2 × 1");
});

test.concurrent("info --factor adds the determinant, the inertia and the condition", async () => {
  const { stdout } = await run(["info", system, "--factor"]);
  expect(stdout).toMatch(
    /determinant +-1\.000000e\+0\n +inertia +1 positive, 1 negative, 0 zero\n +condition +9\.0e\+0/,
  );
  const singular = file("1;2\n3;6\n", "singular.csv");
  const json = JSON.parse((await run(["info", singular, "--factor", "--kind", "lu", "--json"])).stdout);
  expect(json).toMatchObject({ singular: true, condition: null, logDeterminant: { logAbs: null, sign: 0 } });
  expect((await run(["info", system, "--factor", "--kind", "cholesky"])).stderr).toMatch(/not positive definite/);
  expect((await run(["info", system, "--kind", "lu"])).stderr).toMatch(/--kind needs --factor/);
});
