import type { MethodOptions } from "../methods/method.js";
import type { LinearOperator } from "../operator/operator.js";
import { usualIterations } from "./costs.js";
import { hasMethodOptions } from "./method-choice.js";
import { widest } from "./panel-width.js";
import type { Stage } from "./stage.js";

/** How `"auto"` shapes the shared basis, and when it gives a shift up to a solve of its own. */
export function automaticShifts(
  A: LinearOperator,
  shifts: number,
  given: MethodOptions & { readonly method?: string; readonly shiftInvert?: unknown; readonly finishAlone?: boolean },
): Pick<Stage, "options" | "panelWidth" | "horizon"> {
  const size = A.assembled?.whole?.matrix;
  if ((given.method ?? "auto") !== "auto" || !size || given.shiftInvert !== undefined) return {};
  if (given.finishAlone === false || hasMethodOptions(given)) return {};
  // Each shift on its own would take about the usual steps, with a preconditioner to build besides.
  const steps = usualIterations(size.rows);
  const horizon = { after: 2 * steps, most: steps * Math.max(6, shifts) };
  // Where a product costs less than a few passes over a vector, orthogonalisation is the cost, and short cycles cut it.
  const cheap = size.rows >= 20_000 && size.entries < 30 * size.rows;
  return cheap ? { horizon, panelWidth: widest.cheapProducts, options: { restart: 16, deflate: 4 } } : { horizon };
}
