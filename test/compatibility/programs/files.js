import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gallery, readMatrix, readProblem, solve, writeMatrix } from "block-krylov";
import { assertSolves } from "./check.js";

const { A, B: stored } = readProblem(new URL("../files/sparse-real.mtx", import.meta.url));
assert.equal(stored, undefined);
const B = gallery.randomBlock({ rows: A.rows, columns: 2 });
const { x } = solve(A, B);

const folder = mkdtempSync(join(tmpdir(), "block-krylov-files-"));
try {
  for (const name of ["X.mtx", "X.mtx.gz", "X.npy", "X.npz", "X.csv"]) {
    writeMatrix(join(folder, name), x);
    assertSolves(A, readMatrix(join(folder, name)), B);
  }
} finally {
  rmSync(folder, { recursive: true });
}
