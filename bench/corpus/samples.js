/** What the records of a matrix tell each model. */
import { iterativeModels } from "../../lib/auto/costs.js";
import { MatrixProfile } from "../../lib/auto/profile.js";
import { coupling, stepModelFor, stepModels } from "../../lib/auto/steps.js";
import { compressedModels, directModels } from "../../lib/direct/costs.js";
import { orderingModels } from "../../lib/direct/ordering-costs.js";
import { isNetwork } from "../../lib/ordering/growth.js";

/**
 * @typedef {import("../../lib/operator/stored-matrix.js").StoredMatrix} StoredMatrix
 * @typedef {import("./record.js").Timings} Timings
 *
 * @typedef {object} Observation
 * @property {import("../../lib/base/cost-model.js").ModelName} model
 * @property {import("./regression.js").Kind} kind
 * @property {import("./regression.js").Terms} terms
 * @property {number} value
 */

/** @type {Record<import("./record.js").Iterated["preconditioner"], keyof typeof iterativeModels>} */
const KINDS = {
  ic0: "incomplete",
  ilu0: "incomplete",
  amg: "multigrid",
  "field-split": "split",
  "approximate-cholesky": "sampled",
};
/** Below this, the work of factors says more of the ordering's luck than of the graph. */
const [LEAST_ROWS, LEAST_WORK] = [4000, 1e8];
/** An iteration that has failed sooner has broken down, which says nothing of its rate. */
const FEW_PRODUCTS = 12;

/**
 * @template Input
 * @param {import("../../lib/base/cost-model.js").Model<Input>} model
 * @param {Input} input
 * @param {number} value
 * @returns {Observation}
 */
function observe({ name, kind, terms, scale }, input, value) {
  return { model: name, kind, terms: terms(input), value: value / scale(input) };
}

/**
 * @param {StoredMatrix} A
 * @param {Timings} timings
 */
function* ofFactors(A, { ordered, factored, compressed }) {
  const { rows, entries, complex } = A.matrix;
  const [plain, dissected] = ordered.map(({ prediction }) => prediction);
  const graph = { ...ordered[0].graphSize, entries, fill: plain.entries };
  yield observe(orderingModels.minimumDegree, graph, ordered[0].time);
  yield observe(orderingModels.dissection, graph, ordered[1].time);
  if (rows >= LEAST_ROWS && !isNetwork(A)) {
    yield observe(orderingModels.work, A, plain.work / rows);
    yield observe(orderingModels.entries, plain, plain.entries / rows);
    if (plain.work > LEAST_WORK) yield observe(orderingModels.dissectedWork, plain, dissected.work / plain.work);
  }
  const size = { ...(dissected.work < plain.work ? dissected : plain), form: ordered[0].form, complex };
  for (const { single, columns, build, solve, products } of factored.filter(({ held }) => held)) {
    const models = directModels[single ? "single" : "double"];
    yield observe(models.build, size, build);
    // Refinement is the rule in single precision, and the exception in double.
    yield observe(models.solve, { ...size, columns, checked: true, solves: single ? 1 : products }, solve);
  }
  for (const { columns, build, entries: stored, solve, products } of compressed) {
    yield observe(
      compressedModels.step,
      { ...size, entries: stored, columns, checked: false, solves: products },
      solve,
    );
    if (columns > 1) continue;
    yield observe(compressedModels.build, size, build);
    yield observe(compressedModels.share, size, stored / size.entries);
    yield observe(stepModels.compressed, new MatrixProfile(A), products);
  }
}

/**
 * @param {StoredMatrix} A
 * @param {Timings} timings
 */
function* ofIterations(A, { iterated }) {
  const profile = new MatrixProfile(A);
  for (const run of iterated) {
    const { preconditioner, columns, block, products, converged } = run;
    const kind = KINDS[preconditioner];
    const [shape, model] = [profile.shapeFor(kind), stepModelFor(kind, profile)];
    if (!model) continue;
    const { build, iterate } = iterativeModels[kind];
    if (columns === 1) yield observe(build, shape, run.build);
    // A run that was stopped needs more than it had, and as a rule less than its early rate says.
    if (columns === 1 && (converged || products > FEW_PRODUCTS))
      yield observe(model, profile, Math.sqrt(products * run.steps));
    if (converged || columns === 1) yield observe(iterate, { ...run, shape, steps: products, solves: 1 }, run.solve);
    const alone = iterated.find((other) => other.preconditioner === preconditioner && other.columns === 1);
    if (block && converged && alone?.converged && kind === "incomplete" && profile.physics === "solid")
      yield observe(coupling, run.width, products / alone.products);
  }
}

/**
 * @param {StoredMatrix} A
 * @param {Timings} timings
 * @returns {Observation[]}
 */
export const observationsOf = (A, timings) => [...ofFactors(A, timings), ...ofIterations(A, timings)];
