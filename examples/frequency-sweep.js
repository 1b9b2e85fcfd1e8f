/** The response of a damped, unevenly loaded membrane to two point forces, (K − ω²(1 − iη)M) u = f, at 60 frequencies. */
import assert from "node:assert/strict";
import { gallery, solveShifted } from "block-krylov";
import { multiply } from "block-krylov/kernels";

const grid = 48;
const damping = 0.02;
const K = gallery.convectionDiffusion2d({ grid, scale: 1 }); // −Δ on the unit square
const mass = Array.from({ length: K.rows }, (_, i) => (i % grid < grid / 2 ? 1 : 2)); // M's diagonal: the right half is heavier
const points = [15 * grid + 15, 30 * grid + 20];
const F = gallery.unitBlock({ rows: K.rows, indices: points });

const frequencies = Array.from({ length: 60 }, (_, i) => 2 + i / 10);
const shifts = frequencies.map((omega) => ({ re: omega ** 2, im: -damping * omega ** 2 }));
const family = solveShifted(K, F, shifts, { mass });

// How far the second point moves under the force at the first. Its peaks are the resonances.
const amplitudes = family.solutions.map(({ x }) =>
  Math.hypot(...x.column(0).subarray(2 * points[1], 2 * points[1] + 2)),
);
amplitudes.forEach((amplitude, i) => {
  if (amplitude > amplitudes[i - 1] && amplitude > amplitudes[i + 1])
    console.log(`A resonance near ω = ${frequencies[i].toFixed(1)}: amplitude ${amplitude.toExponential(2)}`);
});
for (const { reason } of family.stages) console.log(reason);

/** The largest ‖f − Ku + σMu‖ among the forces. A complex column holds re, im pairs. */
function residualNorm({ shift, x }) {
  const KX = multiply(K, x);
  const norms = points.map((point, j) => {
    const [u, Ku] = [x.column(j), KX.column(j)];
    const squares = mass.map((m, i) => {
      const re = Number(i === point) - Ku[2 * i] + m * (shift.re * u[2 * i] - shift.im * u[2 * i + 1]);
      const im = -Ku[2 * i + 1] + m * (shift.re * u[2 * i + 1] + shift.im * u[2 * i]);
      return re ** 2 + im ** 2;
    });
    return Math.sqrt(squares.reduce((sum, square) => sum + square));
  });
  return Math.max(...norms);
}

const worst = Math.max(...family.solutions.map(residualNorm));
assert.ok(worst <= 1e-8, `a residual is ${worst}`);
console.log(`Checked: the largest residual is ${worst.toExponential(1)}.`);
