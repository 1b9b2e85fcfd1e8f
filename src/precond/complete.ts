/** The complete factorisations: multifrontal where the kernels are compiled, and otherwise row by row. */
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Budget } from "./budget.js";
import { survey } from "./direct/balance.js";
import { Factorisation } from "./direct/factorisation.js";
import type { Built, PreconditionerOptions } from "./row.js";

/** Whether the options ask for something that only the scalar LU does, or that suits it better, such as a narrow band. */
function wantsScalar({ name, ordering, matching, pivotTolerance }: PreconditionerOptions): boolean {
  return name === "lu" && (ordering === "natural" || ordering === "rcm" || matching === false || pivotTolerance === 0);
}

/** Orders and analyses A. Returns a row that cannot be matched, or nothing if the scalar LU is to do the work. */
export function prepareFronts(
  A: StoredMatrix,
  options: PreconditionerOptions,
  budget: Budget,
): Factorisation | number | undefined {
  if (!A.backend.compiled || wantsScalar(options) || A.matrix.rows === 0) return undefined;
  return Factorisation.prepare(A, survey(A), options, budget);
}

export function finishFronts(prepared: Factorisation | number, budget: Budget): Built {
  if (typeof prepared === "number") return { badRow: prepared, unmatchable: true };
  const made = prepared.run(budget);
  if (typeof made === "number") return { badRow: made };
  const { factors, entries, ...traits } = made;
  return { form: { kind: "frontal", factors, entries }, traits };
}

/** Refuses scalar factors, made with no pivoting, of a matrix that is not positive definite. */
export function requirePositive(built: Built): Built {
  if (!("form" in built) || built.form.kind !== "triangular") return built;
  const { inverse, lower } = built.form.factors;
  const at = inverse.findIndex((value, k) => !(value > 0) && !(lower.complex && k % 2 === 1));
  return at < 0 ? built : { badRow: lower.complex ? at / 2 : at };
}
