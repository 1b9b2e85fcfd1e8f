/** A Newton step on a circuit or a power grid, against KLU. */
import * as node from "../dist/index.js";
import * as browser from "../lib/browser.js";
import { factor, figure, geometricMean, median, printTable, progress, ratio, seconds } from "./measure.js";
import { buildKlu, kluSteps } from "./newton/klu.js";
import { problems, stampsOf } from "./newton/problems.js";

const SETS = 4;
/** The entries of A that go into one timing. */
const EFFORT = 2e6;

/** @type {import("./report.js").Description} */
export const description = {
  title: "A Newton step against KLU",
  about: `Ours is \`assemble\`, \`refactor\` and \`solve\` into given arrays, on one thread. KLU's is \`klu_refactor\` and \`klu_solve\`, called
from C on a matrix that is assembled already. The values change at every step, and both answers are checked. On wasm
it is the entry for browsers, with no addon. The two last columns are our step with a new matrix and a new x each time, and with a kept solver's \`update\` and \`solve\`, which checks its answer.`,
};

/**
 * @typedef {(steps: number) => { seconds: number, x: Float64Array }} Stepper
 * @typedef {ReturnType<typeof stampsOf>} Stamps
 */

/**
 * @param {Float64Array[]} sets
 * @param {(values: Float64Array) => Float64Array} step
 * @returns {Stepper}
 */
const timed = (sets, step) => (steps) => {
  let x = sets[0];
  const all = () => {
    for (let k = 0; k < steps; k++) x = step(sets[k % SETS]);
  };
  all();
  return { seconds: seconds(all) / steps, x };
};

/**
 * @param {Pick<typeof node, "createAssembler" | "createSolver" | "dense" | "factorize">} library
 * @param {Stamps} stamps
 * @param {Float64Array} data
 */
function ourSteppers({ createAssembler, createSolver, dense, factorize }, { pattern, sets }, data) {
  const assembler = createAssembler(pattern);
  const b = dense({ rows: pattern.rows, columns: 1, complex: pattern.complex, data });
  const [A, out] = [assembler.assemble(sets[0]), b.scaled(0)];
  const F = factorize(A, { threads: 1 });
  const solver = createSolver(assembler.assemble(sets[0]), { threads: 1 });
  return {
    backend: solver.solve(b).backend,
    inPlace: timed(sets, (values) => {
      F.refactor(assembler.assemble(values, { out: A }));
      return F.solve(b, { out }).data;
    }),
    fresh: timed(sets, (values) => {
      F.refactor(assembler.assemble(values));
      return F.solve(b).data;
    }),
    solver: timed(sets, (values) => {
      solver.update(assembler.assemble(values));
      return solver.solve(b).x.data;
    }),
  };
}

/** @param {Float64Array} values */
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** @param {{ quick: boolean, rounds: number }} options */
export function run({ quick, rounds }) {
  const klu = buildKlu();
  if (!klu) return progress("KLU is absent. Install it with: npm run bench:peers -- conda");
  /** @type {string[][]} */
  const lines = [];
  /** @type {Record<string, number[]>} */
  const shares = { native: [], wasm: [], fresh: [], solver: [] };
  for (const [name, make] of Object.entries(problems).slice(0, quick ? 2 : undefined)) {
    const given = make();
    if (!given) continue;
    progress(name);
    const stamps = stampsOf(given, SETS);
    const matrices = stamps.sets.map((values) => node.createAssembler(stamps.pattern).assemble(values));
    const b = given.times(node.gallery.randomBlock({ rows: given.rows, columns: 1, complex: given.complex }));
    const { inPlace: native, fresh, solver } = ourSteppers(node, stamps, b.data);
    const { inPlace: wasm, backend } = ourSteppers(/** @type {any} */ (browser), stamps, b.data);
    if (backend !== "wasm") throw new Error("The entry for browsers has found the addon");
    const steppers = { klu: kluSteps(klu, matrices, b.data), native, wasm, fresh, solver };
    const steps = SETS * Math.ceil((quick ? 0.01 : 1) * (EFFORT / SETS / given.entries));
    /** @type {Record<string, number[]>} */
    const times = {};
    for (let round = 0; round < rounds; round++) {
      for (const [who, stepper] of Object.entries(steppers)) {
        const { seconds: time, x } = stepper(steps);
        const residual = b.plus(matrices[SETS - 1].times(node.dense({ ...b, data: x })), -1);
        if (!(largest(residual.data) < 1e-10 * largest(b.data))) throw new Error(`${who} has not solved ${name}`);
        (times[who] ??= []).push(time);
      }
    }
    for (const who of Object.keys(shares)) shares[who].push(median(times[who].map((time, k) => time / times.klu[k])));
    const cells = Object.keys(shares).map((who) => ratio(times[who], times.klu));
    lines.push([name, String(given.rows), figure(1e6 * median(times.klu)), ...cells]);
  }
  lines.push([
    "**geometric mean**",
    "",
    "",
    ...Object.values(shares).map((all) => `**${factor(geometricMean(all))}**`),
  ]);
  printTable(
    `Our time over KLU's; rounds: ${rounds}`,
    ["problem", "rows", "KLU, µs", "native", "wasm", "native, new arrays", "a kept solver"],
    lines,
  );
}
