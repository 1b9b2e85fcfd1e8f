/** Runs under the condition "browser", as a bundler resolves the package. Prints the exports. */
import assert from "node:assert/strict";
import * as library from "block-krylov";
import { assertSolves } from "./check.js";

const A = library.gallery.poisson2d({ grid: 6 });
const B = library.gallery.randomBlock({ rows: A.rows, columns: 2 });
const { x, backend } = library.solve(A, B);
assertSolves(A, x, B);
assert.equal(backend, "wasm");
assert.throws(
  () => library.solve(A, B, { backend: "native" }),
  (error) => error instanceof library.BackendError && error.code === "ERR_BACKEND",
);
console.log(JSON.stringify(Object.keys(library)));
