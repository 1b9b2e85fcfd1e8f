/** The response of a damped, unevenly loaded membrane to two point forces, (K − ω²(1 − iη)M) u = f, at 60 frequencies. */
import assert from "node:assert/strict";
import { diagonal, gallery, solveShifted } from "block-krylov";

const grid = 48;
const damping = 0.02;
const K = gallery.convectionDiffusion2d({ grid, scale: 1 }); // −Δ on the unit square
const M = diagonal(Array.from({ length: K.rows }, (_, i) => (i % grid < grid / 2 ? 1 : 2))); // the right half is heavier
const points = [15 * grid + 15, 30 * grid + 20];
const F = gallery.unitBlock({ rows: K.rows, indices: points });

const frequencies = Array.from({ length: 60 }, (_, i) => 2 + i / 10);
const shifts = frequencies.map((omega) => ({ re: omega ** 2, im: -damping * omega ** 2 }));
const family = solveShifted(K, F, shifts, { mass: M });

// How far the second point moves under the force at the first. Its peaks are the resonances.
const amplitudes = family.solutions.map(({ x }) => x.get(points[1], 0)).map(({ re, im }) => Math.hypot(re, im));
amplitudes.forEach((amplitude, i) => {
  if (amplitude > amplitudes[i - 1] && amplitude > amplitudes[i + 1])
    console.log(`A resonance near ω = ${frequencies[i].toFixed(1)}: amplitude ${amplitude.toExponential(2)}`);
});
for (const { reason } of family.stages) console.log(reason);

/** The largest ‖f − Ku + σMu‖ among the forces. */
function residualNorm({ shift, x }) {
  const R = F.plus(K.times(x), -1).plus(M.times(x), shift);
  return Math.max(...points.map((_, j) => Math.hypot(...R.column(j))));
}

const worst = Math.max(...family.solutions.map(residualNorm));
assert.ok(worst <= 1e-8, `a residual is ${worst}`);
console.log(`Checked: the largest residual is ${worst.toExponential(1)}.`);
