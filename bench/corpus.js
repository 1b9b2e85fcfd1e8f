/** The default against the best route on the corpus. Each family is solved with a fit that has not seen it. */
import { USUAL_COMPRESSION } from "../lib/auto/compressed.js";
import { coefficients } from "../lib/base/coefficients.js";
import { solve } from "../lib/index.js";
import { samplesOf } from "./corpus/fit.js";
import { familyOf, loadMatrix, sidesOf } from "./corpus/problems.js";
import { fastest } from "./corpus/record.js";
import { corpusRecords } from "./corpus/records.js";
import { fitWeights } from "./corpus/regression.js";
import { factor, geometricMean, printTable, progress } from "./measure.js";

/** @type {import("./report.js").Description} */
export const description = {
  title: "The default on families that were left out",
  about: `The time of default options over that of the best preconditioner that a caller could have named, on the
[corpus](../docs/cost-model.md#the-corpus) and on one thread. The weights of the cost model are fitted anew without each family, before it is solved.`,
  notes: `The records say which choices are worth timing beside the default. Each time is the best of up to three runs in one
process, and a long solve runs once, so a single ratio can be off by a third.`,
};

/** A choice is timed if the records have it within this factor of the best. */
const CONTENDING = 1.3;
const MOST_REGRET = 1.6;
const COMPRESSED = { name: "lu", compression: USUAL_COMPRESSION };

/**
 * The options of the named choices that may be fastest.
 * @param {import("./corpus/record.js").Timings} timings
 * @param {number} columns
 */
function contendersOf({ ordered, factored, compressed, iterated }, columns) {
  const ordering = Math.min(...ordered.map(({ time }) => time));
  const routes = [
    ...factored.map((run) => ({ run, time: ordering + run.build + run.solve, options: { preconditioner: "lu" } })),
    ...compressed.map((run) => ({
      run,
      time: ordering + run.build + run.solve,
      options: { preconditioner: COMPRESSED },
    })),
    ...iterated
      .filter(({ converged }) => converged)
      .map((run) => {
        const { preconditioner, method, single, width } = run;
        const options = { preconditioner, method, panelWidth: width, ...(single && { precision: "mixed" }) };
        return { run, time: run.build + run.solve, options };
      }),
  ]
    .filter(({ run }) => run.columns === columns)
    .sort((a, b) => a.time - b.time);
  const near = routes.filter(({ time }) => time <= CONTENDING * routes[0].time).map(({ options }) => options);
  return near.filter((one, k) => near.findIndex((other) => other.preconditioner === one.preconditioner) === k);
}

/**
 * @param {ReturnType<typeof samplesOf>} samples
 * @param {string} family
 */
function fitWithout(samples, family) {
  for (const [name, fit] of Object.entries(coefficients)) {
    const others = samples[name].filter((sample) => sample.family !== family);
    fit.weights = /** @type {any} */ (fitWeights(others[0].kind, others));
  }
}

/**
 * @param {string} name
 * @param {import("./corpus/record.js").Timings} timings
 */
function trialsOf(name, timings) {
  const A = loadMatrix(name);
  return sidesOf(name, A).flatMap((B) => {
    const timed = (/** @type {object} */ options) =>
      fastest(() => ({ solution: solve(A, B, { ...options, threads: 1, onFailure: "return" }) }));
    const named = contendersOf(timings, B.columns).map(timed);
    const [best] = named.filter(({ solution }) => solution.converged).sort((a, b) => a.time - b.time);
    if (!best) return [];
    const { solution, time } = timed({});
    const routes = solution.stages.map(({ preconditioner }) => preconditioner).join(", ");
    const regret = solution.converged ? time / best.time : Infinity;
    return [{ name, size: `${A.rows} × ${B.columns}`, routes, best: best.solution.preconditioner, regret, time }];
  });
}

/** @param {{ afresh: boolean }} options */
export async function run({ afresh }) {
  const { records } = corpusRecords(afresh);
  const samples = samplesOf(records);
  const families = [...new Set(Object.keys(records).map(familyOf))].map((family) => {
    progress(`Solving ${family}`);
    fitWithout(samples, family);
    const names = Object.keys(records).filter((name) => familyOf(name) === family);
    return { family, trials: names.flatMap((name) => trialsOf(name, records[name])) };
  });
  const all = families.flatMap(({ trials }) => trials);
  const lines = [...families, { family: "**all**", trials: all }].map(({ family, trials }) => {
    const regrets = trials.map(({ regret }) => regret);
    const changed = trials.filter(({ routes }) => routes.includes(",")).length;
    return [family, trials.length, changed, factor(geometricMean(regrets)), factor(Math.max(...regrets))];
  });
  printTable("Regret", ["family", "problems", "changed route", "geometric mean", "most"], lines);
  const worst = all.filter(({ regret }) => regret > MOST_REGRET).sort((a, b) => b.regret - a.regret);
  printTable(
    `Problems with a regret above ${MOST_REGRET}`,
    ["matrix", "rows × columns", "the default's routes", "ms", "the best", "regret"],
    worst.map(({ name, size, routes, best, regret, time }) => [
      name,
      size,
      routes,
      factor(time / 1e6),
      best,
      factor(regret),
    ]),
  );
}
