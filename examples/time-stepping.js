/** Backward Euler for the heat equation u' = −Lu on the unit square, with a growing step and three initial states. */
import assert from "node:assert/strict";
import { createSolver, gallery, identity } from "block-krylov";

const { sin, PI } = Math;
const grid = 48;
const h = 1 / (grid + 1);

const L = gallery.convectionDiffusion2d({ grid, scale: 1 });
const stepMatrix = (dt) => identity(L.rows).plus(L, dt);

// A sine wave is an eigenvector of L, so a step divides it by 1 + dt·λ. That gives the answer to check against.
const waves = Array.from({ length: 36 }, (_, m) => {
  const [k, l] = [1 + (m % 6), 1 + Math.floor(m / 6)];
  const shape = gallery.sampleGrid({ grid: [grid, grid], value: (x, y) => sin(k * PI * x) * sin(l * PI * y) }).data;
  const lambda = (4 / h ** 2) * (sin((k * PI * h) / 2) ** 2 + sin((l * PI * h) / 2) ** 2);
  return { shape, lambda, amplitudes: [1 / (k * l), (-1) ** k / (k + l), sin(m + 1)] };
});
const exactState = () =>
  gallery.formulaBlock({
    rows: grid ** 2,
    columns: 3,
    entry: (i, j) => waves.reduce((sum, { shape, amplitudes }) => sum + amplitudes[j] * shape[i], 0),
  });

let dt = 1e-3;
let U = exactState();
const solver = createSolver(stepMatrix(dt), { tolerance: 1e-10 });

for (let step = 1; step <= 12; step++) {
  if (step % 3 === 0) solver.update(stepMatrix((dt *= 1.5)));
  const { x, matvecs } = solver.solve(U, { x0: U }); // (I + dt·L) U_next = U
  U = x;
  console.log(`step ${step}: dt = ${dt.toFixed(5)}, ${matvecs} products`);
  for (const wave of waves) wave.amplitudes = wave.amplitudes.map((amplitude) => amplitude / (1 + dt * wave.lambda));
}
solver.dispose();

const error = exactState().data.reduce((most, value, i) => Math.max(most, Math.abs(value - U.data[i])), 0);
assert.ok(error < 1e-7, `the final state is off by ${error}`);
console.log(`Checked: the final state is within ${error.toExponential(1)} of the exact one.`);
