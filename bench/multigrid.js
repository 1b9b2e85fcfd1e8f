/** Multigrid against the best of BoomerAMG and GAMG, its growth with the size, and the approximate Cholesky on graphs. */
import { rigidBodyModes } from "../dist/index.js";
import { alternate, speedUpCell, withContest } from "./contest.js";
import { compare, printTimes } from "./field/compare.js";
import { fieldMenu } from "./field/menu.js";
import { loadField, nodesOf } from "./field/problems.js";
import { Search } from "./field/search.js";
import { factor, figure, inCores, median, printTable, ratio } from "./measure.js";
import { probe } from "./probe.js";

export const description = {
  title: "Multigrid and graphs",
  about: `\`preconditioner: "amg"\` against the best of BoomerAMG and GAMG, against our own IC(0), and as the grid
grows; and the approximate Cholesky factorisation on graphs. The problems are from the [field
suite](problems.md#the-field-suite).`,
  notes: `With one column the set-up is most of the time, and the peer is the same entry. Against IC(0), multigrid
is given the rigid-body modes of \`beam\`.`,
};

const MESHES = ["plate", "cube", "mesh", "reservoir", "apache1", "graph_wing"];
const GRAPHS = ["network", "graph_astro-ph"];
const AMG = { preconditioner: "amg" };

async function againstPeers(options, problems) {
  const keys = options.peers.filter((key) => key === "multigrid");
  const oneColumn = async (contest, { cores, entry }) => ({
    single: await alternate(
      {
        ours: () => contest.ours(cores, { options: AMG, columns: 1 }),
        ...(entry && { peer: () => contest.peer(entry.program, entry, cores, { way: entry.way, columns: 1 }) }),
      },
      options.rounds,
    ),
  });
  const all = await compare({ ...options, problems }, { keys, solveOptions: AMG, more: oneColumn });
  for (const cores of options.cores) {
    const rows = all.filter((row) => row.cores === cores);
    printTimes(`Multigrid: ${inCores(cores)}, rounds: ${options.rounds}`, rows);
    const singles = rows.map((row) => ({ ...row, peer: { fault: "not run" }, ...row.single }));
    printTimes(`The same with one column: ${inCores(cores)}`, singles);
  }
}

/** Each side is `(contest, name, problem) => run`. The first is the one that the others are measured by. */
async function sideBySide(title, names, sides, { quick, rounds }) {
  const lines = [];
  for (const name of names) {
    const problem = loadField(name, quick);
    if (!problem) continue;
    const results = await withContest(problem, async (contest) => {
      const runs = {};
      for (const [label, side] of Object.entries(sides)) runs[label] = await side(contest, name, problem);
      return Object.values(await alternate(runs, rounds));
    });
    const [first, ...rest] = results;
    lines.push([name, ...rest.map((other) => first.fault ?? other.fault ?? speedUpCell(other, first))]);
  }
  const [own, ...others] = Object.keys(sides);
  if (lines.length > 0) printTable(title, ["problem", ...others.map((label) => `${label} over ${own}`)], lines);
}

const ours = (options) => (contest) => () => contest.ours(1, { options });

function bestOf(key, pattern, options) {
  return async (contest, name, problem) => {
    const menu = fieldMenu(problem, [key]).filter(({ label }) => pattern.test(label));
    const [entry] = options.peers.includes(key) ? await new Search(contest, name, options).rank(menu, 1) : [];
    return () => (entry ? contest.peer(entry.program, entry, 1) : { fault: "none finished" });
  };
}

/** The beam is given its rigid-body modes. */
function multigridOnSolids(contest, name, { cells }) {
  if (name !== "beam") return ours(AMG)(contest);
  return ours({ preconditioner: { name: "amg", nearNullSpace: rigidBodyModes(nodesOf(cells)).toRows() } })(contest);
}

function growth({ quick, rounds }) {
  const sizes = quick ? { 2: [30, 50, 158], 3: [10, 14, 30] } : { 2: [100, 632, 2000], 3: [22, 74, 159] };
  const lines = Object.entries(sizes).map(([dimensions, grids]) => {
    const runs = grids.map(() => []);
    for (let round = 0; round < rounds; round++)
      grids.forEach((grid, k) =>
        runs[k].push(probe("laplacian", { dimensions: Number(dimensions), grid, options: AMG })),
      );
    const [middle, large] = [1, 2].map((k) => (field) => runs[k].map((run) => run[field]));
    return [
      `${dimensions}D`,
      runs.map(([{ rows }]) => rows).join(", "),
      runs.map(([{ iterations }]) => iterations).join(", "),
      [middle, large].map((of) => figure(median(of("seconds")))).join(", "),
      ratio(large("seconds"), middle("seconds")),
      factor(median(large("bytes")) / median(middle("bytes"))),
    ];
  });
  const header = ["Laplacian", "rows", "iterations", "the two largest, s", "time at ten times the rows", "memory"];
  printTable("Multigrid as the grid grows: 4 columns, 1 core, first solves", header, lines);
}

export async function run(options) {
  const among = (names) => names.filter((name) => options.problems.includes(name));
  if (among(MESHES).length > 0) await againstPeers(options, among(MESHES));
  const incomplete = ours({ preconditioner: "ic0" });
  await sideBySide(
    "Multigrid and IC(0), 1 core",
    among(["cube", "beam"]),
    { amg: multigridOnSolids, ic0: incomplete },
    options,
  );
  const sides = {
    "approximate-cholesky": ours({ preconditioner: "approximate-cholesky" }),
    ic0: incomplete,
    BoomerAMG: bestOf("multigrid", /BoomerAMG/, options),
    CHOLMOD: bestOf("direct", /^CHOLMOD/, options),
  };
  await sideBySide("The approximate Cholesky on graphs, 1 core", among(GRAPHS), sides, options);
  if (!options.named) growth(options);
}
