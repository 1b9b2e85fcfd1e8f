import assert from "node:assert/strict";
import { createSolver, gallery, solveShifted } from "block-krylov";
import { assertSolves } from "./check.js";

const at = (reaction) => gallery.convectionDiffusion2d({ grid: 8, velocity: [9, 4], reaction, scale: 1 });
const B = gallery.randomBlock({ rows: 64, columns: 2 });
const shifts = [0, -5, { re: -20, im: 3 }];
const inverse = createSolver(at(10), { tolerance: 1e-13 });

for (const shiftInvert of [undefined, -10, { shift: -10, solve: inverse }]) {
  const { solutions, inversions } = solveShifted(at(0), B, shifts, { shiftInvert });
  shifts.forEach((shift, k) => assertSolves(at(0), solutions[k].x, B, { shift }));
  assert.deepEqual(solutions[2].shift, shifts[2]);
  assert.equal(inversions > 0, shiftInvert !== undefined);
}
