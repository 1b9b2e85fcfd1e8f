/** The arguments of a shifted solve. */
import type { Backend } from "../../backend/kernels.js";
import { checkList } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import type { MatrixLike } from "../../matrix/convert.js";
import { toScalar } from "../../matrix/data/lists.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import { isOperatorLike, MatrixFreeOperator, type OperatorLike } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { storedOperator } from "../../operator/stored.js";
import { toMassMatrix } from "../inputs.js";

export function toShift(name: string, value: unknown): Complex {
  return toScalar(value, () => name);
}

export function toShifts(shifts: unknown): Complex[] {
  return Array.from(checkList("shifts", shifts), (shift, i) => toShift(`shifts[${i}]`, shift));
}

export function toMass(mass: MatrixLike | OperatorLike, B: DenseMatrix, backend: Backend): LinearOperator {
  const M = isOperatorLike(mass) ? new MatrixFreeOperator("mass", mass) : storedOperator(toMassMatrix(mass), backend);
  if (M.rows !== undefined && M.rows !== B.rows)
    throw new InputError("ERR_SHAPE", `mass has ${M.rows} rows, but the system has ${B.rows}`);
  return M;
}
