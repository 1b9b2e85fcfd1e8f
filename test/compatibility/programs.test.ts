/** Programs and files from the time of the release. The programs import the built package by its name. */
import { expect, test } from "vitest";
import { DenseMatrix, readMatrix, SparseMatrix } from "../../src/index.js";
import { plain } from "./programs/check.js";
import * as released from "./released.js";
import { endings, samples } from "./samples.js";
import { expectAll, here, start } from "./support.js";

/** They share a process, which saves most of their time. "errors" ends the first worker, so it comes before "async". */
const programs = [
  "plain",
  "kept-solver",
  "built-preconditioner",
  "matrix-free",
  "inner-solver",
  "shifts",
  "equations",
  "errors",
  "async",
  "files",
  "kernels",
];

test.concurrent("the programs run", async () => {
  const code = programs.map((name) => `await import("./test/compatibility/programs/${name}.js");`).join("\n");
  const result = await start(process.execPath, ["--input-type=module", "-e", `${code} console.log("done");`]);
  expect(result).toEqual({ status: 0, stdout: "done\n", stderr: "" });
});

test.concurrent("the browser entry solves, and has its exports", async () => {
  const { status, stdout, stderr } = await start(process.execPath, [
    "--conditions=browser",
    here("programs/browser.js"),
  ]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expectAll(JSON.parse(stdout), released.values.browser);
});

test.each(Object.keys(samples).flatMap((name) => endings.map((ending) => [name, ending])))(
  "%s.%s reads back whole",
  (name, ending) => {
    const sample = samples[name];
    const read = readMatrix(here(`files/${name}.${ending}`));
    expect(read.complex).toBe(sample.complex);
    expect(plain(read)).toEqual(plain(sample));
    const staysSparse = sample.values && !["npy", "csv"].includes(ending);
    expect(read).toBeInstanceOf(staysSparse ? SparseMatrix : DenseMatrix);
  },
);
