/** The automatic choice: a ladder of methods and preconditioners, from the cheapest to the surest. See docs/auto.md. */
import { isHermitian } from "../operator/stored-matrix.js";
import { NONE, type Preconditioning } from "../precond/preconditioning.js";
import type { MatrixFacts } from "../space/facts.js";
import { iterationCost, usualIterations } from "./costs.js";
import { hasLongRows, widest } from "./panel-width.js";
import type { Proposal, Situation, StageRule } from "./stage.js";

type Propose = StageRule["propose"];

/** Whether block coupling has enough columns to gain from. */
const isWide = ({ columns, rows }: Situation): boolean => columns >= 4 && rows >= 200;

/** Whether single precision can hold A, its factors and the vectors that they lead to. */
function fitsSingle({ leastDiagonal, largest }: MatrixFacts): boolean {
  return leastDiagonal > 1e-12 && largest < 1e12 && largest < 1e8 * leastDiagonal;
}

/** The cheap preconditioner, and whether CG may run with it. */
function first({ stored, fixed }: Situation): { preconditioning: Preconditioning; definite: boolean } | undefined {
  const cholesky = !fixed && stored?.looksDefinite ? stored.candidates.get({ name: "ic0" }) : undefined;
  const preconditioning = fixed ?? cholesky ?? (stored ? stored.candidates.get({ name: "ilu0" }) : NONE);
  return preconditioning && { preconditioning, definite: preconditioning.definite && (stored?.looksDefinite ?? false) };
}

/** The iteration only refines, so the lightest one does. */
function refining(
  { long, longOnly, rows, complex }: Situation,
  preconditioning: Preconditioning,
  reason: string,
): Proposal {
  const method = longOnly
    ? { method: long }
    : ({
        method: "idr",
        options: { shadow: 1, shadowSpace: "residual" },
        panelWidth: widest.direct((preconditioning.entries ?? 0) / rows, complex),
        refines: true,
      } as const);
  return { ...method, preconditioning, reason, horizon: { after: 10, most: 30 } };
}

function direct(rival: (situation: Situation) => number, reason: string, caution?: number): Propose {
  return (situation) => {
    const { stored, fixed, columns } = situation;
    const preconditioning =
      stored && !fixed ? stored.candidates.directWithin(rival(situation), columns, caution) : undefined;
    return preconditioning && refining(situation, preconditioning, reason);
  };
}

const givenFactors: Propose = (situation) => {
  const { fixed, longOnly, precision } = situation;
  if (!fixed?.solves || longOnly || precision === "mixed") return undefined;
  return refining(situation, fixed, "the factors are complete, so their answer is only refined");
};

const columnwise: Propose = (situation) => {
  const { rows, stored, precision, complex } = situation;
  if (!stored || situation.longOnly) return undefined;
  // A small problem pays for steps more than for arithmetic, and long rows hide the arithmetic of block coupling.
  if (isWide(situation) && precision !== "mixed" && (rows <= 5000 || hasLongRows(stored.size))) return undefined;
  const start = first(situation);
  if (!start) return undefined;
  const mixed = precision
    ? precision === "mixed"
    : rows >= 5000 && stored.singlePays && fitsSingle(stored.facts) && !start.preconditioning.needsDouble;
  const most = usualIterations(rows);
  return {
    method: start.definite ? "cg" : "bicgstab",
    preconditioning: start.preconditioning,
    options: { precision: mixed ? "mixed" : "double" },
    panelWidth: widest.columnwise(stored.size, mixed, complex),
    reason: `${start.definite ? "A is Hermitian with a positive diagonal, and " : ""}products are cheap, so a short recurrence runs on each column`,
    horizon: { after: Math.round(most / 3), most },
  };
};

/** Block BiCGStab, for those problems that skip the columnwise stage. */
const lightBlock: Propose = (situation) => {
  const { rows, stored, precision } = situation;
  if (!stored || situation.longOnly || !isWide(situation) || precision === "mixed") return undefined;
  const heavy = hasLongRows(stored.size);
  const start = rows <= 5000 || heavy ? first(situation) : undefined;
  const most = usualIterations(rows);
  return (
    start && {
      method: start.definite ? "bcg" : "bl-bicgstab",
      preconditioning: start.preconditioning,
      panelWidth: widest.lightBlock(stored.size),
      reason: `${heavy ? "rows are long" : "the problem is small"}, so the fewer steps of block coupling pay`,
      horizon: { after: Math.round(most / 3), most },
    }
  );
};

