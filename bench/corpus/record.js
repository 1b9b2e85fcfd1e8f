/** Times every route on one matrix. The cost model is fitted to these records. */
import { mayCompress, USUAL_COMPRESSION } from "../../lib/auto/compressed.js";
import { shortRecurrence } from "../../lib/auto/recurrence.js";
import { MatrixProfile } from "../../lib/auto/profile.js";
import { nativeBackend } from "../../lib/backend/node/native.js";
import { MultifrontalAnalysis } from "../../lib/direct/multifrontal.js";
import { createPreconditioner, InputError, solve } from "../../lib/index.js";
import { looksDefinite, StoredMatrix } from "../../lib/operator/stored-matrix.js";
import { preconditioningOf } from "../../lib/precond/preconditioning.js";

/**
 * @typedef {import("../../lib/index.js").SparseMatrix} SparseMatrix
 * @typedef {import("../../lib/index.js").DenseMatrix} DenseMatrix
 * @typedef {"amd" | "nested-dissection"} Ordering
 *
 * @typedef {object} Ordered Times are in nanoseconds, here and below.
 * @property {Ordering} ordering
 * @property {number} time
 * @property {import("../../lib/backend/direct-kernels.js").FactorForm} form
 * @property {import("../../lib/direct/costs.js").Prediction} prediction
 * @property {import("../../lib/direct/ordering-costs.js").GraphSize} graphSize
 *
 * @typedef {object} Factored With the ordering that takes less work.
 * @property {boolean} single Whether single precision was asked for.
 * @property {boolean} held Whether the factors have the precision that was asked for.
 * @property {number} columns
 * @property {number} build
 * @property {number} solve
 * @property {number} products
 *
 * @typedef {object} Iterated
 * @property {"ic0" | "ilu0" | "amg" | "field-split" | "approximate-cholesky"} preconditioner
 * @property {string} method
 * @property {boolean} single
 * @property {boolean} block
 * @property {number} columns
 * @property {number} width
 * @property {number} build
 * @property {number} solve
 * @property {number} products For a column, as far as it was run.
 * @property {number} steps Those that it took, or would have at its rate.
 * @property {boolean} converged
 *
 * @typedef {object} Compressed Block low-rank factors, with the same ordering.
 * @property {number} columns
 * @property {number} build
 * @property {number} entries Those of one triangle.
 * @property {number} solve
 * @property {number} products For a column.
 *
 * @typedef {{ threads: number, ordered: Ordered[], factored: Factored[], compressed: Compressed[], iterated: Iterated[] }} Timings
 */

/** Factors that take more multiplications are only analysed. */
const MOST_WORK = 1.5e11;
/** Those that take fewer are not compressed. */
const LEAST_COMPRESSED_WORK = 1e9;
/** An iteration is stopped at this many times the best time so far, within these bounds in seconds. */
const [CUT_OFF, LEAST_LIMIT, MOST_LIMIT] = [2.5, 0.1, 4];
/** Of the steps at which an iteration was stopped, the most that it is taken to need. */
const MOST_EXTRAPOLATION = 10;

/**
 * The fastest of some runs, which are the more the briefer they are.
 * @template {object} T
 * @param {(since: () => number) => T} action It gets a clock.
 * @returns {T & { time: number }}
 */
export function fastest(action) {
  const runs = [];
  for (let spent = 0; runs.length < 3 && spent < 1.2e8; spent += runs[runs.length - 1].time) {
    const start = performance.now();
    const since = () => 1e6 * (performance.now() - start);
    runs.push({ ...action(since), time: since() });
  }
  return runs.reduce((best, run) => (run.time < best.time ? run : best));
}

/**
 * @param {StoredMatrix} stored
 * @param {Ordering} ordering
 * @param {number} threads
 * @returns {Ordered}
 */
function order(stored, ordering, threads) {
  const { made, time } = fastest(() => ({
    made: MultifrontalAnalysis.of(stored, { name: "lu", ordering }, { bytes: Infinity, work: Infinity, threads }),
  }));
  const { symbolic, balanced } = /** @type {MultifrontalAnalysis} */ (made);
  return { ordering, time, form: balanced.form, prediction: symbolic.prediction, graphSize: symbolic.graphSize };
}

/**
 * @param {SparseMatrix} A
 * @param {DenseMatrix} B
 * @param {{ ordering: Ordering, single: boolean, threads: number }} how
 * @returns {Factored & { time: number }}
 */
function factor(A, B, { ordering, single, threads }) {
  const precision = single ? "single" : "double";
  return fastest((since) => {
    let [began, done, held] = [0, 0, true];
    const { matvecs } = solve(A, B, {
      preconditioner: { name: "lu", ordering, precision },
      threads,
      onFailure: "return",
      onSetUp(event) {
        if (event.phase === "factorisation") began ||= since();
        if (event.phase === "done") [done, held] = [since(), event.precision === precision];
      },
    });
    const { columns } = B;
    return { single, held, columns, build: done - began, solve: since() - done, products: matvecs / columns };
  });
}

/**
 * @param {StoredMatrix} stored
 * @param {DenseMatrix[]} sides
 * @param {Ordered} ordered
 * @param {number} threads
 * @returns {Compressed[]}
 */
