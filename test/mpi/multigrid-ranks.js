/** Runs under mpirun, with a folder for the results. Large problems get even shares, and small ones uneven. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as library from "../../lib/index.js";
import * as mpi from "../../lib/mpi.js";
import { workspaceFor } from "../../lib/mpi/arguments.js";
import { DistributedOperator } from "../../lib/mpi/operator.js";
import { Space } from "../../lib/space/space.js";
import { multigridCases } from "./multigrid-cases.js";
import { sharing } from "./shares.js";

const [{ rank, size }, { gallery }] = [mpi, library];
const [folder, large] = [process.argv[2], process.argv[3] === "large"];
/** Of five ranks, the second has two rows and the fourth none. */
const uneven = (rows) => [
  0,
  Math.round(0.3 * rows),
  Math.round(0.3 * rows) + 2,
  ...[0.7, 0.7, 1].map((share) => Math.round(share * rows)),
];
const { rowsOf, blockOf } = sharing((rows) =>
  [rank, rank + 1].map((r) => (large ? Math.ceil((r * rows) / size) : uneven(rows)[r])),
);
const shared = (A) => mpi.distribute(rowsOf(A));

const results = {};
function record(name, work) {
  try {
    const { x, iterations, columns } = work();
    results[name] = { x: x.toRows(), iterations, status: columns[0].status };
  } catch ({ code, message }) {
    results[name] = { code, message };
  }
}

/** Xᴴ M⁻¹ X for two random columns: its entries above and below the diagonal, and the first on it. */
function formOf(A, preconditioner) {
  const { M } = new DistributedOperator(A, 0).assembled.spanning(preconditioner)({ bytes: 1e9, threads: 1 });
  const space = new Space(workspaceFor(A), A.rows, A.complex, 1);
  const X = space.load(blockOf(gallery.randomBlock({ rows: A.size, columns: 2, complex: A.complex })), [0, 1]);
  const Y = space.block(2);
  M.bind(space).apply(X, Y);
  const form = space.inner(X, Y);
  return [form.get(0, 1), form.get(1, 0), form.get(0, 0)];
}

const cases = multigridCases(library, large);
for (const [name, whole, B, options] of cases) {
  const [A, { nearNullSpace }] = [shared(whole), options.preconditioner];
  const preconditioner = { name: "amg", ...(nearNullSpace && { nearNullSpace: blockOf(nearNullSpace) }) };
  record(name, () => mpi.solve(A, blockOf(B), { ...options, preconditioner }));
  if (["plane", "elasticity", "complex Hermitian"].includes(name))
    results[`form of ${name}`] = formOf(A, preconditioner);
}

if (!large) {
  const [[, plane, whole, options]] = cases;
  const [A, B] = [shared(plane), blockOf(whole)];
  const amg = (more) => ({ ...options, preconditioner: { name: "amg", ...more } });
  record("classical", () => mpi.solve(A, B, amg({ coarsening: "classical" })));
  record("no time", () => mpi.solve(A, B, { ...options, timeLimit: 0, onFailure: "return" }));
  let asked = 0;
  const signal = new AbortController().signal;
  Object.defineProperty(signal, "aborted", { get: () => rank === 2 && ++asked > 2 });
  record("signal", () => mpi.solve(A, B, { ...options, signal, onFailure: "return" }));
  record("no memory", () => mpi.solve(A, B, { ...options, memoryLimit: 200_000 }));
  record("short vectors", () => mpi.solve(A, B, amg({ nearNullSpace: rank === 2 ? [1] : B })));
  const diagonal = Array.from({ length: plane.rows }, (_, i) => (i === 4000 ? 0 : 2));
  const holed = shared(gallery.tridiagonal({ size: plane.rows, diagonal, lower: -1, upper: -1 }));
  record("zero diagonal", () => mpi.solve(holed, B, { ...options, method: "gmres" }));
  const solver = mpi.createSolver(shared(gallery.convectionDiffusion2d({ grid: 64, reaction: 1e4 })), options);
  solver.solve(B);
  solver.update(A);
  record("updated", () => solver.solve(B));
}
writeFileSync(join(folder, `${size}-${rank}.json`), JSON.stringify(results));
