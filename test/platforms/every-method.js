/** Solves by every method and every kind of preconditioner with the installed package, which must find its own addon. */
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as bk from "block-krylov";
import { worstResidual } from "../deploy/residual.js";

const { gallery } = bk;
let count = 0;

function check(name, A, B, { x, backend }, shift) {
  const residual = worstResidual(A, B, x, shift);
  assert.ok(backend === "native" && residual <= 1e-8, `${name} on ${backend} left ${residual}`);
  count++;
}

for (const complex of [false, true]) {
  const B = gallery.randomBlock({ rows: 144, columns: 3, complex });
  for (const { name, needs, shifted, options } of bk.methods) {
    const A = gallery.convectionDiffusion2d({ grid: 12, velocity: needs ? [0, 0] : [9, 4] });
    // Cycles are short, so that restarts and their eigenproblems are reached.
    const given = { method: name, ...(options.includes("deflate") && { restart: 12, deflate: 4 }) };
    if (shifted) check(name, A, B, bk.solveShifted(A, B, [0, -2], given).solutions[1], -2);
    else check(name, A, B, bk.solve(A, B, given));
  }
}

// This one is large enough for threads, and for the one-pass basis.
const A = gallery.convectionDiffusion3d({ grid: 22, velocity: [0, 0, 0] });
const B = gallery.randomBlock({ rows: A.rows, columns: 8 });
const cases = [
  ...["ilu0", "ic0", "ilut", "amg", "approximate-cholesky", "lu"].map((preconditioner) => ({ preconditioner })),
  { preconditioner: { name: "cholesky", ordering: "nested-dissection", precision: "single" } },
  ...["double", "mixed"].map((precision) => ({ method: "ib-bgcro-dr", preconditioner: "ilu0", precision })),
].map((options) => ({ ...options, threads: 3 }));
const later = await Promise.all(cases.map((options) => bk.solveAsync(A, B, options)));
cases.forEach((options, k) => {
  const now = bk.solve(A, B, options);
  check(JSON.stringify(options), A, B, now);
  assert.deepEqual(later[k].x.data, now.x.data, `A worker got other bits for ${JSON.stringify(options)}`);
});

// This one has fronts that are large enough to compress.
const large = gallery.convectionDiffusion3d({ grid: 28 });
const load = gallery.randomBlock({ rows: large.rows, columns: 2 });
const compressed = bk.solve(large, load, { preconditioner: { name: "lu", compression: 1e-4 }, threads: 3 });
check("low-rank factors", large, load, compressed);
assert.ok(compressed.method !== "direct" && compressed.iterations < 10);

// B lies in the range of this tall matrix, so the x that fits best leaves no residual.
for (const complex of [false, true]) {
  const top = gallery.convectionDiffusion2d({ grid: 40, velocity: [9, 4] });
  const tall = bk.blocks([[complex ? top.scaled({ re: 1, im: 2 }) : top], [bk.identity(top.rows)]]);
  const exact = gallery.randomBlock({ rows: top.rows, columns: 3, complex });
  for (const method of ["qr", "cholesky"]) {
    const { x, backend, rank } = bk.solveLeastSquares(tall, tall.times(exact), { method, threads: 3 });
    const error = x.data.reduce((most, value, k) => Math.max(most, Math.abs(value - exact.data[k])), 0);
    assert.ok(backend === "native" && rank === top.rows && error <= 1e-8, `${method} on ${backend} is off by ${error}`);
    count++;
  }
}

// An exception from C++ must unwind on this system too.
const broken = gallery.poisson2d({ grid: 5 });
const solver = bk.createSolver(broken, { method: "gmres" });
broken.columnIndices[3] = 1e6;
assert.throws(() => solver.solve(new Float64Array(25).fill(1)), { code: "BK_BAD_INDEX" });

const folder = mkdtempSync("files-");
for (const name of ["A.mtx.gz", "A.npz"]) {
  const small = gallery.poisson2d({ grid: 5 });
  for (const M of [small.scaled(2), small]) bk.writeMatrix(join(folder, name), M);
  assert.deepEqual(bk.readMatrix(join(folder, name)).values, small.values);
}
rmSync(folder, { recursive: true });

console.log(`${count} solves passed on ${process.platform}-${process.arch}`);
