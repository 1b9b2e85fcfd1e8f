/** Sylvester and Lyapunov equations: directly, or by a global method (Jbilou, Messaoudi and Sadok 1999, Algorithm 5.1). */
import { InputError } from "../../base/errors.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { ERROR_SLACK } from "../../driver/acceptance.js";
import { ConvergenceError, explainFailure } from "../../driver/failure.js";
import { checkRoom, idleLimit } from "../../driver/memory.js";
import type { ColumnResult, Solution, Warning } from "../../driver/result.js";
import { type MatrixLike, toDense, toMatrix } from "../../matrix/convert.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { conjugated, transpose } from "../../matrix/transpose.js";
import { storedOperator } from "../../operator/stored.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { sylvesterOperator } from "../../operator/sylvester.js";
import { openWorkspace } from "../../space/choose.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { forEachColumn, toGuess, toSquare, withDeadline } from "../inputs.js";
import { checkOptions } from "../options.js";
import { limitNames } from "../run/run.js";
import { LEAST_COPIES as ITERATIVE_COPIES, solveStacked } from "../stacked.js";
import type { SolveOptions } from "../types.js";
import { solveDirectly } from "./direct.js";
import { LEAST_COPIES } from "./routes.js";
import { EquationRunner } from "./runner.js";
import { fromSmall, toSmall } from "./schur-form.js";

/** Norms are Frobenius norms, so there is one status and one residual. */
export type EquationSolution = Omit<Solution, "columns"> & ColumnResult;

/** Solves AX + XB = C. */
export function solveSylvester(
  A: MatrixLike,
  B: MatrixLike,
  C: MatrixLike,
  options: SolveOptions = {},
): EquationSolution {
  const checked = checkEquationOptions(options);
  return finishSteps(equationInSteps(toSquare("A", A), toSquare("B", B), C, checked));
}

/** Solves AX + XAᴴ + C = 0. */
export function solveLyapunov(A: MatrixLike, C: MatrixLike, options: SolveOptions = {}): EquationSolution {
  const checked = checkEquationOptions(options);
  return finishSteps(equationInSteps(toSquare("A", A), undefined, C, checked));
}

export function checkEquationOptions(options: SolveOptions): SolveOptions {
  const isDirect = options?.method === "direct" && options.preconditioner === undefined;
  const checked = checkOptions(options);
  return isDirect ? checkOptions({ ...checked, preconditioner: undefined }) : checked;
}

const DIRECT_OPTIONS: readonly string[] = ["tolerance", "absoluteTolerance", "x0", ...limitNames];

/** Any option of an iteration asks for one. */
const goesDirectly = (options: SolveOptions): boolean =>
  Object.entries(options).every(
    ([name, value]) => DIRECT_OPTIONS.includes(name) || value === "auto" || value === false,
  );

/** C in full, once its shape is right and there is room for the solve. */
export function toRightSide(given: MatrixLike, rows: number, columns: number, options: SolveOptions): DenseMatrix {
  const C = toMatrix("C", given);
  if (C.rows !== rows || C.columns !== columns)
    throw new InputError("ERR_SHAPE", `C must be ${rows} × ${columns}; it is ${C.rows} × ${C.columns}`);
  const copies = goesDirectly(options) ? LEAST_COPIES : ITERATIVE_COPIES;
  const hint = rows === columns ? ", which solveLyapunovLowRank does without," : "";
  checkRoom(`The ${rows} × ${columns} matrices of this equation${hint}`, copies * 8 * rows * columns, options);
  return toDense("C", C);
}

/** With no B it is Lyapunov's equation. */
export function* equationInSteps(
  A: SparseMatrix,
  B: SparseMatrix | undefined,
  given: MatrixLike,
  options: SolveOptions,
): Steps<EquationSolution> {
  const side = toRightSide(given, A.rows, (B ?? A).rows, options);
  const C = B ? side : side.scaled(-1);
  const { workspace, close } = openWorkspace(options.backend, idleLimit(options));
  try {
    const { solution, failure } = yield* (goesDirectly(options) ? directly : iteratively)(workspace, A, B, C, options);
    if (solution.converged || options.onFailure === "return") return solution;
    throw new ConvergenceError(failure(), solution, options.signal);
  } finally {
    close();
  }
}

