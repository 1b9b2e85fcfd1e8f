import assert from "node:assert/strict";
import { createSolver, gallery, solve } from "block-krylov";
import { assertSolves } from "./check.js";

const at = (reaction) => gallery.convectionDiffusion2d({ grid: 10, velocity: [4, 2], reaction });
const B = gallery.randomBlock({ rows: 100, columns: 3 });
const options = { method: "ib-bgcro-dr", preconditioner: "ilu0", restart: 8, deflate: 4 };

const solver = createSolver(at(0), options);
assertSolves(at(0), solver.solve(B).x, B);
assert.equal(solver.recycled.rows, 100);
assertSolves(at(0), solve(at(0), B, { ...options, recycle: solver.recycled }).x, B);

solver.update(at(5), { preconditioner: "rebuild" });
assertSolves(at(5), solver.solve(B, { tolerance: 1e-11 }).x, B, { tolerance: 1e-11 });
solver.update({ values: at(9).values, complex: false });
assertSolves(at(9), solver.solve(B).x, B);
solver.dispose();

// A complete LU solves in one step, unless it is that of an earlier matrix.
const direct = createSolver(at(0), { method: "gmres", preconditioner: "lu" });
direct.update(at(50).values, { preconditioner: "keep" });
const kept = direct.solve(B);
assertSolves(at(50), kept.x, B);
assert.ok(kept.iterations > 1);
direct.update(at(50));
assert.equal(direct.solve(B).iterations, 1);
