/**
 * Native code, WebAssembly and JavaScript on one thread: kernel by kernel, and on whole solves. Each has a process of its
 * own, as V8 makes slower code for loops that have seen another backend's arrays. They take turns, run by run.
 */
import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { borrowWorkspace } from "../lib/space/choose.js";
import { solve } from "../lib/index.js";
import { cases, setUp } from "./kernels.js";
import { figure, machine, median, printTable, progress, ratio, seconds } from "./measure.js";
import { ratioPlot } from "./plot.js";
import { worstResidual } from "./residual.js";
import { loadWorkload, TOLERANCE } from "./workloads.js";

const self = fileURLToPath(import.meta.url);
/** The build links this addon too, on Linux. */
const WITHOUT_LAPACK = fileURLToPath(new URL("../build/Release/block_krylov_any_libc.node", import.meta.url));
const NAMES = ["native", ...(existsSync(WITHOUT_LAPACK) ? ["no LAPACK"] : []), "wasm", "js"];
/** A run that is shorter than this is mostly the compiler's, the first time. */
const BRIEF = 1;
const solves = [
  ["flow", { method: "bicgstab", preconditioner: "ilu0" }],
  ["flow", {}],
  ["pipe", { method: "ib-bgmres-dr", preconditioner: "ilu0" }],
  ["ocean", {}],
];

/** Undefined if there is nothing to run. */
async function measure(children, order, rounds) {
  const results = NAMES.map(() => ({ times: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const [k, child] of children.entries()) {
      child.send(order);
      const [{ time, ...rest }] = await once(child, "message");
      if (time === undefined) return undefined;
      Object.assign(results[k], rest).times.push(time);
    }
  }
  return results;
}

const header = (unit) => [
  ...NAMES.map((name) => `${name}, ${unit}`),
  ...NAMES.slice(1).map((name) => `${name} over native`),
];
const cells = (results, unit) => [
  ...results.map(({ times }) => figure(unit * median(times))),
  ...results.slice(1).map(({ times }) => ratio(times, results[0].times)),
];

function bars([native, ...others]) {
  return others.map(({ times }) => {
    const ratios = times.map((time, i) => time / native.times[i]);
    return { value: median(ratios), low: Math.min(...ratios), high: Math.max(...ratios) };
  });
}

export async function run({ rounds, quick, plot }) {
  const start = (name) =>
    name === "no LAPACK"
      ? fork(self, ["native"], { env: { ...process.env, BLOCK_KRYLOV_ADDON: WITHOUT_LAPACK } })
      : fork(self, [name]);
  const children = NAMES.map((name) => start(name).on("exit", (status) => status && process.exit(status)));
  const [rows, groups, kernels] = [[], [], []];
  for (const [workload, options] of solves) {
    const label = `${workload}, ${options.method ?? "auto"}`;
    progress(`backends: ${label}`);
    const results = await measure(children, { workload, options, quick }, rounds);
    if (!results) continue;
    rows.push([label, results.map(({ matvecs }) => matvecs).join(", "), ...cells(results, 1)]);
    groups.push({ label, bars: bars(results) });
  }
  for (let results; (results = await measure(children, { kernel: kernels.length }, rounds));)
    kernels.push([results[0].title, ...cells(results, 1000)]);
  for (const child of children) child.disconnect();

  printTable(`Backends, whole solves: rounds: ${rounds}`, ["workload, method", "products", ...header("s")], rows);
  printTable("Backends, kernel by kernel: 262144 rows, 16 columns", ["kernel", ...header("ms")], kernels);
  if (!plot) return;
  const [title, mark] = [
    "Time over that of the native backend, on one thread",
    { value: 2.5, label: "target for wasm" },
  ];
  const picture = ratioPlot({ title, caption: machine(), series: NAMES.slice(1), groups, mark });
  writeFileSync(plot.replace(/[^/]*$/, "backends.svg"), picture);
}

function serve(backend) {
  const timed = (action) => {
    const first = seconds(action);
    return first < BRIEF ? seconds(action) : first;
  };
  let list;
  process.on("message", ({ workload, options, quick, kernel }) => {
    if (workload === undefined) {
      const workspace = list ? undefined : borrowWorkspace(backend);
      workspace?.backend.hold?.();
      const chosen = (list ??= cases(setUp(1, workspace)))[kernel];
      return process.send(chosen ? { title: chosen.title, time: timed(chosen.run) } : {});
    }
    const problem = loadWorkload(workload, quick);
    if (!problem) return process.send({});
    const [{ A, B }] = problem.systems;
    let solution;
    const time = timed(() => (solution = solve(A, B, { ...options, backend, threads: 1 })));
    const worst = worstResidual(problem, { first: 0, count: B.columns }, solution.x.data);
    if (!(worst <= TOLERANCE)) throw new Error(`${backend} missed the tolerance on ${workload}: ${worst}`);
    process.send({ time, matvecs: solution.matvecs });
  });
}

if (process.argv[1] === self) serve(process.argv[2]);
