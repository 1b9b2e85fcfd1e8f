/** Runs on two ranks. Rank 0 prints the exports and the gallery's names. */
import assert from "node:assert/strict";
import { BlockKrylovError, fromTriplets, gallery } from "block-krylov";
import * as mpi from "block-krylov/mpi";
import { assertClose, minus, plain, times } from "./check.js";

const init = { grid: 6, velocity: [9, 4] };
const A = mpi.gallery.convectionDiffusion2d(init, { rows: mpi.rank === 0 ? 20 : 16 });
assert.deepEqual([mpi.size, A.size, A.first, A.complex], [2, 36, 20 * mpi.rank, false]);

// Each rank knows the whole solution, and so can judge its own rows without a message.
const whole = gallery.convectionDiffusion2d(init);
const X = gallery.randomBlock({ rows: 36, columns: 2 });
const own = (M) => plain(M).slice(A.first, A.first + A.rows);
const real = (rows) => rows.map((row) => row.map(([re]) => re));
const B = real(own(times(whole, X)));
const tolerance = 1e-12;
assert.equal(A.entries, whole.entries);

assertClose(mpi.solve(A, B, { preconditioner: "ilu0", overlap: 1, tolerance }).x, own(X), 1e-9);
const shiftedB = real(minus(own(times(whole, X)), own(X)));
assertClose(mpi.solveShifted(A, shiftedB, [1], { tolerance }).solutions[0].x, own(X), 1e-8);

const solver = mpi.createSolver(A, { method: "ib-bgcro-dr", restart: 8, tolerance });
assertClose(solver.solve(B).x, own(X), 1e-9);
assert.equal(solver.recycled.rows, A.rows);
const indices = Array.from({ length: A.rows }, (_, i) => i);
const columnIndices = indices.map((i) => A.first + i);
const values = indices.map(() => 1);
solver.update(mpi.distribute(fromTriplets({ rows: A.rows, columns: 36, rowIndices: indices, columnIndices, values })));
assertClose(solver.solve(real(own(X))).x, own(X), 1e-9);
solver.dispose();

const file = (name) => new URL(`../files/${name}.mtx`, import.meta.url);
assert.equal(mpi.readMatrix(file("sparse-real")).entries, 8);
assert.equal(mpi.readBlock(file("dense-real"), { rows: 2 }).data[0], [1, 0.1][mpi.rank]);

function onProgress() {
  if (mpi.rank === 1) throw new RangeError("on one rank");
}
assert.throws(
  () => mpi.solve(A, B, { method: "gmres", onProgress }),
  (error) => mpi.rank === 1 || (error instanceof BlockKrylovError && error.code === "ERR_RANK"),
);

if (mpi.rank === 0) console.log(JSON.stringify({ values: Object.keys(mpi), gallery: Object.keys(mpi.gallery) }));
