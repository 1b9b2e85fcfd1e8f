import assert from "node:assert/strict";
import { createPreconditioner, gallery, solve } from "block-krylov";
import { assertSolves } from "./check.js";

const [A, nearby] = [0, 3].map((reaction) => gallery.convectionDiffusion2d({ grid: 10, velocity: [9, 4], reaction }));
const B = gallery.randomBlock({ rows: A.rows, columns: 2 });

const M = createPreconditioner(A, { name: "iluk", level: 2 });
assert.deepEqual([M.name, M.rows, M.complex], ["iluk", 100, false]);
assert.ok(M.entries > createPreconditioner(A, "ilu0").entries);

for (const matrix of [A, nearby]) {
  const { x, iterations } = solve(matrix, B, { method: "gmres", preconditioner: M });
  assertSolves(matrix, x, B);
  assert.ok(iterations < solve(matrix, B, { method: "gmres" }).iterations);
}
