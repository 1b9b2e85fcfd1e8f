/** The automatic choice: a ladder of methods and preconditioners, from the cheapest to the surest. See docs/auto.md. */
import type { MethodName } from "../../methods/table.js";
import { NONE, type Preconditioning } from "../preconditioning.js";
import type { SolveOptions } from "../types.js";
import type { Candidate, Factorisations } from "./factorisations.js";

/** After `after` steps, a stage is given up if at its rate so far it would need more than `most` in all. */
export interface Horizon {
  readonly after: number;
  readonly most: number;
}

export interface Choice {
  readonly method: MethodName;
  readonly preconditioning: Preconditioning;
  readonly reason: string;
  /** In addition to the caller's, which prevail. */
  readonly options?: SolveOptions;
  readonly horizon?: Horizon;
}

export interface Situation {
  readonly rows: number;
  /** The columns that are still to be solved. */
  readonly columns: number;
  readonly complex: boolean;
  /** Undefined if A is a function. */
  readonly stored: Factorisations | undefined;
  /** The caller's preconditioner, or one kept from an earlier matrix. It is then the only one. */
  readonly fixed: Preconditioning | undefined;
  /** Whether that is known to be Hermitian if A is. */
  readonly fixedIsHermitian: boolean;
  /** The method for the last rungs, and whether the caller's options rule out the short recurrences. */
  readonly long: MethodName;
  readonly longOnly: boolean;
  readonly precision: SolveOptions["precision"];
  /** What the columns that are to come would cost at the rate so far. */
  readonly outlook: number;
}

/** A rung gives nothing where it does not apply. */
export type Rung = (situation: Situation) => Choice | undefined;

const of = (M: Candidate | undefined): Preconditioning | undefined => M && { label: M.name, M };

/** Whether block coupling has enough columns to gain from. */
const isWide = ({ columns, rows }: Situation): boolean => columns >= 4 && rows >= 200;

/** The steps of a well-conditioned problem grow with the side of its domain. */
export const usualSteps = (rows: number): number => Math.round(40 + 4 * Math.cbrt(rows));

/** The cheap preconditioner, and whether CG may run with it. */
function first({
  stored,
  fixed,
  fixedIsHermitian,
}: Situation): { preconditioning: Preconditioning; definite: boolean } | undefined {
  if (fixed) return { preconditioning: fixed, definite: fixedIsHermitian && (stored?.looksDefinite ?? false) };
  if (!stored) return { preconditioning: NONE, definite: false };
  const cholesky = stored.looksDefinite ? stored.get({ name: "ic0" }) : undefined;
  const preconditioning = of(cholesky ?? stored.get({ name: "ilu0" }));
  return preconditioning && { preconditioning, definite: cholesky !== undefined };
}

function direct(rival: (situation: Situation) => number, reason: string, caution?: number): Rung {
  return (situation) => {
    const { stored, fixed, columns, long, longOnly } = situation;
    const preconditioning = stored && !fixed ? of(stored.directWithin(rival(situation), columns, caution)) : undefined;
    if (!preconditioning) return undefined;
    // The iteration only refines, so the lightest one does.
    const refine = longOnly
      ? { method: long }
      : ({ method: "idr", options: { shadow: 1, shadowSpace: "residual", panelWidth: 32 } } as const);
    return { ...refine, preconditioning, reason, horizon: { after: 10, most: 30 } };
  };
}

const lockstep: Rung = (situation) => {
  const { rows, stored, precision, complex } = situation;
  if (!stored || situation.longOnly) return undefined;
  const perRow = stored.whole.entries / rows;
  // A small problem pays for steps more than for arithmetic, and long rows hide the arithmetic of block coupling.
  if (isWide(situation) && precision !== "mixed" && (rows <= 5000 || perRow >= 50)) return undefined;
  const start = first(situation);
  if (!start) return undefined;
  const mixed = precision ? precision === "mixed" : rows >= 5000 && stored.fitsSingle;
  const most = usualSteps(rows);
  // A row of a panel fills one cache line, or two where the matrix is the larger part of the traffic.
  const panelWidth = Math.max(8, (perRow < 12 ? 8 : 16) * (mixed ? 2 : 1) * (complex ? 0.5 : 1));
  return {
    method: start.definite ? "cg" : "bicgstab",
    preconditioning: start.preconditioning,
    options: { precision: mixed ? "mixed" : "double", panelWidth },
    reason: `${start.definite ? "A is Hermitian with a positive diagonal, and " : ""}products are cheap, so a short recurrence runs on each column`,
    horizon: { after: Math.round(most / 3), most },
  };
};

