/** Reduces a heated plate from 3,600 states to 6. Name a file, such as bode.svg, to draw both transfer functions and their gap. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { diagonal, expmMultiply, gallery, solveLyapunovLowRank, solveShifted, svds } from "block-krylov";

// x′ = Ax + Bu and y = Cᵀx: a heater on one square of the plate, and a sensor of the mean on another.
const grid = 60;
const order = 6;
const A = gallery.poisson2d({ grid }).scaled(-1);
const patch = (first, weight) => {
  const covers = (k) => k >= first && k < first + 12;
  const entry = (i) => (covers(i % grid) && covers(Math.floor(i / grid)) ? weight : 0);
  return gallery.formulaBlock({ rows: A.rows, columns: 1, entry });
};
const [B, C] = [patch(15, 1), patch(24, 1 / 144)];

// The square-root method. The singular values of LᵀZ tell how much each balanced state matters.
const { Z } = solveLyapunovLowRank(A, B);
const { Z: L } = solveLyapunovLowRank(A.transpose(), C);
const { U, values, V } = svds(L.transpose().times(Z), { count: Math.min(L.columns, Z.columns) });
const kept = Array.from({ length: order }, (_, k) => k);
const roots = diagonal(kept.map((k) => 1 / Math.sqrt(values[k])));
const right = Z.times(V.select(null, kept)).times(roots);
const left = L.times(U.select(null, kept)).times(roots).transpose();
const full = { A, B, C: C.transpose() };
const reduced = { A: left.times(A.times(right)), B: left.times(B), C: full.C.times(right) };

// −H(iω) = Cᵀ(A − iω)⁻¹B
const rate = -A.get(0, 0) / 4;
const frequencies = Array.from({ length: 41 }, (_, k) => rate * 10 ** (k / 8 - 4));
const shifts = frequencies.map((im) => ({ re: 0, im }));
const [exact, model] = [full, reduced].map((system) =>
  solveShifted(system.A, system.B, shifts).solutions.map(({ x }) => system.C.times(x).get(0, 0)),
);
const sizes = (list) => list.map(({ re, im }) => Math.hypot(re, im));
const gaps = sizes(exact.map(({ re, im }, k) => ({ re: re - model[k].re, im: im - model[k].im })));
const bound = 2 * values.slice(order).reduce((sum, value) => sum + value);
console.log(`The Gramians have ranks ${Z.columns} and ${L.columns}.`);
console.log(
  `The transfer functions differ by ${Math.max(...gaps).toExponential(1)}; the bound is ${bound.toExponential(1)}.`,
);

if (process.argv[2]) {
  const top = Math.log10(sizes(exact)[0]);
  const curves = [
    ["full model", sizes(exact), 'stroke="#8ab" stroke-width="6"'],
    ["reduced model", sizes(model), 'stroke="#c40" stroke-width="2" stroke-dasharray="6 4"'],
    ["their difference", gaps, 'stroke="#555" stroke-width="2"'],
  ].map(([label, list, style], row) => {
    const points = list.map((size, k) => `${50 + 12 * k},${(20 + 40 * (top - Math.log10(size))).toFixed(1)}`);
    const key = `<path d="M380 ${20 + 20 * row}h30" ${style}/><text x="418" y="${24 + 20 * row}">${label}</text>`;
    return `<polyline points="${points.join(" ")}" fill="none" ${style}/>${key}`;
  });
  const levels = [0, 2, 4, 6].map((k) => `<text x="2" y="${24 + 40 * k}">${-20 * k} dB</text>`);
  const ticks = [0, 8, 16, 24, 32, 40].map(
    (k) => `<text x="${38 + 12 * k}" y="330">${frequencies[k].toExponential(0)}</text>`,
  );
  const head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 570 355" font-family="sans-serif" font-size="12">';
  writeFileSync(
    process.argv[2],
    `${head}${[...curves, ...levels, ...ticks].join("")}<text x="260" y="350">frequency</text></svg>`,
  );
}

const t = [20, 100, 500].map((time) => time / rate);
const [pulse, echo] = [full, reduced].map((system) =>
  expmMultiply(system.A, system.B, { t }).x.map((x) => system.C.times(x).get(0, 0)),
);
assert.ok(Math.max(...gaps) <= 1.01 * bound && bound < 1e-3 * sizes(exact)[0]);
assert.ok(pulse.every((value, k) => Math.abs(value - echo[k]) < 1e-3 * pulse[0]));
console.log(
  "Checked: the reduced model keeps the bound of balanced truncation, and answers a pulse as the plate does.",
);
