/** `eigs` and `svds` beside SciPy and SLEPc. */
import { join } from "node:path";
import { eigs, svds, writeMatrix } from "../dist/index.js";
import { problems } from "./eigen/problems.js";
import { figure, median, progress, ratio, seconds } from "./measure.js";
import { runContests } from "./peers/contests.js";
import { programs } from "./peers/programs.js";

/** @type {import("./report.js").Description} */
export const description = {
  title: "Eigenpairs and singular triplets",
  about: `\`eigs\` and \`svds\` with default options on one core, against the fastest entry of the peers' menu. Set-up counts, and so does
our proof by inertia, which the peers do not make. The peers are given a good shift. One that finds other values than ours, or whose
backward error is over 10⁻⁹, has no time. The library was tried on these problems as it was written.`,
};

const TITLES = { pairs: "By shift-and-invert", others: "With no factors", triplets: "The largest singular triplets" };
const LIMIT = 300;
/** One run of a problem that takes so many seconds is enough. */
const LONG = 8;

/** @typedef {{ seconds?: number, moduli?: number[], residual?: number, error?: string }} Answer */

/** @param {Answer} answer @param {number[]} moduli */
function faultOf(answer, moduli) {
  if (!answer.moduli) return answer.error ?? "late";
  const gaps = moduli.map((value, j) => Math.abs(value - (answer.moduli?.[j] ?? Infinity)));
  if (Math.max(...gaps) > 1e-6 * Math.max(...moduli)) return "other values";
  return Number(answer.residual) <= 1e-9 ? undefined : `a residual of ${answer.residual}`;
}

/** @param {import("./eigen/problems.js").Problem} problem @param {import("./peers/driver.js").Driver} driver @param {string} folder @param {number} rounds */
async function contest({ name, group, load, options, menu }, driver, folder, rounds) {
  const matrices = load();
  if (!matrices) return undefined;
  const { A, mass } = matrices;
  const [pathA, pathM] = ["A", "M"].map((letter) => join(folder, `${name} ${letter}.npz`));
  writeMatrix(pathA, A);
  if (mass) writeMatrix(pathM, mass);
  const { count } = options;
  const ours = () =>
    group === "triplets" ? svds(A, { count, threads: 1 }) : eigs(A, { ...options, mass, threads: 1 });
  /** @type {(entry: object) => Promise<Answer>} */
  const ask = (entry) => driver.ask(JSON.stringify({ A: pathA, mass: mass && pathM, count, ...entry }), LIMIT);

  const first = ours();
  const moduli = [...first.values].map((value) =>
    typeof value === "number" ? Math.abs(value) : Math.hypot(value.re, value.im),
  );
  moduli.sort((a, b) => a - b);
  let best = { label: "none finished", time: Infinity };
  for (const [label, entry] of Object.entries(menu)) {
    const answer = await ask(entry);
    const fault = faultOf(answer, moduli);
    progress(`${name}, ${label}: ${fault ?? figure(Number(answer.seconds))}`);
    if (!fault && Number(answer.seconds) < best.time) best = { label, time: Number(answer.seconds) };
  }
  const once = best.time > LONG;
  const [own, theirs] = once ? [[first.seconds], [best.time]] : [[], []];
  for (let round = 0; !once && round < rounds; round++) {
    own.push(seconds(ours));
    theirs.push(Number((await ask(menu[best.label])).seconds));
  }
  const gain = median(theirs.map((time, k) => time / own[k]));
  const peer = Number.isFinite(gain)
    ? [figure(median(theirs)), ratio(theirs, own) + (gain < 1 ? " **loss**" : "")]
    : ["", ""];
  return { group, gain, row: [name, A.rows, count, first.method, figure(median(own)), best.label, ...peer] };
}

/** @param {{ quick: boolean, rounds: number }} options */
export function run({ quick, rounds }) {
  const header = ["problem", "rows", "count", "our method", "ours, s", "the best peer", "peer, s"];
  return runContests(programs.eigen(), problems(quick), (...args) => contest(...args, rounds), {
    titles: TITLES,
    header,
  });
}
