/** The inverses that a shared basis is built from. */
import { checkFields } from "../../base/check.js";
import { type Complex, isComplex } from "../../base/complex.js";
import { InputError, unlessRefused } from "../../base/errors.js";
import { factorsWithin } from "../../direct/analysis.js";
import { refinedInverse } from "../../direct/factors.js";
import { preconditionerBytes } from "../../driver/memory.js";
import { isOperatorLike, MatrixFreeOperator } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { buildPreconditioner } from "../../precond/preconditioner.js";
import { Arena, bytesIn } from "../../space/arena.js";
import { InnerSolver, stateOf } from "../inner.js";
import { checkRows } from "../inputs.js";
import { nestedOn } from "../state.js";
import type { BasisPlan, Sweep } from "./basis.js";
import { toShift } from "./inputs.js";
import type { ShiftedOptions } from "./types.js";

/** The nanoseconds that complete factors may take, by the cost model, before an iteration stands in for them. */
const DIRECT_COST = 2e10;

type Inverse = Pick<BasisPlan, "inverse" | "bytes">;

/** By complete factors, if A is stored and those are affordable. */
function factored({ options, memory }: Sweep, A: LinearOperator, regularOnly: boolean): Inverse | undefined {
  const { signal, onSetUp, threads } = options;
  const whole = A.assembled?.whole;
  const resources = { bytes: preconditionerBytes(memory), work: Infinity, signal, onSetUp, threads };
  const factors = whole && factorsWithin(whole, DIRECT_COST, resources, new Arena(whole.backend));
  if (!factors || (regularOnly && factors.dependentRow !== undefined)) return undefined;
  return { inverse: refinedInverse(factors, A), bytes: bytesIn(factors) };
}

/** τ and (A − τM)⁻¹. */
export function toInversion(
  sweep: Sweep,
  shiftInvert: NonNullable<ShiftedOptions["shiftInvert"]>,
): Inverse & { pole: Complex } {
  const { pencil, wanted, options, workspace } = sweep;
  const given = typeof shiftInvert === "object" && !isComplex(shiftInvert) ? shiftInvert : { shift: shiftInvert };
  checkFields("shiftInvert", given, ["shift", "solve"]);
  const pole = toShift("The shift of shiftInvert", given.shift);
  if (given.solve !== undefined) {
    const callers = stateOf(given.solve);
    const inverse = isOperatorLike(given.solve)
      ? new MatrixFreeOperator("shiftInvert.solve", given.solve)
      : callers && new InnerSolver(callers);
    if (!inverse)
      throw new InputError("ERR_OPTION", "shiftInvert.solve must be a result of createSolver, or an operator");
    checkRows("shiftInvert.solve", inverse.rows, wanted.B);
    return { pole, inverse };
  }
  const matrix = pencil.assembled(pole);
  const direct = factored(sweep, matrix, false);
  if (direct) return { pole, ...direct };
  // The relation takes these solves as exact, so they must be well within the tolerance.
  const tightest = Array.from(wanted.tolerances).reduce((least, value) => Math.min(least, value), 1e-6);
  const { threads, memoryLimit, signal } = options;
  const tolerance = Math.max(1e-4 * tightest, 1e-14);
  const state = nestedOn(matrix, workspace)({ tolerance, threads, memoryLimit, signal });
  return { pole, inverse: new InnerSolver(() => state, true) };
}

/** M⁻¹, if M is stored and regular, and is `lumped` where that is asked for. */
export function inverseOfMass(sweep: Sweep, lumped: boolean): Inverse | undefined {
  const { M } = sweep.pencil;
  const assembled = M?.assembled;
  if (!assembled || assembled.facts.leastDiagonal === 0) return undefined;
  const { whole, facts, entries, rows } = assembled;
  if (whole ? facts.below + facts.above > 0 : entries > rows) return lumped ? undefined : factored(sweep, M, true);
  const budget = { bytes: Infinity, work: Infinity };
  const inverse = unlessRefused(() => buildPreconditioner({ name: "jacobi" }, assembled.subdomain.stored, budget));
  return inverse && { inverse };
}
