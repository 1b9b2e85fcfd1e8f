/** Native code, WebAssembly and JavaScript on one thread: kernel by kernel, and on whole solves. */
import { writeFileSync } from "node:fs";
import { borrowWorkspace } from "../dist/backend/choose.js";
import { solve } from "../dist/index.js";
import { cases, setUp } from "./kernels.js";
import { figure, inTurn, machine, median, printTable, progress, ratio } from "./measure.js";
import { ratioPlot } from "./plot.js";
import { worstResidual } from "./residual.js";
import { loadWorkload, TOLERANCE } from "./workloads.js";

const NAMES = ["native", "wasm", "js"];
const solves = [
  ["flow", { method: "bicgstab", preconditioner: "ilu0" }],
  ["flow", {}],
  ["device", {}],
  ["pipe", { method: "ib-bgmres-dr", preconditioner: "ilu0" }],
  ["ocean", {}],
];

const each = (action) => Object.fromEntries(NAMES.map((name, k) => [name, action(name, k)]));
const cells = ({ native, wasm, js }, unit) => [
  ...[native, wasm, js].map((times) => figure(unit * median(times))),
  ratio(wasm, native),
  ratio(js, native),
];
const header = (unit) => [...NAMES.map((name) => `${name}, ${unit}`), "wasm over native", "js over native"];

function kernels(rounds) {
  const workspaces = NAMES.map((name) => borrowWorkspace(name));
  for (const { backend } of workspaces) backend.hold?.();
  const lists = workspaces.map((workspace) => cases(setUp(1, workspace)));
  const rows = lists[0].map(({ title }, i) => [
    title,
    ...cells(
      inTurn(
        each((_, k) => lists[k][i].run),
        rounds,
      ),
      1000,
    ),
  ]);
  printTable("Backends, kernel by kernel: 262144 rows, 16 columns", ["kernel", ...header("ms")], rows);
}

export function run({ rounds, quick, plot }) {
  const [rows, groups] = [[], []];
  for (const [workload, options] of solves) {
    const problem = loadWorkload(workload, quick);
    if (!problem) continue;
    const [[{ A, B }], latest] = [problem.systems, {}];
    const label = `${workload}, ${options.method ?? "auto"}`;
    progress(`backends: ${label}`);
    const times = inTurn(
      each((backend) => () => (latest[backend] = solve(A, B, { ...options, backend, threads: 1 }))),
      rounds,
    );
    for (const { x, backend } of Object.values(latest)) {
      const worst = worstResidual(problem, { first: 0, count: x.columns }, x.data);
      if (!(worst <= TOLERANCE)) throw new Error(`${backend} missed the tolerance on ${label}: ${worst}`);
    }
    rows.push([label, NAMES.map((name) => latest[name].matvecs).join(", "), ...cells(times, 1)]);
    const bars = ["wasm", "js"].map((name) => {
      const ratios = times[name].map((time, i) => time / times.native[i]);
      return { value: median(ratios), low: Math.min(...ratios), high: Math.max(...ratios) };
    });
    groups.push({ label, bars });
  }
  printTable(`Backends, whole solves: rounds: ${rounds}`, ["workload, method", "products", ...header("s")], rows);
  if (plot) {
    const [title, mark] = [
      "Time over that of the native backend, on one thread",
      { value: 2.5, label: "target for wasm" },
    ];
    writeFileSync(
      plot.replace(/[^/]*$/, "backends.svg"),
      ratioPlot({ title, caption: machine(), series: ["wasm", "js"], groups, mark }),
    );
  }
  kernels(rounds);
}
