/** The routes with block low-rank factors. */
import { MODELLED_TOLERANCE } from "../direct/costs.js";
import { isNetwork } from "../ordering/growth.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import type { PreconditionerOptions } from "../precond/row.js";
import type { CompressedCosts } from "./candidates.js";
import { widest } from "./panel-width.js";
import type { MatrixProfile } from "./profile.js";
import { isWide, type MethodChoice, takesCg } from "./recurrence.js";
import type { Route, Stored } from "./routes.js";
import type { Situation } from "./stage.js";
import { stepModels, stepsOf } from "./steps.js";

/**
 * A tenth of the tolerance costs a quarter more time and a sixth more memory, and saves a third to two thirds of the steps. Damped
 * waves need few steps in any case, and get the second. So do factors that would fill the share `TIGHT` of their memory.
 */
export const USUAL_COMPRESSION = MODELLED_TOLERANCE;
const LOOSER = 1e-4;
const TIGHT = 0.75;
/** For where those do not fit after all. It takes so many times the steps. */
const LOOSEST = { compression: 1e-3, slowing: 4 };

/** The products for a column after which a short recurrence is given up, and block GMRES too. */
export const COMPRESSED_STEPS = { short: 30, long: 200 };

export const SLOW_DIRECTIONS = "the low-rank factors leave some slow directions, which a block basis deflates";

/** The vectors of a wider panel would outweigh the factors. */
const widthFor = ({ complex }: Situation): number => (complex ? widest.robust / 2 : widest.robust);

/** Good factors need a few steps, in which a basis would cost more than it saves. */
export function quickWithCompressed(situation: Situation, M: Preconditioning): MethodChoice {
  const method = !takesCg(situation, M) ? "bicgstab" : isWide(situation) ? "bcg" : "cg";
  return { method, panelWidth: widthFor(situation) };
}

/** Loose ones leave a few bad directions, which a block finds once for all columns, and keeps for the next panel. */
export function robustWithCompressed(situation: Situation): MethodChoice {
  const { long, longOnly, columns } = situation;
  const panelWidth = widthFor(situation);
  return { method: columns > panelWidth && !longOnly ? "ib-bgcro-dr" : long, panelWidth };
}

/** Far parts of a mesh interact through a few smooth fields. Those of a network do not. */
export const mayCompress = (profile: MatrixProfile): boolean =>
  profile.A.backend.compiled !== undefined && (!isNetwork(profile.A) || profile.isFlow) && !profile.smallWorld;

export function compressedRoutes(situation: Stored, profile: MatrixProfile, costs: CompressedCosts): Route[] {
  const { steps, spread } = stepsOf(stepModels.compressed, profile);
  const routesAt = (name: string, compression: number, slowing: number): Route[] => {
    const quick: Route = {
      name,
      source: { name: "lu", compression },
      kind: "compressed",
      guess: { steps: slowing * steps, spread },
      build: costs.build,
      step: costs.solve,
      panels: Math.ceil(situation.columns / widthFor(situation)),
      longest: COMPRESSED_STEPS.short,
      reason: "the fronts are large, so block low-rank factors cost less than complete ones",
      run: (M) => quickWithCompressed(situation, M),
    };
    const run = (): MethodChoice => robustWithCompressed(situation);
    const robust = {
      ...quick,
      name: `${name}-robust`,
      step: 1.5 * quick.step,
      longest: COMPRESSED_STEPS.long,
      reason: SLOW_DIRECTIONS,
      run,
    };
    return situation.longOnly ? [robust] : [quick, robust];
  };
  const isTight = costs.fullness > TIGHT;
  const isDamped = profile.physics === "waves" && situation.complex;
  const routes = routesAt("compressed", isTight || isDamped ? LOOSER : USUAL_COMPRESSION, 1);
  const [{ source }] = routes;
  const wasRefused = isTight && situation.stored.candidates.hasRefused(source as PreconditionerOptions);
  return wasRefused ? routesAt("loosely-compressed", LOOSEST.compression, LOOSEST.slowing) : routes;
}
