/** Compiled, strictly, against the built declarations. It is never run. */
import * as bk from "block-krylov";
import {
  eig,
  type EigResult,
  multiply,
  qr,
  type QrResult,
  qz,
  type QzResult,
  svd,
  type SvdResult,
} from "block-krylov/kernels";
import * as mpi from "block-krylov/mpi";

const init: bk.CsrInit = { rows: 1, columns: 1, rowPointers: [0, 1], columnIndices: [0], values: [2] };
const A: bk.SparseMatrix = bk.csr(init);
const B: bk.DenseMatrix = bk.dense({ rows: 1, columns: 1, data: new Float32Array(1), order: "row" });
const M: bk.Preconditioner = bk.createPreconditioner(A, { name: "block-jacobi", local: { name: "iluk", level: 1 } });
const apply: bk.VectorFunction = (x, y) => y.set(x);
const operator: bk.Operator = { rows: 1, applyBlock: (X, Y) => Y.data.set(X.data) };

export const preconditioners: bk.SolveOptions["preconditioner"][] = [
  "ilu0",
  { name: "ilut", dropTolerance: 1e-4, ordering: "amd" },
  { name: "polynomial", degree: 3 },
  { method: "gmres", maxIterations: 4 },
  M,
  apply,
  operator,
  bk.createSolver(A),
];

export function plain(method: bk.MethodName, log: (value: number) => void): Float64Array {
  const solution: bk.Solution = bk.solve(operator, [[1, { re: 0, im: 1 }]], {
    method,
    tolerance: [1e-6, 1e-8],
    stopRule: ["residual", "backward-error"],
    signal: AbortSignal.timeout(10),
    onProgress: ({ fraction }: bk.Progress) => log(fraction),
  });
  for (const { matvecs } of solution.stages) log(matvecs);
  for (const { width } of solution.history) log(width);
  for (const { im } of solution.eigenvalues) log(im);
  return solution.x.column(0);
}

export function kept(options: bk.CallOptions): bk.DenseMatrix | undefined {
  const solver: bk.Solver = bk.createSolver(A, { method: "ib-bgcro-dr", deflate: 4, recycle: B });
  solver.update({ values: [3] }, { preconditioner: "keep" });
  solver.solve(B, options);
  return solver.recycled;
}

export async function later(shifts: bk.Shift[]): Promise<bk.Complex[]> {
  const solver: bk.AsyncSolver = await bk.createSolverAsync(A);
  const { x }: bk.Solution = await solver.solve((await bk.solveAsync(A, B)).x);
  const family: bk.ShiftedSolution = await bk.solveShiftedAsync(A, x, shifts, {
    shiftInvert: { shift: 1, solve: apply },
  });
  return family.solutions.map(({ shift }) => shift);
}

export function explain(error: unknown): string | number | undefined {
  if (error instanceof bk.FileError) return error.line ?? error.path;
  if (error instanceof bk.InputError) return error.code satisfies bk.InputErrorCode;
  if (error instanceof bk.ConvergenceError) return error.solution.matvecs;
  return error instanceof bk.BlockKrylovError ? error.code : undefined;
}

export const status: bk.Status = bk.solveSylvester(A, A, B).status;
export const flexible: bk.MethodInfo[] = bk.methods.filter((method) => method.flexible);
export const read: bk.SparseMatrix | bk.DenseMatrix = bk.readMatrix(new URL("file:A.csv"), { decimal: "," });
export const model: bk.SparseMatrix = bk.gallery.convectionDiffusion2d({ grid: 4, velocity: [(x, y) => x * y, 1] });
export const factors: [QrResult, SvdResult, QzResult, EigResult] = [
  qr(B, { pivot: true }),
  svd(B),
  qz(B, B),
  eig(multiply(A, B)),
];

const shared: mpi.DistributedMatrix = mpi.distribute(A);
export const distributed: mpi.DistributedSolver = mpi.createSolver(shared, { overlap: mpi.size });
export const share: bk.Solution = mpi.solve(shared, mpi.gallery.randomBlock({ rows: shared.size, columns: 2 }));

// @ts-expect-error A method's name is checked, so the declarations have not decayed to any.
bk.solve(A, B, { method: "no such method" });
