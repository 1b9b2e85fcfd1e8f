/** Compiled against the built declarations. It is never run. */
import * as bk from "block-krylov";
import { Matrix } from "ml-matrix";

const A = bk.fromTriplets({ rows: 1, columns: 1, rowIndices: BigInt64Array.of(0n), columnIndices: [0], values: [2] });
const K = bk.gallery.convectionDiffusion2d({ grid: 1, velocity: [(x, y) => x * y, 1], reaction: 2 });
const fixed = bk.fixUnknowns(
  bk.blocks([[A.plus(K, 2), null]]).times(bk.kronecker(bk.identity(1), bk.diagonal([1]))),
  [0],
);
const B = fixed.rightHandSides(A.times(bk.gallery.randomBlock({ rows: 1, columns: 2 })), [3]);

export const real: number[][][] = [
  bk.solve(fixed.A, B).x.toRows(),
  bk
    .solve([[1]], [1])
    .x.transpose()
    .toRows(),
  bk.solve((x, y) => y.set(x), new Float64Array(1)).x.toRows(),
  bk.solve({ applyBlock: (X) => X.scaled(2) }, new Matrix([[1]])).x.toRows(),
  bk.solveLeastSquares(A, B, { damping: 1 }).x.toRows(),
  bk.solveShifted(A, B, [0, 1]).solutions[0].x.toRows(),
  (await bk.solveAsync(A, B)).x.toRows(),
  [[bk.expmMultiply(A, B).x.rows, bk.expmMultiply(A, B, { t: 2 }).x.rows, bk.expmMultiply(A, B, { t: [1] }).x[0].rows]],
  [[A.get(0, 0) + A.diagonal()[0]]],
];

export const evolved: number = (await bk.expmMultiplyAsync(A, B, { mass: K, tolerance: 1e-6 })).x.rows;

export async function scoped(): Promise<number> {
  using solver = bk.createSolver(A);
  await using later = await bk.createSolverAsync(A);
  return solver.solve(B, { transpose: "conjugate" }).x.get(0, 0) + (await later.solve(B)).x.get(0, 0);
}

export async function fitted(): Promise<number> {
  using solver = bk.createLeastSquaresSolver(A, { method: "qr", weights: [2] });
  await using later = await bk.createLeastSquaresSolverAsync(A, { damping: [1] });
  solver.update({ A: { values: [3] }, damping: 1 });
  await later.update({ A, weights: new Float64Array(1) });
  // @ts-expect-error The method is settled when the solver is made.
  await later.solve(B, { method: "lsmr" });
  const { x, rank = 0 } = await later.solve(B, { stopRule: "residual" });
  return solver.solve(B).x.get(0, 0) + x.get(0, 0) + rank;
}

const i = { re: 0, im: 1 };
// @ts-expect-error A file may hold complex numbers.
export const fromFile: number[][] = bk.solve(bk.readMatrix("A.mtx"), B).x.toRows();
// @ts-expect-error So does this B.
export const complexB: number[][] = bk.solve(A, [[i]]).x.toRows();
// @ts-expect-error And this A.
export const complexA: number = A.scaled(i).get(0, 0);
// @ts-expect-error And this model.
export const model: number = bk.gallery.convectionDiffusion2d({ grid: 1, reaction: i }).get(0, 0);
// @ts-expect-error And this x.
export const shifted: number[][] = bk.solveShifted(A, B, [0, i]).solutions[1].x.toRows();
// @ts-expect-error A misspelt field is still caught.
bk.dense({ rows: 1, columns: 1, oder: "row" });

/** A variable that is known to be real takes no matrix that may be complex, unless it is declared to. */
export function stepped(given: bk.SparseMatrix): number {
  let known = bk.dense({ rows: 1, columns: 1 });
  // @ts-expect-error This x may be complex.
  known = bk.solve(given, known).x;
  let x: bk.DenseMatrix = known;
  x = bk.solve(given, x).x;
  const entry = x.toRows()[0][0];
  return typeof entry === "number" ? entry : entry.re;
}

export const doubled: number = 2 * bk.solve(A, B).x.toRows()[0][0];
const { x } = bk.solve(A, B);
export const passed: number = ((rows: number[][]) => rows[0][0])(x.toRows());

export function codeOf(error: bk.BlockKrylovError): bk.ErrorCode {
  // @ts-expect-error There is no such code.
  return error.code === "ERR_SHAP" ? "ERR_SHAPE" : error.code;
}

export async function factored(): Promise<number> {
  const assembler = bk.createAssembler({ rows: 1, columns: 1, rowIndices: [0], columnIndices: [0] });
  using F = bk.factorize(assembler.assemble([2]), { kind: "cholesky" });
  await using later = await bk.factorizeAsync(A);
  const { logAbs, sign } = F.logDeterminant();
  const x = bk.solve(A, B, { preconditioner: F }).x;
  // @ts-expect-error The sign of a complex determinant is no number.
  const phase: number = bk.factorize([[{ re: 0, im: 1 }]]).logDeterminant().sign;
  const entries = F.solve(x).get(0) + (await later.solveRoot(B)).get(0) + bk.schurComplement(A, [0]).get(0);
  return sign * logAbs + phase + entries + F.matrices().L.get(0, 0);
}

export async function modes(): Promise<number> {
  const rising: Float64Array = bk.eigs(A, { interval: [0, 1] }).values;
  const { values } = await bk.eigsAsync(A, { hermitian: false, near: { re: 0, im: 1 } });
  const either = bk.eigs(A, { mass: K });
  // @ts-expect-error There is no such end.
  bk.eigs(A, { which: "middle" });
  return rising[0] + values[0].im + (either.hermitian ? either.values[0] : either.values[0].re) + bk.svds(A).values[0];
}
