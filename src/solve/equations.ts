/** Sylvester and Lyapunov equations, by a global method (Jbilou, Messaoudi and Sadok 1999, Algorithm 5.1). */
import { InputError } from "../base/errors.js";
import { finishSteps } from "../base/steps.js";
import { ConvergenceError, explainFailure } from "../driver/failure.js";
import type { ColumnResult, Solution } from "../driver/result.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import { DenseMatrix } from "../matrix/dense.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { conjugated, transpose } from "../matrix/transpose.js";
import { StoredMatrix } from "../operator/stored-matrix.js";
import { storedOperator } from "../operator/stored.js";
import { sylvesterOperator } from "../operator/sylvester.js";
import { stepsWithWorkspace } from "../space/choose.js";
import { toSquare } from "./inputs.js";
import { checkOptions } from "./options.js";
import { solveStacked } from "./stacked.js";
import type { SolveOptions } from "./types.js";

/** Norms are Frobenius norms, so there is one status and one residual. */
export type EquationSolution = Omit<Solution, "columns"> & ColumnResult;

/** Solves AX + XB = C. */
export function solveSylvester(
  A: MatrixLike,
  B: MatrixLike,
  C: MatrixLike,
  options: SolveOptions = {},
): EquationSolution {
  return solveEquation(toSquare("A", A), transpose(toSquare("B", B)), toDense("C", C), options);
}

/** Solves AX + XAᴴ + C = 0. */
export function solveLyapunov(A: MatrixLike, C: MatrixLike, options: SolveOptions = {}): EquationSolution {
  const [a, c] = [toSquare("A", A), toDense("C", C)];
  const negated = c.data.map((value) => -value);
  return solveEquation(a, conjugated(a), new DenseMatrix(c.rows, c.columns, c.complex, negated), options);
}

function solveEquation(A: SparseMatrix, Bt: SparseMatrix, C: DenseMatrix, given: SolveOptions): EquationSolution {
  const options = checkOptions(given);
  if (C.rows !== A.rows || C.columns !== Bt.rows) {
    throw new InputError("ERR_SHAPE", `C must be ${A.rows} × ${Bt.rows}; it is ${C.rows} × ${C.columns}`);
  }
  const outcome = finishSteps(
    stepsWithWorkspace(options.backend, (workspace) =>
      solveStacked(
        workspace,
        sylvesterOperator(new StoredMatrix(A, workspace.backend), new StoredMatrix(Bt, workspace.backend)),
        storedOperator(A, workspace.backend),
        C,
        options,
      ),
    ),
  );
  const { columns, ...rest } = outcome.solution;
  const solution = { ...rest, ...columns[0] };
  if (solution.converged || options.onFailure === "return") return solution;
  throw new ConvergenceError(explainFailure(outcome), solution, options.signal);
}
