/** A transmission line of resistors and capacitors, clamped by diodes and driven by a sine: backward Euler and Newton. */
import assert from "node:assert/strict";
import { createAssembler, factorize } from "block-krylov";

const nodes = 300;
const [R, C, dt] = [10, 1e-9, 2e-6];
const [saturation, thermal] = [1e-12, 0.026];
const source = (t) => 5 * Math.sin(2 * Math.PI * 5e3 * t);
const clamped = (node) => node % 25 === 24;

// The unknowns are the voltages, and last the current through the source at node 0.
const rows = nodes + 1;
const [v, before, residual, step] = [0, 1, 2, 3].map(() => new Float64Array(rows));

/** Goes through the devices. It leaves their currents in `residual`, and gives `put` each term of the Jacobian. */
function stamp(t, put) {
  residual.fill(0);
  for (let i = 0; i < nodes; i++) {
    residual[i] += (C / dt) * (v[i] - before[i]);
    put(i, i, C / dt);
    if (clamped(i)) {
      residual[i] += saturation * Math.expm1(v[i] / thermal);
      put(i, i, (saturation / thermal) * Math.exp(v[i] / thermal));
    }
    for (const j of [i - 1, i + 1]) {
      if (j < 0 || j === nodes) continue;
      residual[i] += (v[i] - v[j]) / R;
      put(i, i, 1 / R);
      put(i, j, -1 / R);
    }
  }
  residual[0] += v[nodes];
  residual[nodes] = v[0] - source(t);
  put(0, nodes, 1);
  put(nodes, 0, 1);
}

// The first pass finds the pattern. All later ones write their terms in the same order.
const terms = [];
stamp(0, (...term) => terms.push(term));
const [rowIndices, columnIndices] = [0, 1].map((field) => terms.map((term) => term[field]));
const values = Float64Array.from(terms, (term) => term[2]);
const assembler = createAssembler({ rows, columns: rows, rowIndices, columnIndices });
const J = assembler.assemble(values);
const F = factorize(J);

const largest = (list) => list.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
let [iterations, peak, delivered, drained] = [0, 0, 0, 0];
for (let k = 1; k <= 200; k++) {
  before.set(v);
  do {
    let at = 0;
    stamp(k * dt, (_i, _j, value) => (values[at++] = value));
    F.refactor(assembler.assemble(values, { out: J }));
    F.solve(residual, { out: step });
    // A diode's current is exponential, so a long step is cut short.
    const share = Math.min(1, 0.1 / largest(step));
    for (let i = 0; i < rows; i++) v[i] -= share * step[i];
    iterations++;
  } while (largest(step) > 1e-10);
  peak = Math.max(peak, v[24]);
  delivered -= v[nodes] * dt;
  for (let i = 24; i < nodes; i += 25) drained += saturation * Math.expm1(v[i] / thermal) * dt;
  if (k % 25 === 0)
    console.log(`${(1e6 * k * dt).toFixed(0)} µs: source ${v[0].toFixed(2)} V, first diode ${v[24].toFixed(3)} V`);
}
F.dispose();

// What the source has delivered is in the capacitors, or has left through the diodes.
const stored = v.subarray(0, nodes).reduce((sum, voltage) => sum + C * voltage, 0);
const imbalance = Math.abs(delivered - drained - stored) / drained;
assert.ok(imbalance < 1e-10 && peak < 0.7, `the charge is off by ${imbalance}, and the peak is ${peak} V`);
console.log(
  `Checked: after ${iterations} Newton steps the charge balances, and the diodes have held to ${peak.toFixed(2)} V.`,
);
