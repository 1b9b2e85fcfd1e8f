/** The routes that have no predicted cost, and so are tried in a fixed order. See docs/auto.md. */
import { isHermitian } from "../operator/stored-matrix.js";
import { hasLongRows } from "../ordering/dense.js";
import { NONE, type Preconditioning } from "../precond/preconditioning.js";
import { COMPRESSED_STEPS, quickWithCompressed, robustWithCompressed, SLOW_DIRECTIONS } from "./compressed.js";
import { usualIterations } from "./costs.js";
import { widest } from "./panel-width.js";
import {
  isWide,
  longRecurrence,
  refinement,
  shortRecurrence,
  robustReason,
  robustRecurrence,
  takesCg,
} from "./recurrence.js";
import type { Proposal, Situation, StageRule } from "./stage.js";

type Propose = StageRule["propose"];

/** The preconditioner where there is no choice: the caller's, or incomplete factors of each process's rows. */
function first({ stored, fixed }: Situation): Preconditioning | undefined {
  const cholesky = !fixed && stored?.looksDefinite ? stored.candidates.get({ name: "ic0" }) : undefined;
  return fixed ?? cholesky ?? (stored ? stored.candidates.get({ name: "ilu0" }) : NONE);
}

function refining(situation: Situation, preconditioning: Preconditioning, reason: string): Proposal {
  return { ...refinement(situation, preconditioning), preconditioning, reason };
}

/** In nanoseconds of the cost model. */
const DEAREST_FACTORS = 1e12;

const dearFactors: Propose = (situation) => {
  const { stored, fixed, columns } = situation;
  const preconditioning = stored && !fixed ? stored.candidates.directWithin(DEAREST_FACTORS, columns) : undefined;
  const reason = "no incomplete factorisation will do, and a complete LU fits in memory";
  return preconditioning && refining(situation, preconditioning, reason);
};

const givenFactors: Propose = (situation) => {
  const { fixed, longOnly, precision } = situation;
  if (!fixed?.solves || longOnly || precision === "mixed") return undefined;
  return refining(situation, fixed, "the factors are complete, so their answer is only refined");
};

function givenCompressed(length: "short" | "long"): Propose {
  return (situation) => {
    const { fixed, longOnly, stored, precision } = situation;
    if (!fixed?.compressed || !stored || longOnly || precision === "mixed") return undefined;
    const most = COMPRESSED_STEPS[length];
    const choice = length === "short" ? quickWithCompressed(situation, fixed) : robustWithCompressed(situation);
    const reason = length === "short" ? "low-rank factors need few steps" : SLOW_DIRECTIONS;
    return { ...choice, preconditioning: fixed, reason, horizon: { after: Math.round(most / 3), most } };
  };
}

const quickShort: Propose = (situation) => {
  const { rows, stored, precision, longOnly } = situation;
  const preconditioning = stored && !longOnly ? first(situation) : undefined;
  if (!preconditioning) return undefined;
  // A small problem pays for steps more than for arithmetic, and long rows hide the arithmetic of block coupling.
  const block = isWide(situation) && precision !== "mixed" && (rows <= 5000 || hasLongRows(stored!.size));
  const recurrence = shortRecurrence(situation, preconditioning, block);
  // Nothing more robust than CG is cheaper.
  const most = (takesCg(situation, preconditioning) && !block ? 20 : 1) * usualIterations(rows);
  const reason = block
    ? "the problem is small or its rows are long, so the fewer steps of block coupling pay"
    : "products are cheap, so a short recurrence runs on each column";
  return { ...recurrence, preconditioning, reason, horizon: { after: Math.round(most / 3), most } };
};

const robustShort: Propose = (situation) => {
  const preconditioning = situation.stored && !situation.longOnly ? first(situation) : undefined;
  if (!preconditioning) return undefined;
  const most = (takesCg(situation, preconditioning) ? 20 : 6) * usualIterations(situation.rows);
  const horizon = { after: Math.round(most / 4), most };
  return { ...robustRecurrence(situation, preconditioning), preconditioning, reason: robustReason(situation), horizon };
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
  const { stored, fixed, longOnly, rows } = situation;
  const start = stored && !longOnly ? undefined : first(situation);
  const reason = longOnly
    ? "it takes the options and the preconditioner that were given"
    : "A is a function, so products count as costly and are kept few";
  const horizon = stored && !fixed ? { after: 2 * usualIterations(rows), most: 10 * usualIterations(rows) } : undefined;
  return start && { ...longRecurrence(situation, start), preconditioning: start, reason, horizon };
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
    // With no preconditioner, an indefinite problem gains little for a long time.
    horizon: { after: (stored ? 15 : 5) * usualIterations(situation.rows), most: 30 * usualIterations(situation.rows) },
  };
};

/** Needs no factorisation, and so copes with singular but consistent systems. */
const lastResort: Propose = ({ fixed, long, longOnly, stored, columns, rows, singular }) => {
  if (longOnly && (fixed || !stored)) return undefined;
  const width = Math.min(columns, widest.longCycles);
  const usual = usualIterations(rows);
  return {
    method: long,
    preconditioning: fixed ?? NONE,
    ...(!longOnly && { panelWidth: width, options: { basisSize: 200 + 20 * width, deflate: 40 } }),
    horizon: singular ? { after: 2 * usual, most: 10 * usual } : stored && { after: 20 * usual, most: 200 * usual },
    reason: "all else failed, so long deflated cycles run with no factorisation of their own",
  };
};

/** Where the preconditioner is not the planner's to choose, these take the place of its routes. */
export const withoutPlanner: readonly StageRule[] = [
  { name: "given-factors", propose: givenFactors },
  { name: "given-compressed", takesFreshColumns: true, propose: givenCompressed("short") },
  { name: "given-compressed-robust", takesFreshColumns: true, propose: givenCompressed("long") },
  { name: "long-first", takesFreshColumns: true, propose: longFirst },
  { name: "quick-short", takesFreshColumns: true, propose: quickShort },
  { name: "robust-short", takesFreshColumns: true, propose: robustShort },
];

export const lastRoutes: readonly StageRule[] = [
  { name: "ilut-coarse", propose: threshold(1e-3, 50) },
  { name: "ilut-fine", propose: threshold(1e-6, 300) },
  { name: "direct-last", propose: dearFactors },
  { name: "unrestarted", propose: unrestarted },
  { name: "long-cycles", propose: lastResort },
];
