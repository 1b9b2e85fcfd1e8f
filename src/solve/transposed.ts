/** Solves with Aᵀ and Aᴴ. The caller describes A and its preconditioner, and these turn that into the other system. */
import type { ChoiceRecord } from "../auto/selector.js";
import { InputError } from "../base/errors.js";
import { type OperatorLike, transposedFunction } from "../operator/matrix-free.js";
import type { LinearOperator } from "../operator/operator.js";
import { builtOf, type Preconditioner } from "../precond/preconditioner.js";
import { transposedPreconditioning } from "../precond/preconditioning.js";
import { transposedPreconditioner } from "../precond/transposed.js";
import { registerSolver, stateOf } from "./inner.js";
import { kindOf } from "./preconditioning.js";
import type { SolveOptions } from "./types.js";

export function transposedOperator(A: LinearOperator, conjugate: boolean): LinearOperator {
  if (A.transposed) return A.transposed(conjugate);
  throw new InputError("ERR_OPTION", "transpose is not available for an operator that mixes columns");
}

/** The options of the transposed system, as a system of its own. */
export function transposedOptions(options: SolveOptions, conjugate: boolean): SolveOptions {
  return { ...options, transpose: undefined, preconditioner: transposedOption(options.preconditioner, conjugate) };
}

/** One that is given by name or by options is simply built for the other matrix. */
function transposedOption(given: SolveOptions["preconditioner"], conjugate: boolean): SolveOptions["preconditioner"] {
  switch (kindOf(given)) {
    case "built":
      return transposedPreconditioner(builtOf(given as Preconditioner), conjugate);
    case "function":
      return transposedFunction("preconditioner", given as OperatorLike, conjugate);
    case "solver": {
      const standIn = {} as SolveOptions["preconditioner"] & object;
      registerSolver(standIn, () => stateOf(given)!().sideFor(conjugate ? "conjugate" : true));
      return standIn;
    }
    default:
      return given;
  }
}

/** What has been learnt of A holds for its transpose, which has the same eigenvalues. */
export function transposedRecord({ base, sequenceRecord }: ChoiceRecord, conjugate: boolean): ChoiceRecord {
  const preconditioning = transposedPreconditioning(sequenceRecord?.reusable?.preconditioning, conjugate);
  // The transpose begins anew with each matrix, so nothing that it builds can pay over many.
  const reusable = preconditioning && { ...sequenceRecord!.reusable!, preconditioning };
  return { base, sequenceRecord: sequenceRecord && { routeRecords: sequenceRecord.routeRecords, reusable } };
}
