/** Equations whose operator mixes the columns. A global method solves them as one long column. */
import { checkSize } from "../base/check.js";
import { InputError } from "../base/errors.js";
import { norm as scaledNorm } from "../base/reals.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { Bindable } from "../matrix/shift.js";
import { methodNamed, methods } from "../methods/table.js";
import { type Block, type LinearMap, range } from "../space/block.js";
import { stepsWithWorkspace, withWorkspace } from "../space/choose.js";
import { Space } from "../space/space.js";
import type { Workspace } from "../space/workspace.js";
import { type Coefficients, forEachColumn, toGuess } from "./inputs.js";
import { choosePreconditioner } from "./preconditioning.js";
import { type Outcome, Session, type Steps } from "./session.js";
import type { Solution, SolveOptions } from "./types.js";

/** The entries in row-major order, which is how a block lies in memory, as one column; or back again. */
function transposed({ data, complex }: DenseMatrix, rows: number, columns: number): Float64Array {
  const parts = complex ? 2 : 1;
  const result = new Float64Array(data.length);
  for (let j = 0; j < columns; j++) {
    for (let k = 0; k < rows * parts; k++)
      result[(Math.floor(k / parts) * columns + j) * parts + (k % parts)] = data[j * rows * parts + k];
  }
  return result;
}

function stack(M: DenseMatrix): DenseMatrix {
  return new DenseMatrix(M.rows * M.columns, 1, M.complex, transposed(M, M.rows, M.columns));
}

function stackedOperator(operator: Bindable, { rows, columns }: DenseMatrix): Bindable {
  const unstacked = (X: Block): Block => ({ ...X, rows, columns });
  return {
    rows: rows * columns,
    complex: operator.complex,
    bind({ workspace, complex, threads }): LinearMap {
      const map = operator.bind(new Space(workspace, rows, complex, threads));
      return { apply: (X, Y) => map.apply(unstacked(X), unstacked(Y)) };
    },
  };
}

/**
 * Solves operator(X) = B in the Frobenius norm, so the solution has one column's result. A named preconditioner is
 * built from `stored`. `reserve` products are left unspent.
 */
export function solveStacked(
  operator: Bindable,
  stored: Coefficients,
  B: DenseMatrix,
  options: SolveOptions,
  reserve: number = 0,
): Steps<Outcome> {
  return stepsWithWorkspace(options.backend, (workspace) =>
    stackedSteps(workspace, operator, stored, B, options, reserve),
  );
}

function* stackedSteps(
  workspace: Workspace,
  operator: Bindable,
  stored: Coefficients,
  B: DenseMatrix,
  options: SolveOptions,
  reserve: number,
): Steps<Outcome> {
  const method = options.method === undefined || options.method === "auto" ? "gl-gmres" : options.method;
  if (methodNamed(method).coupling !== "global") {
    const global = methods.filter(({ coupling }) => coupling === "global").map(({ name }) => name);
    throw new InputError(
      "ERR_OPTION",
      `${method} treats columns as vectors, but this operator mixes them. Use one of ${global.join(", ")}.`,
    );
  }
  const refused = (["panelWidth", "stopRule", "matrixNorm"] as const).find((option) => options[option] !== undefined);
  if (refused) throw new InputError("ERR_OPTION", `An operator that mixes columns cannot honour ${refused}`);
  if (typeof options.shadowSpace === "object")
    throw new InputError("ERR_OPTION", "With an operator that mixes columns, shadowSpace must be a name");
  checkSize("The number of unknowns", B.rows * B.columns);

  const p = Math.max(B.columns, 1);
  const { M, label } = choosePreconditioner(stored, { ...options, method }, workspace);
  const { onProgress, maxMatvecs = Infinity, preconditioner } = options;
  const x0 = toGuess(options.x0, B, maxMatvecs - reserve);
  const inVectors = <Entry extends { matvecs: number; width: number }>(entry: Entry): Entry => ({
    ...entry,
    matvecs: p * entry.matvecs,
    width: p * entry.width,
  });
  const inner: SolveOptions = {
    ...options,
    method,
    maxMatvecs: Math.max(0, Math.floor((maxMatvecs - reserve) / p)),
    onProgress: onProgress && ((progress) => onProgress(inVectors(progress))),
  };
  const session = new Session(
    stackedOperator(operator, B),
    { ...inner, preconditioner: M ? "none" : preconditioner },
    false,
    workspace,
  );
  if (M) session.planner.fixed = { M: stackedOperator(M, B), label };
  const { solution, reasons } = yield* session.solveFrom(stack(B), x0 && stack(x0), inner, false);

  const x = new DenseMatrix(B.rows, B.columns, solution.x.complex, transposed(solution.x, B.columns, B.rows));
  const counts = { matvecs: p * solution.matvecs, residualMatvecs: p * solution.residualMatvecs };
  return {
    solution: { ...solution, ...counts, x, panelWidth: B.columns, history: solution.history.map(inVectors) },
    reasons,
  };
}

/**
 * Solves with a caller's operator that mixes columns, and judges each column. The iteration bounds the Frobenius norm by
 * the least of their targets. A zero column of B need not have a zero solution, and is judged against the mean column.
 */
export function* solveMixed(A: Bindable, B: DenseMatrix, options: SolveOptions): Steps<Outcome> {
  const all = range(B.columns);
  const norm = (values: Float64Array): number => scaledNorm(values, 0, values.length);
  const sizes = all.map((j) => norm(B.column(j)) || norm(B.data) / Math.sqrt(B.columns));
  const tolerances = forEachColumn("tolerance", options.tolerance ?? 1e-8, B.columns);
  const absolute = forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, B.columns);
  const targets = all.map((j) => Math.max(tolerances[j] * sizes[j], absolute[j]));
  const least = targets.reduce((a, b) => Math.min(a, b), Number.MAX_VALUE);
  const { solution, reasons } = yield* solveStacked(
    A,
    A,
    B,
    { ...options, tolerance: 0, absoluteTolerance: least },
    B.columns,
  );

  const spent = solution.x.data.some((value) => value !== 0) ? B.columns : 0;
  const residualNorms = withWorkspace(options.backend, (workspace) => {
    const space = new Space(workspace, B.rows, solution.x.complex, options.threads);
    const R = space.load(B, all);
    if (!spent) return space.norms(R);
    const product = space.block(B.columns);
    A.bind(space).apply(space.load(solution.x, all), product);
    return space.norms(space.combine(R, [R, 1], [product, -1]));
  });
  const [whole] = solution.columns;
  const columns = Array.from(residualNorms, (residualNorm, j) => {
    const status = residualNorm <= targets[j] ? "converged" : whole.status === "converged" ? "stagnated" : whole.status;
    return { status, residual: residualNorm / sizes[j] || 0, residualNorm, iterations: whole.iterations };
  }) satisfies Solution["columns"];
  const counts = { matvecs: solution.matvecs + spent, residualMatvecs: solution.residualMatvecs + spent };
  const converged = columns.every(({ status }) => status === "converged");
  return { solution: { ...solution, ...counts, columns, converged }, reasons: all.map(() => reasons[0]) };
}
