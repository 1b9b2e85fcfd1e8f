/** Fits all models to the records of the corpus, and writes their coefficients. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { nativeBackend } from "../../lib/backend/node/native.js";
import { StoredMatrix } from "../../lib/operator/stored-matrix.js";
import { root } from "../../scripts/setup/shell.js";
import { median } from "../measure.js";
import { familyOf, loadMatrix } from "./problems.js";
import { fitWeights, predict, spreadOf } from "./regression.js";
import { observationsOf } from "./samples.js";

/**
 * @typedef {import("./record.js").Timings} Timings
 * @typedef {Record<string, (import("./samples.js").Observation & { family: string })[]>} Samples
 * @typedef {Record<string, import("../../lib/base/cost-model.js").Fit>} Coefficients
 */

/** @param {string} name */
const storedOf = (name) => new StoredMatrix(loadMatrix(name), nativeBackend());

/** The speed of the machine is judged from so many matrices on each side of one. */
const NEIGHBOURS = 2;

/**
 * A shared machine can run at half speed for minutes. So each time is divided by how much slower than usual the
 * matrices ran that were timed about then. Usual is what the fastest quarter reach.
 * @param {Samples[string][]} matrices In the order in which they were timed.
 */
function removeDrift(matrices) {
  const times = matrices.map((all) => all.filter(({ kind }) => kind === "sum"));
  const all = times.flat();
  const models = [...new Set(all.map(({ model }) => model))];
  const weights = new Map(
    models.map((name) => [
      name,
      fitWeights(
        "sum",
        all.filter(({ model }) => model === name),
      ),
    ]),
  );
  const misses = times.map((own) =>
    own.map(({ model, terms, value }) => value / predict("sum", weights.get(model) ?? {}, terms)),
  );
  const paces = misses.map((_, k) => median(misses.slice(Math.max(k - NEIGHBOURS, 0), k + NEIGHBOURS + 1).flat()));
  const usual = paces.toSorted((a, b) => a - b)[paces.length >> 2];
  times.forEach((own, k) => own.forEach((one) => (one.value *= usual / paces[k])));
}

/** @param {Record<string, Timings>} records */
export function samplesOf(records) {
  const matrices = Object.entries(records).map(([name, timings]) =>
    observationsOf(storedOf(name), timings).map((one) => ({ ...one, family: familyOf(name) })),
  );
  removeDrift(matrices);
  /** @type {Samples} */
  const samples = {};
  for (const one of matrices.flat()) (samples[one.model] ??= []).push(one);
  return samples;
}

/**
 * For each model of a time, what two threads have taken beside one.
 * @param {Record<string, Timings[]>} pairs
 */
function sharesOf(pairs) {
  /** @type {Record<string, number[]>} */
  const shares = {};
  for (const [name, pair] of Object.entries(pairs)) {
    const A = storedOf(name);
    const [alone, threaded] = pair.map((timings) => observationsOf(A, timings));
    for (const { model, terms, value } of alone.filter(({ kind }) => kind === "sum")) {
      const same = threaded.find((other) => other.model === model);
      // A run that was stopped by the clock has taken more steps on two threads.
      if (same) (shares[model] ??= []).push(same.value / (same.terms.readRow ?? 1) / (value / (terms.readRow ?? 1)));
    }
  }
  return shares;
}

/**
 * @param {Samples} samples
 * @param {Record<string, Timings[]>} pairs
 * @returns {Coefficients}
 */
export function fitAll(samples, pairs) {
  const shares = sharesOf(pairs);
  const fits = Object.entries(samples).map(([name, own]) => {
    const [{ kind }] = own;
    const fit = { weights: fitWeights(kind, own), spread: Number(spreadOf(kind, own).toPrecision(3)) };
    const serial = shares[name] && Number(Math.min(Math.max(2 * median(shares[name]) - 1, 0), 1).toFixed(2));
    return /** @type {const} */ ([name, { ...fit, serial }]);
  });
  return Object.fromEntries(fits.sort(([a], [b]) => a.localeCompare(b, "en")));
}

/**
 * @param {Coefficients} coefficients
 * @param {string} machine
 */
export async function writeCoefficients(coefficients, machine) {
  const path = join(root, "src/base/coefficients.ts");
  const text = `/**
 * The fitted numbers of the cost model, as \`Fit\` in cost-model.ts. Times are nanoseconds on an ${machine}.
 * \`npm run bench -- fit\` writes this file.
 */
export const coefficients = ${JSON.stringify(coefficients)};`;
  writeFileSync(path, await format(text, { ...(await resolveConfig(path)), filepath: path }));
}
