/** The arguments of a shifted solve. */
import { checkFields, checkFinite, checkList } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { isComplex, toDense } from "../../matrix/convert.js";
import { CallerOperator, isOperatorLike } from "../../matrix/operator.js";
import { type Bindable, shiftedMatrix, shiftedOperator } from "../../matrix/shift.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import type { Workspace } from "../../space/workspace.js";
import { Factorisations } from "../auto/factorisations.js";
import { InnerSolver, sessionOf } from "../inner.js";
import { type Coefficients, isSplit } from "../inputs.js";
import { defaultMemoryLimit } from "../memory.js";
import { checkOptions, shiftedOptionRules } from "../options.js";
import { Session } from "../session.js";
import type { ShiftedOptions } from "./types.js";

export function toShift(name: string, value: unknown): Complex {
  const { re, im } = isComplex(value) ? value : { re: value as number, im: 0 };
  checkFinite([re, im], () => name);
  return { re, im };
}

export function toShifts(shifts: unknown): Complex[] {
  return Array.from(checkList("shifts", shifts), (shift, i) => toShift(`shifts[${i}]`, shift));
}

export function checkShiftedOptions(given: ShiftedOptions): ShiftedOptions {
  const options = checkOptions(given, shiftedOptionRules);
  if (options.preconditioner !== undefined && options.preconditioner !== "none") {
    throw new InputError(
      "ERR_OPTION",
      "Shifts share a basis because A and A − σI have the same Krylov spaces, and an ordinary right " +
        "preconditioning destroys that. Use shiftInvert, which keeps it, or solve for each shift apart.",
    );
  }
  if (options.x0 !== undefined && toDense("x0", options.x0).data.some((value) => value !== 0)) {
    throw new InputError(
      "ERR_OPTION",
      "Shifts share a basis only if their first residuals span the same space, and a guess other than zero gives " +
        "each its own. Leave out x0, or solve for each shift apart.",
    );
  }
  return options;
}

/** A − σI in the form that serves a solver best. `complex` says whether the problem is, shifts aside. */
export function shifted(A: Coefficients, shift: Complex, complex: boolean): Coefficients {
  if (isSplit(A)) return A.shifted(shift);
  return A instanceof SparseMatrix ? shiftedMatrix(A, shift) : shiftedOperator(A, shift, complex);
}

/** The nanoseconds that a complete LU of A − τI may take, by the cost model, before an iteration stands in for it. */
const DIRECT_COST = 2e10;

export interface Inversion {
  readonly pole: Complex;
  readonly inverse: Bindable;
}

/** τ and (A − τI)⁻¹. `tolerance` is the least that any column asks for. */
export function toInversion(
  A: Coefficients,
  complex: boolean,
  { shiftInvert, threads, memoryLimit, signal }: ShiftedOptions,
  tolerance: number,
  workspace: Workspace,
): Inversion | undefined {
  if (shiftInvert === undefined) return undefined;
  const given =
    typeof shiftInvert === "object" && shiftInvert && !isComplex(shiftInvert) ? shiftInvert : { shift: shiftInvert };
  checkFields("shiftInvert", given, ["shift", "solve"]);
  const pole = toShift("The shift of shiftInvert", given.shift);
  if (isOperatorLike(given.solve)) return { pole, inverse: new CallerOperator("shiftInvert.solve", given.solve) };
  const callers = sessionOf(given.solve);
  if (callers) return { pole, inverse: new InnerSolver(callers) };
  if (given.solve !== undefined) {
    throw new InputError("ERR_OPTION", "shiftInvert.solve must be a result of createSolver, or an operator");
  }
  // The relation takes these solves as exact, so they must be well within the tolerance.
  const options = { tolerance: Math.max(1e-4 * tolerance, 1e-14), threads, memoryLimit, signal };
  const matrix = shifted(A, pole, complex);
  const bytes = (memoryLimit ?? defaultMemoryLimit()) / 2;
  const lu =
    matrix instanceof SparseMatrix
      ? new Factorisations(matrix, workspace.backend, bytes).directWithin(DIRECT_COST, 1)
      : undefined;
  if (lu) return { pole, inverse: lu };
  const session = new Session(matrix, options, true, workspace);
  return { pole, inverse: new InnerSolver(() => session, true) };
}
