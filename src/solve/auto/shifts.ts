import { SparseMatrix } from "../../matrix/sparse.js";
import type { Coefficients } from "../inputs.js";
import { hasMethodOptions } from "../plan.js";
import type { ShiftedOptions } from "../shifted/types.js";
import { type Horizon, usualSteps } from "./ladder.js";

/** How `"auto"` shapes the shared basis, and when it gives a shift up to a solve of its own. */
export function automaticShifts(
  A: Coefficients,
  shifts: number,
  given: ShiftedOptions,
): { options?: ShiftedOptions; horizon?: Horizon } {
  if ((given.method ?? "auto") !== "auto" || !(A instanceof SparseMatrix) || given.shiftInvert !== undefined) return {};
  if (given.finishAlone === false || hasMethodOptions({ ...given, method: undefined })) return {};
  // Each shift on its own would take about the usual steps, with a preconditioner to build besides.
  const steps = usualSteps(A.rows);
  const horizon = { after: 2 * steps, most: steps * Math.max(6, shifts) };
  // Where a product costs less than a few passes over a vector, orthogonalisation is the cost, and short cycles cut it.
  const cheap = A.rows >= 20_000 && A.entries < 30 * A.rows;
  return { horizon, options: cheap ? { panelWidth: 1, restart: 16, deflate: 4 } : undefined };
}
