/** The inverses that a shared basis is built from. */
import { Candidates } from "../../auto/candidates.js";
import { checkFields } from "../../base/check.js";
import { type Complex, isComplex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { defaultMemoryLimit } from "../../driver/memory.js";
import { isOperatorLike, MatrixFreeOperator } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import type { Preconditioning } from "../../precond/preconditioning.js";
import { InnerSolver, stateOf } from "../inner.js";
import { checkRows } from "../inputs.js";
import { nestedOn } from "../state.js";
import type { Sweep } from "./basis.js";
import { toShift } from "./inputs.js";
import type { ShiftedOptions } from "./types.js";

/** The nanoseconds that complete factors may take, by the cost model, before an iteration stands in for them. */
const DIRECT_COST = 2e10;

function candidatesOf({ options }: Sweep, { assembled }: LinearOperator): Candidates | undefined {
  const { memoryLimit = defaultMemoryLimit(), signal, onSetUp, threads } = options;
  const candidates = assembled && new Candidates(assembled, memoryLimit / 2);
  if (candidates) candidates.call = { signal, onSetUp, threads };
  return candidates;
}

/** τ and (A − τM)⁻¹. */
export function toInversion(
  sweep: Sweep,
  shiftInvert: NonNullable<ShiftedOptions["shiftInvert"]>,
): { pole: Complex; inverse: LinearOperator } {
  const { pencil, demands, options, workspace } = sweep;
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
    checkRows("shiftInvert.solve", inverse.rows, demands.B);
    return { pole, inverse };
  }
  const matrix = pencil.assembled(pole);
  const factors = candidatesOf(sweep, matrix)?.directWithin(DIRECT_COST, 1);
  if (factors) return { pole, inverse: refined(factors, matrix) };
  // The relation takes these solves as exact, so they must be well within the tolerance.
  const tightest = Array.from(demands.tolerances).reduce((least, value) => Math.min(least, value), 1e-6);
  const { threads, memoryLimit, signal } = options;
  const tolerance = Math.max(1e-4 * tightest, 1e-14);
  const state = nestedOn(matrix, workspace)({ tolerance, threads, memoryLimit, signal });
  return { pole, inverse: new InnerSolver(() => state, true) };
}

/** M⁻¹, if M is stored and regular, and is `lumped` where that is asked for. */
export function inverseOfMass(sweep: Sweep, lumped: boolean): LinearOperator | undefined {
  const { M } = sweep.pencil;
  const facts = M?.assembled?.facts;
  if (!facts || facts.leastDiagonal === 0) return undefined;
  const candidates = candidatesOf(sweep, M!)!;
  if (facts.below + facts.above === 0) return candidates.get({ name: "jacobi" })?.M;
  const factors = lumped ? undefined : candidates.directWithin(DIRECT_COST, 1);
  return factors && factors.dependentRow === undefined ? refined(factors, M!) : undefined;
}

/** The inverse of A by its complete factors, with the corrections that those need. */
export function refined({ M, solves = 1 }: Preconditioning, A: LinearOperator): LinearOperator {
  if (solves === 1) return M!;
  return {
    rows: M!.rows,
    complex: M!.complex,
    bind(space) {
      const [inverse, product] = [M!.bind(space), A.bind(space)];
      return {
        apply(X, Y) {
          const work = space.scopeLike(X);
          const R = work.block(X.columns);
          inverse.apply(X, Y);
          for (let count = 1; count < solves; count++) {
            product.apply(Y, R);
            inverse.apply(space.combine(R, [X, 1], [R, -1]), R);
            space.combine(Y, [Y, 1], [R, 1]); // Y += M⁻¹(X − AY)
          }
          work.releaseAll();
        },
      };
    },
  };
}
