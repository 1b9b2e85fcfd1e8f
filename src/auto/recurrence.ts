/** Which recurrence suits a preconditioner, in which precision and on panels how wide. */
import type { Preconditioning } from "../precond/preconditioning.js";
import type { MatrixFacts } from "../space/facts.js";
import { widest } from "./panel-width.js";
import type { Situation, Stage } from "./stage.js";

export type MethodChoice = Pick<Stage, "method" | "options" | "panelWidth" | "refines">;

/** Whether block coupling has enough columns to gain from. */
export const isWide = ({ columns, rows }: Situation): boolean => columns >= 4 && rows >= 200;

/** Whether single precision can hold A, its factors and the vectors that they lead to. */
function fitsSingle({ leastDiagonal, largest }: MatrixFacts): boolean {
  return leastDiagonal > 1e-12 && largest < 1e12 && largest < 1e8 * leastDiagonal;
}

/** Whether floats are wanted, if they can hold the numbers. */
export function mayHalve({ precision, rows, stored }: Situation): boolean {
  return precision ? precision === "mixed" : rows >= 5000 && stored!.singlePays;
}

export function mayMix(situation: Situation): boolean {
  return mayHalve(situation) && (situation.precision === "mixed" || fitsSingle(situation.stored!.facts));
}

/** Whether A and the preconditioner look definite, with the same sign. */
export function takesCg({ stored }: Situation, { definite, negative = false }: Preconditioning): boolean {
  return stored !== undefined && stored.looksDefinite && (stored.facts.greatestRealDiagonal < 0 ? negative : definite);
}

const SHORT = { definite: ["cg", "bcg"], symmetric: ["cocg", "bcocg"], general: ["bicgstab", "bl-bicgstab"] } as const;

/** CG or BiCGStab, or COCG if A and M are known to be `symmetric`. */
export function shortRecurrence(
  situation: Situation,
  M: Preconditioning,
  block: boolean,
  symmetric: boolean = false,
): MethodChoice {
  const { size } = situation.stored!;
  const [single, coupled] = SHORT[symmetric ? "symmetric" : takesCg(situation, M) ? "definite" : "general"];
  // A preconditioner that has looked at its own levels knows better than the diagonal does, which held rows and multipliers spoil.
  const vouches = M.needsDouble === false && (M.label === "amg" || M.label === "field-split") && mayHalve(situation);
  if (block)
    return {
      method: coupled,
      panelWidth: widest.lightBlock(size),
      ...(vouches && coupled === "bcg" && { options: { precision: "mixed" } }),
    };
  const mixed =
    (vouches && M.label === "field-split") ||
    (mayMix(situation) && (situation.precision === "mixed" || !(M.needsDouble ?? M.complete)));
  return {
    method: single,
    options: { precision: mixed ? "mixed" : "double" },
    panelWidth: widest.columnwise(size, mixed, situation.complex, M.label),
  };
}

/** Block CG, block IDR, or for few columns CG or IDR(4). */
export function robustRecurrence(situation: Situation, M: Preconditioning): MethodChoice {
  const wide = isWide(situation);
  const definite = takesCg(situation, M);
  // A larger shadow space saves products and costs tall ones, which is a gain only where rows are long.
  const light = situation.stored!.size.entries < 25 * situation.rows;
  return {
    method: definite ? (wide ? "bcg" : "cg") : wide ? "bl-idr" : "idr",
    options: wide && !definite ? { shadow: light ? 1 : 4 } : {},
    panelWidth: widest.robust,
  };
}

/** The method that takes the caller's options. Under a preconditioner of our own the basis is the cost, so floats pay. */
export function longRecurrence(situation: Situation, M: Preconditioning): MethodChoice {
  const { stored, fixed, long, rows } = situation;
  const halves = stored && !fixed && rows >= 20_000 && long.startsWith("ib-") && mayMix(situation) && !M.needsDouble;
  return { method: long, options: halves ? { precision: "mixed" } : undefined };
}

/** With complete factors the iteration only refines, so the lightest one does. */
export function refinement(
  { long, longOnly, rows, columns, complex }: Situation,
  M: Preconditioning,
): MethodChoice & Pick<Stage, "horizon"> {
  const horizon = { after: 10, most: 30 };
  if (longOnly) return { method: long, horizon };
  const panelWidth = widest.direct({ rows, entries: M.entries ?? 0, complex }, columns);
  return { method: "idr", options: { shadow: 1, shadowSpace: "residual" }, panelWidth, refines: true, horizon };
}

export function robustReason(situation: Situation): string {
  return isWide(situation)
    ? "convergence is slow, so the columns share their search space"
    : "convergence is slow, so a more robust recurrence runs in double precision";
}