type Way = (
  ...args: [Workspace, A: SparseMatrix, B: SparseMatrix | undefined, C: DenseMatrix, SolveOptions]
) => Steps<{ solution: EquationSolution; failure(): string }>;

const iteratively: Way = function* (workspace, A, B, C, options) {
  const { backend } = workspace;
  const Bt = B ? transpose(B) : conjugated(A);
  const operator = sylvesterOperator(new StoredMatrix(A, backend), new StoredMatrix(Bt, backend));
  const outcome = yield* solveStacked(workspace, operator, storedOperator(A, backend), C, options);
  const { columns, ...rest } = outcome.solution;
  return { solution: { ...rest, ...columns[0] }, failure: () => explainFailure(outcome) };
};

const USUAL_TOLERANCE = 1e-8;

const directly: Way = function* (workspace, A, B, C, given) {
  const { backend } = workspace;
  const options = withDeadline(given, backend);
  const x0 = toGuess(options.x0, C);
  const [tolerance] = forEachColumn("tolerance", options.tolerance ?? USUAL_TOLERANCE, 1);
  const [absolute] = forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, 1);
  const space = new Space(
    workspace,
    A.rows,
    [A, B, C, x0].some((M) => M?.complex),
    options.threads,
  );
  const runner = new EquationRunner({ ...options, tolerance: undefined }, A.rows, 1);
  const equation = { A: new StoredMatrix(A, backend), B: B && new StoredMatrix(B, backend), space, runner };
  const side = toSmall(space, C);
  const size = side.norm();
  const target = Math.max(tolerance * size, absolute);
  const goal = { target, error: ERROR_SLACK * (target / size || 0), allowsFloor: options.tolerance === undefined };
  const { X, residualNorm, error, sensitivity, solved, route } = yield* solveDirectly(
    equation,
    side,
    x0 && toSmall(space, x0),
    goal,
  );

  const { factorisations, ...report } = runner.report(backend.name, solved);
  const residual = residualNorm / size || 0;
  const preconditioner = factorisations > 0 ? "lu" : "none";
  const stage = { method: "direct", preconditioner, precision: "double", solved: Number(solved) } as const;
  const message = `The equation is nearly singular. X solves it as given, but a rounding error in its entries can move X by ${sensitivity?.toExponential(0)} of its size.`;
  const warnings: Warning[] =
    solved && sensitivity! > ERROR_SLACK * USUAL_TOLERANCE ? [{ code: "WARN_NEARLY_SINGULAR", message }] : [];
  const solution: EquationSolution = {
    ...report,
    x: fromSmall(B ? X : likeSide(X, side)),
    ...{ residual, residualNorm, ...(error !== undefined && { error }), warnings, method: "direct", preconditioner },
    stages: route ? [{ ...stage, reason: route.reason, matvecs: report.matvecs }] : [],
    ...{ cycles: 1, residualMatvecs: 0, panelWidth: C.columns, workingMemory: route?.bytes ?? 0, eigenvalues: [] },
  };
  const level = `at a relative residual of ${residual.toExponential(2)}`;
  const stagnation = `stagnated ${level}. The equation is nearly singular, or rounding allows no such tolerance.`;
  return { solution, failure: () => `The direct solve ${runner.explainStop(level) ?? stagnation}` };
};

/** A Hermitian C has a Hermitian solution, which rounding has disturbed. Their mean has no larger a residual. */
function likeSide(X: SmallMatrix, C: SmallMatrix): SmallMatrix {
  return C.plus(C.adjoint(), -1).norm() === 0 ? X.plus(X.adjoint()).scaleColumns(() => 0.5) : X;
}
