/** What follows from the facts of a matrix whose entries are stored, in one process or in many. */
import { ROUNDOFF } from "../base/precision.js";
import type { MatrixFacts } from "../space/facts.js";
import type { EquationScales, Rounding } from "./operator.js";

/** Equations within this factor of each other count as alike. */
const ALIKE = 16;

export function roundingOf(
  facts: MatrixFacts,
  complex: boolean,
  subtractExactly: Rounding["subtractExactly"],
): Rounding {
  const share = ((complex ? 2 : 1) * facts.longestRow + 2) * ROUNDOFF;
  return { share, norm: Math.sqrt(facts.rowNorm) * Math.sqrt(facts.columnNorm), subtractExactly };
}

/** `sizes` is called once at most. */
export function scalesOf(least: number, greatest: number, sizes: EquationScales["sizes"]): EquationScales | undefined {
  let known: readonly Float64Array[] | undefined;
  return greatest > ALIKE * least ? { least, greatest, sizes: (stop) => (known ??= sizes(stop)) } : undefined;
}
