import assert from "node:assert/strict";
import { BlockKrylovError, ConvergenceError, gallery, solve, solveAsync } from "block-krylov";
import { assertSolves } from "./check.js";

const A = gallery.poisson2d({ grid: 8 });
const B = gallery.randomBlock({ rows: A.rows, columns: 2 });

let best;
try {
  solve(A, B, { method: "gmres", maxIterations: 3 });
} catch (error) {
  if (!(error instanceof ConvergenceError)) throw error;
  best = error.solution;
}
assert.equal(best.converged, false);
assertSolves(A, best.x, B, { tolerance: Math.max(...best.columns.map(({ residual }) => residual)) });
assertSolves(A, solve(A, B, { x0: best.x }).x, B);

const own = new RangeError("from the operator");
function failing() {
  throw own;
}
assert.throws(
  () => solve(failing, B),
  (error) => error === own,
);

process.once("worker", (worker) => worker.terminate());
await assert.rejects(solveAsync(A, B), (error) => error instanceof BlockKrylovError && error.code === "ERR_WORKER");
assertSolves(A, (await solveAsync(A, B)).x, B);