/** Block BiCGStab, for those problems that skip the lockstep. */
const lightBlock: Rung = (situation) => {
  const { rows, stored, precision } = situation;
  if (!stored || situation.longOnly || !isWide(situation) || precision === "mixed") return undefined;
  const heavy = stored.whole.entries >= 50 * rows;
  const start = rows <= 5000 || heavy ? first(situation) : undefined;
  const most = usualSteps(rows);
  return (
    start && {
      method: start.definite ? "bcg" : "bl-bicgstab",
      preconditioning: start.preconditioning,
      options: { panelWidth: heavy ? 32 : 16 },
      reason: `${heavy ? "rows are long" : "the problem is small"}, so the fewer steps of block coupling pay`,
      horizon: { after: Math.round(most / 3), most },
    }
  );
};

/** Block CG, block IDR, or for few columns IDR(4). */
const strongShort: Rung = (situation) => {
  const start = situation.stored && !situation.longOnly ? first(situation) : undefined;
  if (!start) return undefined;
  const wide = isWide(situation);
  // A larger shadow space saves products and costs tall ones, which is a gain only where rows are long.
  const light = situation.stored!.whole.entries < 25 * situation.rows;
  const most = (start.definite ? 20 : 6) * usualSteps(situation.rows);
  return {
    method: start.definite ? (wide ? "bcg" : "cg") : wide ? "bl-idr" : "idr",
    preconditioning: start.preconditioning,
    options: { panelWidth: 16, ...(wide && !start.definite && { shadow: light ? 1 : 4 }) },
    reason: wide
      ? "convergence is slow, so the columns share their search space"
      : "convergence is slow, so a sturdier recurrence runs in double precision",
    horizon: { after: Math.round(most / 4), most },
  };
};

function threshold(dropTolerance: number, maxFill: number): Rung {
  return ({ stored, fixed, long, rows }) => {
    const preconditioning =
      stored && !fixed
        ? of(stored.get({ name: "ilut", dropTolerance, maxFill }, 2e10 + 1e4 * stored.whole.entries))
        : undefined;
    const most = 4 * usualSteps(rows);
    const reason = `no cheaper factorisation will do, so ILUT drops below ${dropTolerance} after a matching`;
    return preconditioning && { method: long, preconditioning, reason, horizon: { after: Math.round(most / 3), most } };
  };
}

/** The minimum-residual engine, for operators and for options that only it takes. */
const longFirst: Rung = (situation) => {
  const { stored, fixed, long, longOnly, rows } = situation;
  const start = stored && !longOnly ? undefined : first(situation);
  const reason = longOnly
    ? "it takes the options and the preconditioner that were given"
    : "A is a function, so products count as costly and are kept few";
  const horizon = stored && !fixed ? { after: 2 * usualSteps(rows), most: 10 * usualSteps(rows) } : undefined;
  return start && { method: long, preconditioning: start.preconditioning, reason, horizon };
};

/** Restarted methods can stall where a short recurrence, which never restarts, does not. */
const unrestarted: Rung = (situation) => {
  const { stored, fixed, longOnly } = situation;
  if (longOnly || (stored && fixed)) return undefined;
  const wide = isWide(situation);
  const choice = stored?.isHermitian
    ? ({ method: wide ? "bminres" : "minres" } as const)
    : ({ method: wide ? "bl-idr" : "idr", options: { shadow: 8 } } as const);
  return {
    ...choice,
    preconditioning: fixed ?? NONE,
    reason: "restarted methods failed, so a recurrence runs that never restarts",
    horizon: { after: 5 * usualSteps(situation.rows), most: 30 * usualSteps(situation.rows) },
  };
};

/** Needs no factorisation, and so copes with singular but consistent systems. */
const lastResort: Rung = ({ fixed, long, longOnly, stored, columns }) => {
  if (longOnly && (fixed || !stored)) return undefined;
  const width = Math.min(columns, 8);
  const options = longOnly ? {} : { panelWidth: width, basisSize: 200 + 20 * width, deflate: 40 };
  return {
    method: long,
    preconditioning: fixed ?? NONE,
    options,
    reason: "all else failed, so long deflated cycles run with no factorisation of their own",
  };
};

/** What the next iterative rung is expected to cost. */
const iterativeCost = ({ stored, columns, rows }: Situation): number =>
  3 * usualSteps(rows) * Math.max(columns, 4) * stored!.stepCost;

export const ladder: readonly Rung[] = [
  direct(
    ({ rows, outlook }) => (rows <= 200 ? 1e8 : outlook),
    "a complete LU costs less than iterating on these columns",
    12,
  ),
  longFirst,
  lockstep,
  lightBlock,
  direct(iterativeCost, "ILU(0) fails or converges slowly, and a complete LU is cheap"),
  strongShort,
  direct((situation) => 3e9 + 4 * iterativeCost(situation), "iterating has failed, and a complete LU is affordable"),
  threshold(1e-3, 50),
  threshold(1e-6, 300),
  direct(() => 1e12, "no incomplete factorisation will do, and a complete LU fits in memory"),
  unrestarted,
  lastResort,
];

/** Up to here, a stage that is given up speaks of the matrix and not of a column, so fresh columns move up too. */
export const LAST_SHARED_RUNG = ladder.indexOf(strongShort);
