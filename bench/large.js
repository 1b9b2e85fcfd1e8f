/** Waves, flows and solids in three dimensions, with up to four million unknowns. */
import { withContest } from "./contest.js";
import { flow, grid, solid, unstructured, waves } from "./large/problems.js";
import { factor, figure, printTable, progress } from "./measure.js";
import { AMG_FOR_3D, CG, gmres } from "./peers/menus.js";

/** @type {import("./report.js").Description} */
export const description = {
  title: "Large problems in three dimensions",
  about: `One core, and one run of each side in a fresh process, with set-up. Every residual is recomputed. "Ours" has default options.
"Peak" is the most memory that the solve held beyond A and B. The unstructured problems come from the generators of the
[corpus](corpus.md), at sizes that are not in it. The library was tried on all of these problems as it was written.`,
};

const LIMIT = 400;
const DIRECT = { method: "direct" };
const COMPRESSION = 1e-5;

/** @typedef {import("./large/problems.js").Problem} Problem */
/** @typedef {import("./contest.js").Contest} Contest */
/** @typedef {Record<string, any>} Outcome */
/** @typedef {(contest: Contest) => Promise<Outcome>} Side */

/** @param {object} [options] @returns {Side} */
const ours = (options) => (contest) => contest.ours(1, { options, profile: true, limit: LIMIT });

/** The fastest of some command lines. @param {string[]} menu @param {object} facts @returns {Side} */
const petsc = (menu, facts) => async (contest) => {
  /** @type {Outcome} */
  let best = { fault: "absent" };
  for (const options of menu) {
    const outcome = await contest.trial("petsc", { settings: { options, ...facts } }, 1, {
      limit: best.seconds ?? LIMIT,
    });
    if (best.fault || outcome.seconds < best.seconds) best = outcome;
    await contest.close();
  }
  return best;
};

const SPLIT = [
  "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp",
  "-fieldsplit_0_ksp_type preonly -fieldsplit_1_ksp_type preonly -fieldsplit_1_pc_type jacobi",
  AMG_FOR_3D.replaceAll("-pc_", "-fieldsplit_0_pc_"),
].join(" ");
const petscSplit = petsc(
  [
    `${gmres(60)} ${SPLIT} -pc_fieldsplit_schur_fact_type upper`,
    `-ksp_type minres ${SPLIT} -pc_fieldsplit_schur_fact_type diag`,
  ],
  { symmetric: 1 },
);
const gamg = petsc([`${CG} -pc_type gamg`], { definite: 1, symmetric: 1, blockSize: 3 });
const mumps = petsc(
  [
    `${CG} -pc_type cholesky -pc_factor_mat_solver_type mumps -pc_factor_mat_ordering_type external -mat_mumps_icntl_7 5 ` +
      `-mat_mumps_icntl_35 2 -mat_mumps_cntl_7 ${COMPRESSION}`,
  ],
  { definite: 1, symmetric: 1, profile: 1 },
);

/** @param {string} name @param {Problem} problem @param {Record<string, Side | false>} sides */
function runSides(name, problem, sides) {
  return withContest(problem, async (/** @type {Contest} */ contest) => {
    /** @type {Record<string, Outcome>} */
    const outcomes = {};
    for (const [label, side] of Object.entries(sides)) {
      if (!side) continue;
      outcomes[label] = await side(contest);
      progress(`${name}, ${label}: ${outcomes[label].fault ?? figure(outcomes[label].seconds)}`);
    }
    return { name, rows: problem.systems[0].A.rows, outcomes };
  });
}

/** @typedef {{ name: string, rows: number, outcomes: Record<string, Outcome> }} Result */

/** @param {number | undefined} bytes */
const megabytes = (bytes) => (bytes ? figure(bytes / 1e6) : "");

