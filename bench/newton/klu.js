/** KLU of the peers' SuiteSparse, behind a small C program. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cache, run } from "../../scripts/setup/shell.js";
import { condaPython } from "../peers/environments.js";
import { readArray } from "../peers/exchange.js";

const FOLDER = join(cache, "klu");

/** The path of the program, or undefined where the peers are not installed. */
export function buildKlu() {
  const python = condaPython("real");
  if (!python) return undefined;
  const [prefix, program] = [dirname(dirname(python)), join(FOLDER, "driver")];
  mkdirSync(FOLDER, { recursive: true });
  const links = [`-L${prefix}/lib`, `-Wl,-rpath,${prefix}/lib`, "-lklu"];
  const source = join(import.meta.dirname, "../peers/klu_driver.c");
  run("cc", ["-O2", "-Wall", "-Werror", `-I${prefix}/include/suitesparse`, source, ...links, "-o", program]);
  return program;
}

/**
 * Returns a function that takes so many steps over the matrices in turn. It gives the seconds of one, and the last x.
 * @param {string} program
 * @param {import("../../dist/index.js").SparseMatrix[]} matrices
 * @param {Float64Array} b
 */
export function kluSteps(program, matrices, b) {
  const byColumns = matrices.map((A) => A.transpose());
  const [{ rows, complex, rowPointers, columnIndices }] = byColumns;
  const values = Buffer.concat(byColumns.map((A) => Buffer.from(A.values.buffer)));
  for (const [name, data] of Object.entries({ pointers: rowPointers, indices: columnIndices, values, b }))
    writeFileSync(join(FOLDER, name), data);
  return (/** @type {number} */ steps) => ({
    seconds: Number(run(program, [FOLDER, rows, Number(complex), matrices.length, steps].map(String))),
    x: /** @type {Float64Array} */ (readArray(Float64Array, join(FOLDER, "x"))),
  });
}
