/** Runs under mpirun. Each rank writes what it got to a file in the folder that is named. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { dense, fromTriplets, gallery, identity, methods } from "block-krylov";
import * as mpi from "block-krylov/mpi";
import { casesFor, coupledCases, hardCases, methodCases, startsFor } from "./cases.js";
import { sharing } from "./shares.js";

const { rank, size } = mpi;
const folder = process.argv[2];
const rangeOf = (rows) => startsFor(size, rows).slice(rank, rank + 2);
const countOf = (rows) => ({ rows: rangeOf(rows)[1] - rangeOf(rows)[0] });
const { rowsOf, blockOf } = sharing(rangeOf);

const results = {};
const brief = ({ x, matvecs, iterations, method, preconditioner, columns }) => ({
  x: x.toRows(),
  matvecs,
  iterations,
  method,
  preconditioner,
  columns,
});
function record(name, work) {
  try {
    const result = work();
    results[name] = result.solutions
      ? { matvecs: result.matvecs, solutions: result.solutions.map(brief) }
      : brief(result);
  } catch ({ name: kind, code, message }) {
    results[name] = { error: { kind, code, message } };
  }
}

const { steady, others } = casesFor(gallery);
for (const [name, A, B, given, shifts] of [
  ...steady,
  ...others,
  ...hardCases({ dense, fromTriplets, gallery }),
  ...(size === 4 ? methodCases(gallery, methods) : []),
]) {
  const options = { ...given, x0: given.x0 && blockOf(given.x0) };
  const shared = mpi.distribute(rowsOf(A));
  record(name, () =>
    shifts ? mpi.solveShifted(shared, blockOf(B), shifts, options) : mpi.solve(shared, blockOf(B), options),
  );
}

const [init, n] = [{ grid: 24, velocity: [9, 4] }, 576];
const A = mpi.gallery.convectionDiffusion2d(init, countOf(n));
const B = mpi.gallery.randomBlock({ rows: n, columns: 4 }, countOf(n));
record("gallery", () => mpi.solve(A, B));
record("files", () => mpi.solve(mpi.readMatrix(join(folder, "A.mtx")), mpi.readBlock(join(folder, "B.mtx"))));
record("symmetric files", () => mpi.solve(mpi.readMatrix(join(folder, "S.mtx")), mpi.readBlock(join(folder, "S.mtx"))));

const isLast = rank === size - 1;
const failing =
  (step) =>
  ({ iteration }) => {
    if (isLast && iteration === step) throw new TypeError("a slip");
  };
const solver = mpi.createSolver(A, { method: "ib-bgcro-dr", basisSize: 60 });
record("solver, stopped", () => solver.solve(B, { onProgress: failing(20) }));
record("solver, first", () => solver.solve(B));
solver.update(mpi.gallery.convectionDiffusion2d({ ...init, reaction: 1 }, countOf(n)));
record("solver, updated", () => solver.solve(B));

for (const method of ["gmres", "bl-idr", "bicgstab"])
  for (const step of [1, 2, 7])
    record(`exception in ${method} at ${step}`, () => mpi.solve(A, B, { method, onProgress: failing(step) }));
let calls = 0;
const preconditioner = (x) => (isLast && ++calls > 9 ? x.map(() => NaN) : x);
record("NaN from a preconditioner", () => mpi.solve(A, B, { preconditioner }));
record("NaN in B", () =>
  mpi.solve(
    A,
    dense({ ...B })
      .toRows()
      .map((row) => (isLast ? row.map(() => NaN) : row)),
  ),
);
record("short B", () => mpi.solve(A, isLast ? [1] : B));
record("bad index", () =>
  mpi.distribute({ ...rowsOf(gallery.poisson2d({ grid: 24 })), ...(isLast && { columns: 3 }) }),
);
record("missing file", () => mpi.readMatrix(join(folder, isLast ? "absent.mtx" : "A.mtx")));
record("zero pivot", () => {
  const diagonal = Array.from({ length: n }, (_, i) => Number(i < n - 1));
  return mpi.solve(mpi.gallery.tridiagonal({ size: n, diagonal, lower: 0, upper: 0 }, countOf(n)), B, {
    preconditioner: "ilu0",
  });
});
record("not Hermitian between ranks", () =>
  mpi.solve(mpi.gallery.toeplitz({ size: n, bands: { 0: 4, 500: 1 } }, countOf(n)), B, { method: "cg" }),
);
record("cmrh", () => mpi.solve(A, B, { method: "cmrh" }));
record("short mass", () => mpi.solveShifted(A, B, [0], { mass: Array(B.rows + 1).fill(1) }));
for (const [name, { A: whole, B: sides, options }] of Object.entries(coupledCases(gallery))) {
  const { mass, shifts, preconditioner, ...rest } = options;
  const [first, end] = rangeOf(whole.rows);
  const own = preconditioner?.fields
    ? { ...preconditioner, fields: preconditioner.fields.slice(first, end) }
    : preconditioner;
  const shared = [mpi.distribute(rowsOf(whole)), blockOf(sides)];
  record(name, () =>
    shifts
      ? mpi.solveShifted(...shared, shifts, {
          ...rest,
          mass: mass.rows ? mpi.distribute(rowsOf(mass)) : mass.slice(first, end),
        })
      : mpi.solve(...shared, { ...rest, preconditioner: own }),
  );
}
record("limit", () => mpi.solve(A, B, { maxIterations: 2 }));
const kinds = new Set();
for (let i = 0; i < 100; i++) {
  try {
    if (i % 2) solver.solve(B, { maxIterations: 1 });
    else mpi.solveShifted(A, B, [0], { maxIterations: 1 });
  } catch (error) {
    kinds.add(error.name);
  }
}
results["many limits"] = [...kinds];
const stop = new AbortController();
record("aborted", () =>
  mpi.solve(A, B, { onFailure: "return", ...(isLast && { signal: stop.signal, onProgress: () => stop.abort() }) }),
);
record("other options", () => mpi.solve(A, B, { tolerance: isLast ? 1e-3 : 1e-4 }));
record("other call", () => (isLast ? mpi.solveShifted(A, B, [0]) : mpi.solve(A, B)));
const cube = mpi.gallery.convectionDiffusion3d({ grid: 8 }, countOf(512));
const eigenCases = {
  smallest: [cube, { count: 7 }],
  largest: [cube, { count: 7, which: "largest" }],
  near: [cube, { count: 3, near: 0.7 }],
  mass: [cube, { count: 4, mass: mpi.distribute(rowsOf(identity(512).scaled(2))) }],
  flow: [A, { count: 2, which: "largest" }],
};
results.eigs = Object.fromEntries(
  Object.entries(eigenCases).map(([name, [matrix, options]]) => {
    const { values, vectors, hermitian, converged } = mpi.eigs(matrix, options);
    return [name, { values: [...values], vectors: vectors.toRows(), hermitian, converged }];
  }),
);
record("interval", () => mpi.eigs(cube, { interval: [0, 1] }));
record("after all that", () => mpi.solve(A, B));
if (!isLast) record("after a rank has ended", () => mpi.solve(A, B));
writeFileSync(join(folder, `${size}-${rank}.json`), JSON.stringify(results));
