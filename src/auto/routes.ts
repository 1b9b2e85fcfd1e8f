/** The iterative routes among which the planner chooses: what each would cost, and what it runs. */
import { hasLongRows } from "../ordering/dense.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { buildCost, overheadCost, type PreconditionerKind, stepCost, usualIterations } from "./costs.js";
import { widest } from "./panel-width.js";
import type { MatrixProfile } from "./profile.js";
import {
  isWide,
  longRecurrence,
  mayHalve,
  mayMix,
  type MethodChoice,
  shortRecurrence,
  robustReason,
  robustRecurrence,
} from "./recurrence.js";
import type { Known, Situation } from "./stage.js";
import { coupling, type StepEstimate, stepModelFor, stepModels, stepsOf } from "./steps.js";

export type Stored = Situation & { readonly stored: Known };

export interface Route {
  readonly name: string;
  /** The options of its preconditioner, or one that is built. */
  readonly source: PreconditionerOptions | Preconditioning;
  readonly kind: PreconditionerKind | "compressed";
  readonly guess: StepEstimate;
  /** The cost of building that and of learning what the check of x needs, and of a step on all columns. */
  readonly build: number;
  readonly step: number;
  readonly panels: number;
  /** It is given up after so many steps even if nothing is cheaper, since something more robust may be. */
  readonly longest: number;
  /** For the robust route: the share of the light route's steps that it needs, where that has been slow. */
  readonly gain?: number;
  readonly reason: string;
  run(preconditioning: Preconditioning): MethodChoice;
}

/** With the short recurrence that suits its preconditioner. */
export function route(
  situation: Stored,
  profile: MatrixProfile,
  block: boolean,
  fields: Omit<Route, "step" | "run" | "build" | "panels"> & { readonly kind: PreconditionerKind },
): Route {
  const { stored, columns, complex, threads } = situation;
  const { source, kind } = fields;
  const shape = profile.shapeFor(kind);
  const isLight = !block && !("complete" in source && source.complete);
  const single =
    kind === "split" || (block && kind === "multigrid") ? mayHalve(situation) : isLight && mayMix(situation);
  const label = "name" in source ? source.name : source.label;
  const width = block ? widest.lightBlock(stored.size) : widest.columnwise(stored.size, single, complex, label);
  const stepping = { columns, width, single, block };
  return {
    ...fields,
    panels: Math.ceil(columns / width),
    build: "name" in source ? buildCost(kind, shape, threads) + overheadCost(kind, shape, stepping) : 0,
    step: stepCost(kind, shape, stepping, threads),
    run: (M) => (situation.longOnly ? longRecurrence(situation, M) : shortRecurrence(situation, M, block)),
  };
}

/** IDR's work on its vectors, beside BiCGStab's. */
const IDR_VECTOR_WORK = 1.5;
/** A matrix with zeros on its diagonal takes so many times the steps, if its incomplete factors exist at all. */
const HOLLOW = 30;

function light(situation: Stored, profile: MatrixProfile): Route[] {
  const { stored, rows, columns, precision, threads } = situation;
  const { physics, symmetricWaves } = profile;
  const source = { name: stored.looksDefinite && physics !== "waves" ? "ic0" : "ilu0" } as const;
  const { steps, spread } = stepsOf(stepModels.incomplete[physics], profile);
  // BiCGStab is erratic on a wave equation.
  const handicap = stored.facts.leastDiagonal === 0 ? HOLLOW : physics === "waves" && !symmetricWaves ? 3 : 1;
  const guessFor = (width: number): StepEstimate => ({
    steps: handicap * steps * coupling.at(Math.min(columns, width)),
    spread,
  });
  const usual = usualIterations(rows);
  const wide = isWide(situation);
  const block = wide && precision !== "mixed" && (hasLongRows(stored.size) || physics === "solid" || symmetricWaves);
  const quick = route(situation, profile, block, {
    name: "light",
    source,
    kind: "incomplete",
    guess: guessFor(block ? widest.lightBlock(stored.size) : 1),
    longest: Math.max(stored.looksDefinite ? 20 * usual : symmetricWaves ? 6 * usual : usual, 3 * steps),
    reason: "an incomplete factorisation is expected to need few steps",
  });
  if (situation.longOnly) return [{ ...quick, longest: Math.max(quick.longest, 10 * usual) }];
  const vectorWork = stored.looksDefinite ? 1 : IDR_VECTOR_WORK;
  const stepping = { columns, width: widest.robust, single: false, block: wide, vectorWork };
  const robust: Route = {
    ...quick,
    name: "robust",
    // What a block gains has been measured only where the light route is one.
    guess: block ? guessFor(widest.robust) : quick.guess,
    // On a definite A it is the same method, unless it alone couples the columns.
    gain: stored.looksDefinite && wide === block ? 1 : 1 / 2,
    panels: Math.ceil(columns / widest.robust),
    step: stepCost("incomplete", profile.shapeFor("incomplete"), stepping, threads),
    longest: Math.max((stored.looksDefinite ? 20 : 6) * usual, 3 * steps),
    reason: robustReason(situation),
    run: (preconditioning) => robustRecurrence(situation, preconditioning),
  };
  const run: Route["run"] = (M) => shortRecurrence(situation, M, block, profile.isSymmetric);
  return [symmetricWaves ? { ...quick, run } : quick, robust];
}

const COSTLY = [
  {
    name: "multigrid",
    source: { name: "amg" },
    kind: "multigrid",
    reason: "A is like a diffusion or a solid on a mesh, where the steps of multigrid hardly grow with the size",
  },
  {
    name: "field-split",
    source: { name: "field-split" },
    kind: "split",
    reason: "A is like an incompressible flow, where multigrid serves the velocity and the pressure apart",
  },
  {
    name: "approximate-cholesky",
    source: { name: "approximate-cholesky" },
    kind: "sampled",
    reason: "A is like the Laplacian of a graph, whose sampled factors stay sparse",
  },
] as const;

/** The light route comes first. */
export function iterativeRoutes(situation: Stored, profile: MatrixProfile): Route[] {
  const routes = light(situation, profile);
  for (const fields of COSTLY) {
    const model = stepModelFor(fields.kind, profile);
    if (!model || (fields.kind === "sampled" && !situation.stored.looksDefinite)) continue;
    const { steps, spread } = stepsOf(model, profile);
    // A block finds the rotations that the levels of a solid lack, but has less to gain than under incomplete factors.
    const block =
      fields.kind === "multigrid" &&
      profile.physics === "solid" &&
      situation.stored.looksDefinite &&
      isWide(situation) &&
      hasLongRows(situation.stored.size);
    const gain = block
      ? Math.sqrt(coupling.at(Math.min(situation.columns, widest.lightBlock(situation.stored.size))))
      : 1;
    routes.push(
      route(situation, profile, block, { ...fields, guess: { steps: gain * steps, spread }, longest: 10 * steps }),
    );
  }
  return routes;
}
