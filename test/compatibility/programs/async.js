import assert from "node:assert/strict";
import { createSolverAsync, gallery, solve, solveAsync, solveShiftedAsync } from "block-krylov";
import { assertSolves } from "./check.js";

const [A, next] = [0, 5].map((reaction) => gallery.convectionDiffusion2d({ grid: 8, velocity: [9, 4], reaction }));
const B = gallery.randomBlock({ rows: A.rows, columns: 2 });

let reports = 0;
const { x } = await solveAsync(A, B, { method: "idr", onProgress: () => reports++ });
assertSolves(A, x, B);
assert.deepEqual(x.data, solve(A, B, { method: "idr" }).x.data);
assert.ok(reports > 0);

const { solutions } = await solveShiftedAsync(A, B, [0, -1]);
assertSolves(A, solutions[1].x, B, { shift: -1 });

const solver = await createSolverAsync(A, { method: "gcro-dr", restart: 10 });
assertSolves(A, (await solver.solve(B)).x, B);
await solver.update(next, { preconditioner: "keep" });
assertSolves(next, (await solver.solve(B, { tolerance: 1e-10 })).x, B, { tolerance: 1e-10 });
assert.equal((await solver.recycled()).rows, A.rows);
await solver.dispose();

await assert.rejects(solveAsync(A, B, { signal: AbortSignal.abort() }), { code: "ERR_NOT_CONVERGED" });
