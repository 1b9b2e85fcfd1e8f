/** The arguments of a shifted solve. */
import { Candidates } from "../../auto/candidates.js";
import { checkFields, checkFinite, checkList } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { defaultMemoryLimit } from "../../driver/memory.js";
import { isComplex } from "../../matrix/convert.js";
import { isOperatorLike, MatrixFreeOperator } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { shifted } from "../../operator/shifted.js";
import type { Workspace } from "../../space/workspace.js";
import { InnerSolver, stateOf } from "../inner.js";
import { nestedOn } from "../state.js";
import type { ShiftedOptions } from "./types.js";

export function toShift(name: string, value: unknown): Complex {
  const { re, im } = isComplex(value) ? value : { re: value as number, im: 0 };
  checkFinite([re, im], () => name);
  return { re, im };
}

export function toShifts(shifts: unknown): Complex[] {
  return Array.from(checkList("shifts", shifts), (shift, i) => toShift(`shifts[${i}]`, shift));
}

/** The nanoseconds that a complete LU of A − τI may take, by the cost model, before an iteration stands in for it. */
const DIRECT_COST = 2e10;

export interface Inversion {
  readonly pole: Complex;
  readonly inverse: LinearOperator;
}

/** τ and (A − τI)⁻¹. `tolerance` is the least that any column asks for. */
export function toInversion(
  A: LinearOperator,
  complex: boolean,
  { shiftInvert, threads, memoryLimit, signal, onSetUp }: ShiftedOptions,
  tolerance: number,
  workspace: Workspace,
): Inversion | undefined {
  if (shiftInvert === undefined) return undefined;
  const given =
    typeof shiftInvert === "object" && shiftInvert && !isComplex(shiftInvert) ? shiftInvert : { shift: shiftInvert };
  checkFields("shiftInvert", given, ["shift", "solve"]);
  const pole = toShift("The shift of shiftInvert", given.shift);
  if (isOperatorLike(given.solve)) return { pole, inverse: new MatrixFreeOperator("shiftInvert.solve", given.solve) };
  const callers = stateOf(given.solve);
  if (callers) return { pole, inverse: new InnerSolver(callers) };
  if (given.solve !== undefined) {
    throw new InputError("ERR_OPTION", "shiftInvert.solve must be a result of createSolver, or an operator");
  }
  // The relation takes these solves as exact, so they must be well within the tolerance.
  const options = { tolerance: Math.max(1e-4 * tolerance, 1e-14), threads, memoryLimit, signal };
  const matrix = shifted(A, pole, complex);
  const bytes = (memoryLimit ?? defaultMemoryLimit()) / 2;
  const candidates = matrix.assembled && new Candidates(matrix.assembled, bytes);
  if (candidates) candidates.call = { signal, onSetUp, threads };
  const lu = candidates?.directWithin(DIRECT_COST, 1)?.M;
  if (lu) return { pole, inverse: lu };
  const state = nestedOn(matrix, workspace)(options);
  return { pole, inverse: new InnerSolver(() => state, true) };
}
