import type { MethodOptions } from "../methods/method.js";
import type { Size } from "../precond/row.js";
import { iterationCost, usualIterations } from "./costs.js";
import { hasMethodOptions } from "./method-choice.js";
import { widest } from "./panel-width.js";
import type { Stage } from "./stage.js";

/** Whether the caller's options leave the way to the automatic choice. */
export function leavesChoice(
  given: MethodOptions & { readonly method?: string; readonly shiftInvert?: unknown; readonly finishAlone?: boolean },
): boolean {
  const { method = "auto", shiftInvert, finishAlone = true } = given;
  return method === "auto" && shiftInvert === undefined && finishAlone && !hasMethodOptions(given);
}

/** A basis may cost this many times its rival, since a change of route loses what was spent. */
const PATIENCE = 1.5;

/**
 * How `"auto"` shapes a basis with no preconditioner, and when it gives a shift up. Nothing if the `steps` that it is
 * expected to take cost more than factoring, which is the `rival`.
 */
export function plainBasis(
  size: Size,
  shifts: number,
  columns: number,
  steps: number,
  rival: number,
): Pick<Stage, "options" | "panelWidth" | "horizon"> | undefined {
  // Where a product costs less than a few passes over a vector, orthogonalisation is the cost, and short cycles cut it.
  const cheap = size.rows >= 20_000 && size.entries < 30 * size.rows;
  const step = 2 * columns * iterationCost(size) + (cheap ? columns : 1) * (shifts + 2) * 5e4;
  // Each shift on its own would take about the usual steps, with a preconditioner to build besides.
  const usual = usualIterations(size.rows);
  const most = Math.floor(Math.min(usual * Math.max(6, shifts), (PATIENCE * rival) / step));
  if (steps * step > rival) return undefined;
  const horizon = { after: Math.min(2 * usual, Math.max(8, Math.ceil(most / 4))), most };
  return cheap ? { horizon, panelWidth: widest.cheapProducts, options: { restart: 16, deflate: 4 } } : { horizon };
}
