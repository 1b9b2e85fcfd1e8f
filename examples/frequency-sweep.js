/** The response of a damped membrane to two point forces, (K − ω²(1 − iη)I) u = f, at 16 frequencies. */
import assert from "node:assert/strict";
import { gallery, solveShifted } from "block-krylov";

const grid = 32;
const damping = 0.05;
const K = gallery.convectionDiffusion2d({ grid, scale: 1 }); // −Δ on the unit square
const points = [10 * grid + 10, 20 * grid + 13];
const F = gallery.unitBlock({ rows: K.rows, indices: points });

const frequencies = Array.from({ length: 16 }, (_, i) => 3 + i / 3);
const shifts = frequencies.map((omega) => ({ re: omega ** 2, im: -damping * omega ** 2 }));
const family = solveShifted(K, F, shifts, { tolerance: 1e-8 });

/** ‖f − (K − σI) u‖ for the unit force at `point`. u holds re, im pairs. */
function residualNorm(point, sigma, u) {
  let squares = 0;
  for (let i = 0; i < K.rows; i++) {
    let re = Number(i === point) + sigma.re * u[2 * i] - sigma.im * u[2 * i + 1];
    let im = sigma.re * u[2 * i + 1] + sigma.im * u[2 * i];
    for (let k = K.rowPointers[i]; k < K.rowPointers[i + 1]; k++) {
      re -= K.values[k] * u[2 * K.columnIndices[k]];
      im -= K.values[k] * u[2 * K.columnIndices[k] + 1];
    }
    squares += re ** 2 + im ** 2;
  }
  return Math.sqrt(squares);
}

let worst = 0;
family.solutions.forEach(({ x }, i) => {
  // How far the second point moves under the force at the first. The peaks are near ω = π√2 and π√5.
  const amplitude = Math.hypot(...x.column(0).subarray(2 * points[1], 2 * points[1] + 2));
  console.log(`ω = ${frequencies[i].toFixed(2)}: amplitude ${amplitude.toExponential(2)}`);
  worst = Math.max(worst, ...points.map((point, j) => residualNorm(point, shifts[i], x.column(j))));
});
console.log(`${family.matvecs} products for ${shifts.length} frequencies`);

assert.ok(worst <= 1e-8, `a residual is ${worst}`);
console.log(`Checked: the largest residual is ${worst.toExponential(1)}.`);