/** Block CG, block IDR, or for few columns IDR(4). */
const sturdyShort: Propose = (situation) => {
  const start = situation.stored && !situation.longOnly ? first(situation) : undefined;
  if (!start) return undefined;
  const wide = isWide(situation);
  // A larger shadow space saves products and costs tall ones, which is a gain only where rows are long.
  const light = situation.stored!.size.entries < 25 * situation.rows;
  const most = (start.definite ? 20 : 6) * usualIterations(situation.rows);
  return {
    method: start.definite ? (wide ? "bcg" : "cg") : wide ? "bl-idr" : "idr",
    preconditioning: start.preconditioning,
    options: wide && !start.definite ? { shadow: light ? 1 : 4 } : {},
    panelWidth: widest.sturdy,
    reason: wide
      ? "convergence is slow, so the columns share their search space"
      : "convergence is slow, so a sturdier recurrence runs in double precision",
    horizon: { after: Math.round(most / 4), most },
  };
};

function threshold(dropTolerance: number, maxFill: number): Propose {
  return ({ stored, fixed, long, rows }) => {
    const preconditioning =
      stored && !fixed
        ? stored.candidates.get({ name: "ilut", dropTolerance, maxFill }, 2e10 + 1e4 * stored.size.entries)
        : undefined;
    const most = 4 * usualIterations(rows);
    const reason = `no cheaper factorisation will do, so ILUT drops below ${dropTolerance} after a matching`;
    return preconditioning && { method: long, preconditioning, reason, horizon: { after: Math.round(most / 3), most } };
  };
}

/** The minimum-residual engine, for operators and for options that only it takes. */
const longFirst: Propose = (situation) => {
  const { stored, fixed, long, longOnly, rows } = situation;
  const start = stored && !longOnly ? undefined : first(situation);
  const reason = longOnly
    ? "it takes the options and the preconditioner that were given"
    : "A is a function, so products count as costly and are kept few";
  const horizon = stored && !fixed ? { after: 2 * usualIterations(rows), most: 10 * usualIterations(rows) } : undefined;
  return start && { method: long, preconditioning: start.preconditioning, reason, horizon };
};

/** Restarted methods can stall where a short recurrence, which never restarts, does not. */
const unrestarted: Propose = (situation) => {
  const { stored, fixed, longOnly } = situation;
  if (longOnly || (stored && fixed)) return undefined;
  const wide = isWide(situation);
  const choice =
    stored && isHermitian(stored.facts)
      ? ({ method: wide ? "bminres" : "minres" } as const)
      : ({ method: wide ? "bl-idr" : "idr", options: { shadow: 8 } } as const);
  return {
    ...choice,
    preconditioning: fixed ?? NONE,
    reason: "restarted methods failed, so a recurrence runs that never restarts",
    horizon: { after: 5 * usualIterations(situation.rows), most: 30 * usualIterations(situation.rows) },
  };
};

/** Needs no factorisation, and so copes with singular but consistent systems. */
const lastResort: Propose = ({ fixed, long, longOnly, stored, columns, rows, singular }) => {
  if (longOnly && (fixed || !stored)) return undefined;
  const width = Math.min(columns, widest.longCycles);
  return {
    method: long,
    preconditioning: fixed ?? NONE,
    ...(!longOnly && { panelWidth: width, options: { basisSize: 200 + 20 * width, deflate: 40 } }),
    horizon: singular ? { after: 2 * usualIterations(rows), most: 10 * usualIterations(rows) } : undefined,
    reason: "all else failed, so long deflated cycles run with no factorisation of their own",
  };
};

/** What the next iterative stage is expected to cost. */
const iterativeCost = ({ stored, columns, rows }: Situation): number =>
  3 * usualIterations(rows) * Math.max(columns, 4) * iterationCost(stored!.size);

export const stageRules: readonly StageRule[] = [
  { name: "given-factors", propose: givenFactors },
  {
    name: "direct-first",
    alwaysWeighed: true,
    propose: direct(
      ({ rows, outlook }) => (rows <= 200 ? 1e8 : outlook),
      "a complete LU costs less than iterating on these columns",
      12,
    ),
  },
  { name: "long-first", takesFreshColumns: true, propose: longFirst },
  { name: "columnwise", takesFreshColumns: true, propose: columnwise },
  { name: "light-block", takesFreshColumns: true, propose: lightBlock },
  {
    name: "direct-cheap",
    takesFreshColumns: true,
    propose: direct(iterativeCost, "ILU(0) fails or converges slowly, and a complete LU is cheap"),
  },
  { name: "sturdy-short", takesFreshColumns: true, propose: sturdyShort },
  {
    name: "direct-affordable",
    propose: direct(
      (situation) => 3e9 + 4 * iterativeCost(situation),
      "iterating has failed, and a complete LU is affordable",
    ),
  },
  { name: "ilut-coarse", propose: threshold(1e-3, 50) },
  { name: "ilut-fine", propose: threshold(1e-6, 300) },
  {
    name: "direct-last",
    propose: direct(() => 1e12, "no incomplete factorisation will do, and a complete LU fits in memory"),
  },
  { name: "unrestarted", propose: unrestarted },
  { name: "long-cycles", propose: lastResort },
];
