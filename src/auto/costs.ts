/** What iterating is expected to cost. The units are those of ../precond/costs.ts. */
import { ENTRY_COST, ROW_COST, weightOf } from "../precond/costs.js";
import type { Size } from "../precond/row.js";
import { predictedCost } from "../precond/table.js";

/** The iterations of a well-conditioned problem grow with the side of its domain. */
export function usualIterations(rows: number): number {
  return Math.round(40 + 4 * Math.cbrt(rows));
}

/** Of a product, an incomplete solve and the vector work, for one column. */
export function iterationCost(size: Size): number {
  return (
    weightOf(size) * (ENTRY_COST * size.entries + ROW_COST * size.rows) + predictedCost({ name: "ilu0" }, size).apply
  );
}