export function compress(stored, sides, { ordering, prediction, form, time: analysis }, threads) {
  if (
    prediction.work < LEAST_COMPRESSED_WORK ||
    prediction.work > 10 * MOST_WORK ||
    !mayCompress(new MatrixProfile(stored))
  )
    return [];
  const { matrix: A } = stored;
  /** @param {() => number} since */
  const make = (since) => {
    let reported = 0;
    const made = createPreconditioner(A, {
      ...{ name: "lu", ordering, compression: USUAL_COMPRESSION, threads },
      onSetUp: (event) => void (reported = event.entries ?? 0),
    });
    return {
      M: made,
      build: Math.max(since() - analysis, since() / 3),
      entries: reported / (form === "general" ? 2 : 1),
    };
  };
  const { M, build, entries } = fastest(make);
  if (!preconditioningOf(M, undefined).compressed) return [];
  return sides.map((B) => {
    const { solution, time } = fastest(() => ({
      solution: solve(A, B, { preconditioner: M, threads, maxMatvecs: 60 * B.columns, onFailure: "return" }),
    }));
    return { columns: B.columns, build, entries, solve: time, products: solution.matvecs / B.columns };
  });
}

/**
 * Runs what the planner would with that preconditioner. Nothing if it cannot be built.
 * @param {StoredMatrix} stored
 * @param {DenseMatrix[]} sides
 * @param {Iterated["preconditioner"]} name
 * @param {{ threads: number, best: number[] }} how `best` has the least time so far for each of the sides.
 * @returns {Iterated[]}
 */
export function iterate(stored, sides, name, { threads, best }) {
  const { matrix: A, facts } = stored;
  let built;
  try {
    built = fastest(() => ({ M: createPreconditioner(A, { name, threads }) }));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
  const { M, time: build } = built;
  const known = { size: A, facts, looksDefinite: looksDefinite(facts), singlePays: true };
  const symmetric = name === "ilu0" && new MatrixProfile(stored).symmetricWaves;
  const found = [];
  for (const [k, B] of sides.entries()) {
    const { columns } = B;
    const situation = /** @type {any} */ ({ rows: A.rows, columns, complex: A.complex, stored: known });
    const mayCouple =
      columns >= 4 &&
      (/^i/.test(name) || (name === "amg" && known.looksDefinite)) &&
      (A.entries >= 30 * A.rows || symmetric);
    for (const block of mayCouple ? [false, true] : [false]) {
      const { method, options, panelWidth } = shortRecurrence(
        situation,
        preconditioningOf(M, undefined),
        block,
        symmetric,
      );
      const timeLimit = Math.min(Math.max((CUT_OFF * best[k]) / 1e9, LEAST_LIMIT), MOST_LIMIT);
      const { solution, time } = fastest(() => ({
        solution: solve(A, B, {
          method,
          ...options,
          panelWidth,
          preconditioner: M,
          threads,
          timeLimit,
          onFailure: "return",
        }),
      }));
      const { converged, matvecs, panelWidth: width } = solution;
      const begun = solution.columns.filter(({ iterations }) => iterations > 0);
      const products = matvecs / Math.max(begun.length, 1);
      const gained = converged ? 1 : Math.log10(begun[0]?.residual ?? 1) / -8;
      const steps = products / Math.min(Math.max(gained, 1 / MOST_EXTRAPOLATION), 1);
      const single = options?.precision === "mixed";
      found.push({
        preconditioner: name,
        method,
        single,
        block,
        columns,
        width,
        build,
        solve: time,
        products,
        steps,
        converged,
      });
      if (converged) best[k] = Math.min(best[k], build + time);
      else if (columns === 1 && gained < 0.3) return found;
    }
  }
  return found;
}

/**
 * @param {SparseMatrix} A
 * @param {DenseMatrix[]} sides
 * @param {number} threads
 * @returns {Timings}
 */
export function record(A, sides, threads) {
  const stored = new StoredMatrix(A, nativeBackend());
  const ordered = [order(stored, "amd", threads), order(stored, "nested-dissection", threads)];
  const [better] = ordered.toSorted((a, b) => a.prediction.work - b.prediction.work);
  const { ordering, prediction, form } = better;
  const work = prediction.work * (form === "general" ? 2 : 1) * (A.complex ? 4 : 1);
  const best = sides.map(() => Infinity);
  const factored = [];
  for (const [k, B] of work < MOST_WORK ? sides.entries() : []) {
    // Large factors are made once in each precision.
    for (const single of work < 1e10 ? [false, true] : [k === 0]) {
      const { time, ...made } = factor(A, B, { ordering, single, threads });
      best[k] = Math.min(best[k], time);
      factored.push(made);
    }
  }
  const definite = looksDefinite(stored.facts);
  /** @type {Iterated["preconditioner"][]} */
  const names = stored.facts.leastDiagonal > 0 ? ["amg", definite ? "ic0" : "ilu0"] : [];
  if (new MatrixProfile(stored).isFlow) names.push("field-split");
  if (definite && new MatrixProfile(stored).dominant) names.push("approximate-cholesky");
  const iterated = names.flatMap((name) => iterate(stored, sides, name, { threads, best }));
  return { threads, ordered, factored, compressed: compress(stored, sides, better, threads), iterated };
}
