/** Sylvester and Lyapunov equations, by a global method (Jbilou, Messaoudi and Sadok 1999, Algorithm 5.1). */
import { range } from "../space/block.js";
import { Space } from "../space/space.js";
import { InputError } from "../base/errors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { Bindable } from "../matrix/shift.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { ConvergenceError, explainFailure } from "./failure.js";
import { toSquare } from "./inputs.js";
import { checkOptions } from "./options.js";
import { finishSteps } from "./session.js";
import { solveStacked } from "./stacked.js";
import type { ColumnResult, Solution, SolveOptions } from "./types.js";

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
  const values = a.complex ? a.values.map((value, k) => (k % 2 ? -value : value)) : a.values;
  const conjugate = new SparseMatrix(a.rows, a.columns, a.complex, a.rowPointers, a.columnIndices, values);
  return solveEquation(
    a,
    conjugate,
    new DenseMatrix(
      c.rows,
      c.columns,
      c.complex,
      c.data.map((value) => -value),
    ),
    options,
  );
}

function solveEquation(A: SparseMatrix, Bt: SparseMatrix, C: DenseMatrix, given: SolveOptions): EquationSolution {
  const options = checkOptions(given);
  if (C.rows !== A.rows || C.columns !== Bt.rows) {
    throw new InputError("ERR_SHAPE", `C must be ${A.rows} × ${Bt.rows}; it is ${C.rows} × ${C.columns}`);
  }
  const outcome = finishSteps(solveStacked(sylvesterOperator(A, Bt), A, C, options));
  const { columns, ...rest } = outcome.solution;
  const solution = { ...rest, ...columns[0] };
  if (solution.converged || options.onFailure === "return") return solution;
  throw new ConvergenceError(explainFailure(outcome), solution);
}

/** X ↦ AX + XB, with XB = (Bᵀ Xᵀ)ᵀ. A row-major block is its own transpose in column-major order. */
function sylvesterOperator(A: SparseMatrix, Bt: SparseMatrix): Bindable {
  return {
    rows: A.rows,
    complex: A.complex || Bt.complex,
    bind(space) {
      const across = new Space(space.workspace, Bt.rows, space.complex, space.threads);
      const [left, right] = [space.sparseMap(A), across.sparseMap(Bt)];
      return {
        apply(X, Y) {
          const flip = { rows: X.columns, columns: X.rows };
          const work = across.scopeLike(X);
          const [Xt, product] = [work.load({ ...X, ...flip }, range(X.rows)), work.block(X.rows)];
          right.apply(Xt, product);
          const XB = { ...X, data: Xt.data };
          across.store(product, { ...XB, ...flip });
          left.apply(X, Y);
          space.combine(Y, [Y, 1], [XB, 1]);
          work.releaseAll();
        },
      };
    },
  };
}
