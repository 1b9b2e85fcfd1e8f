import assert from "node:assert/strict";
import { createSolver, gallery, solve } from "block-krylov";
import { assertSolves } from "./check.js";

const A = gallery.convectionDiffusion2d({ grid: 10, velocity: [9, 4] });
const B = gallery.randomBlock({ rows: A.rows, columns: 2 });
const simpler = createSolver(gallery.poisson2d({ grid: 10 }), { method: "cg", tolerance: 1e-2 });

for (const preconditioner of [{ method: "gmres", maxIterations: 4 }, simpler]) {
  const solution = solve(A, B, { preconditioner });
  assertSolves(A, solution.x, B);
  assert.equal(solution.preconditioner, "solver");
}
