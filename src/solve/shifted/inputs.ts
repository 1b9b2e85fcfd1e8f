/** The arguments of a shifted solve. */
import type { Backend } from "../../backend/kernels.js";
import { checkList } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { type MatrixLike, toDense, toMatrix } from "../../matrix/convert.js";
import { toScalar } from "../../matrix/data/lists.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import { diagonalMatrix } from "../../matrix/diagonal.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { isOperatorLike, MatrixFreeOperator, type OperatorLike } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { storedOperator } from "../../operator/stored.js";
import { toSquare } from "../inputs.js";

export function toShift(name: string, value: unknown): Complex {
  return toScalar(value, () => name);
}

export function toShifts(shifts: unknown): Complex[] {
  return Array.from(checkList("shifts", shifts), (shift, i) => toShift(`shifts[${i}]`, shift));
}

/** A stored mass matrix. One column stands for its diagonal. */
export function toMassMatrix(mass: MatrixLike): SparseMatrix {
  const matrix = toMatrix("mass", mass);
  if (matrix.columns !== 1) return toSquare("mass", matrix);
  const { data, complex } = toDense("mass", matrix);
  return diagonalMatrix(data.slice(), complex);
}

export function toMass(mass: MatrixLike | OperatorLike, B: DenseMatrix, backend: Backend): LinearOperator {
  const M = isOperatorLike(mass) ? new MatrixFreeOperator("mass", mass) : storedOperator(toMassMatrix(mass), backend);
  if (M.rows !== undefined && M.rows !== B.rows)
    throw new InputError("ERR_SHAPE", `mass has ${M.rows} rows, but the system has ${B.rows}`);
  return M;
}