/** The first side of each result is the one that the others are measured by. @param {string} title @param {Result[]} results */
function printResults(title, results) {
  const lines = results.flatMap(({ name, rows, outcomes }) =>
    Object.entries(outcomes).map(([label, outcome], k) => {
      const { fault, seconds, method, preconditioner, factorBytes, bytes } = outcome;
      const slower = seconds / Object.values(outcomes)[0].seconds;
      return [
        ...(k === 0 ? [name, rows] : ["", ""]),
        label,
        method ? `${method}, ${preconditioner}` : "",
        fault ?? figure(seconds),
        k > 0 && slower > 0 ? factor(slower) + (slower < 1 ? " **loss**" : "") : "",
        megabytes(factorBytes),
        megabytes(bytes),
      ];
    }),
  );
  printTable(title, ["problem", "rows", "side", "route", "s", "over the first", "factors, MB", "peak, MB"], lines);
}

/** The slope of a line through the logarithms, by least squares. @param {Result[]} results @param {string} side @param {string} key */
function exponent(results, side, key) {
  const points = results.map(({ rows, outcomes }) => [Math.log(rows), Math.log(outcomes[side]?.[key])]);
  const known = points.filter(([, y]) => Number.isFinite(y));
  if (known.length < 2) return "";
  const middle = known.reduce((sum, [x]) => sum + x, 0) / known.length;
  const [rise, run] = [1, 0].map((axis) => known.reduce((sum, point) => sum + (point[0] - middle) * point[axis], 0));
  return (rise / run).toFixed(2);
}

/** @template T @param {T[]} items @param {(item: T, index: number) => Promise<Result>} action */
async function each(items, action) {
  const results = [];
  for (const [index, item] of items.entries()) results.push(await action(item, index));
  return results;
}

/** @param {{ quick: boolean }} options */
export async function run({ quick }) {
  /** @param {number[]} lengths */
  const sized = (lengths) => lengths.map((length) => (quick ? Math.ceil(length / 4) : length));

  const helmholtz = await each(sized([64, 100, 160]), (n, k) =>
    runSides(`Helmholtz, ${n}³`, waves(n), { ours: ours(), "complete factors": k < 2 && ours(DIRECT) }),
  );
  printResults("Waves, with 16 sources", helmholtz);

  const compressed = ours({ preconditioner: { name: "cholesky", compression: COMPRESSION } });
  const laplace = await each(sized([48, 64, 80]), (n) =>
    runSides(`Laplace, ${n}³`, grid(n), { "ours, low-rank": compressed, "MUMPS, low-rank": mumps }),
  );
  printResults(`Block low-rank Cholesky factors to ${COMPRESSION} under CG, with 4 columns`, laplace);

  const stokes = await each(sized([48, 72, 100]), (n, k) =>
    runSides(`Stokes, ${n}³`, flow(n), {
      ours: ours(),
      "complete factors": k === 0 && ours(DIRECT),
      "PETSc, field split": k === 0 && petscSplit,
    }),
  );
  const cells = sized([100, 50, 50]);
  const elastic = await runSides(`elasticity, ${cells.join(" × ")}`, solid(cells), {
    ours: ours(),
    "IC(0)": ours({ preconditioner: "ic0" }),
    "GAMG with rigid-body modes": gamg,
  });
  printResults("Flows and solids on grids, with 4 columns", [...stokes, elastic]);

  const meshes = await each(Object.entries(unstructured(quick ? 10_000 : 300_000)), ([name, load]) => {
    const problem = load();
    return runSides(name, problem, {
      ours: ours(),
      "complete factors": ours(DIRECT),
      "GAMG with rigid-body modes": problem.coordinates !== undefined && gamg,
    });
  });
  printResults("Unstructured meshes, with 4 columns", meshes);

  /** @type {[string, Result[], string][]} */
  const series = [
    ["Helmholtz", helmholtz, "ours"],
    ["Helmholtz", helmholtz, "complete factors"],
    ["Laplace", laplace, "ours, low-rank"],
    ["Laplace", laplace, "MUMPS, low-rank"],
    ["Stokes", stokes, "ours"],
  ];
  printTable(
    "Growth, as a power of the rows",
    ["problem", "side", "time", "factors", "peak"],
    series.map(([name, results, side]) => [
      name,
      side,
      ...["seconds", "factorBytes", "bytes"].map((key) => exponent(results, side, key)),
    ]),
  );
}
