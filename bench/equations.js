/** Matrix equations and the exponential beside SciPy. */
import { join } from "node:path";
import { SparseMatrix, writeMatrix } from "../dist/index.js";
import { problems } from "./equations/problems.js";
import { figure, median, progress, ratio, seconds } from "./measure.js";
import { runContests } from "./peers/contests.js";
import { programs } from "./peers/programs.js";

/** @type {import("./report.js").Description} */
export const description = {
  title: "Matrix equations and the exponential",
  about: `Default options on one core, against SciPy on MKL. The gap is the relative distance between the two answers, and for a Gramian
that between their traces. The peer's ADI is given our shifts and our rank, and checks no residual. \`expm_multiply\` has no tolerance, and
aims at full precision where we aim at 10⁻¹⁰. The exponentials have 8 columns. A problem that takes the peer under 0.1 s gets five times the
rounds, so its median is that of code which V8 has compiled. The library was tried on these problems as it was written.`,
};

const TITLES = { dense: "Dense equations", "low-rank": "Low-rank Gramians, to 10⁻¹⁰", exponential: "The exponential" };
const LIMIT = 300;
/** A problem that takes fewer seconds gets five times the rounds. */
const SHORT = 0.1;

/** @param {import("./equations/problems.js").Problem} problem @param {import("./peers/driver.js").Driver} driver @param {string} folder @param {number} rounds */
async function contest({ name, group, load, solve, menu }, driver, folder, rounds) {
  const matrices = load();
  if (!matrices) return undefined;
  const first = solve(matrices);
  const files = Object.entries({ ...matrices, ours: first.x ?? first.Z }).map(([letter, M]) => {
    const path = join(folder, `${name} ${M.rows} ${letter}.${M instanceof SparseMatrix ? "npz" : "npy"}`);
    writeMatrix(path, M);
    return [letter, path];
  });
  /** @type {(job: object) => Promise<{ seconds: number, gap: number, error?: string }>} */
  const ask = (job) => driver.ask(JSON.stringify({ ...Object.fromEntries(files), ...job }), LIMIT);

  let best = { label: "", job: {}, seconds: Infinity, gap: NaN };
  for (const [label, job] of Object.entries(menu(first))) {
    const answer = await ask(job);
    progress(`${name}, ${label}: ${answer.error ?? figure(answer.seconds)}`);
    if (answer.seconds < best.seconds) best = { ...answer, label, job };
  }
  if (!best.label) return undefined;
  const [own, theirs] = /** @type {number[][]} */ ([[], []]);
  for (let round = 0; round < (best.seconds < SHORT ? 5 : 1) * rounds; round++) {
    own.push(seconds(() => solve(matrices)));
    theirs.push((await ask(best.job)).seconds);
  }
  const gain = median(theirs.map((time, k) => time / own[k]));
  const method = `${first.method}, ${first.iterations} steps${first.Z ? `, rank ${first.Z.columns}` : ""}`;
  const times = [figure(median(own)), best.label, figure(median(theirs)), best.gap.toExponential(0)];
  return {
    group,
    gain,
    row: [name, matrices.A.rows, method, ...times, ratio(theirs, own) + (gain < 1 ? " **loss**" : "")],
  };
}

/** @param {{ quick: boolean, rounds: number }} options */
export function run({ quick, rounds }) {
  const header = ["problem", "rows", "our method", "ours, s", "peer", "peer, s", "gap"];
  return runContests(programs.equations(), problems(quick), (...args) => contest(...args, rounds), {
    titles: TITLES,
    header,
  });
}
