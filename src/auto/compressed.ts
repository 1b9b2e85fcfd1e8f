/** The routes with block low-rank factors. */
import type { DirectCosts } from "../direct/costs.js";
import { isNetwork } from "../ordering/growth.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import { widest } from "./panel-width.js";
import type { MatrixProfile } from "./profile.js";
import { isWide, type MethodChoice, takesCg } from "./recurrence.js";
import type { Route, Stored } from "./routes.js";
import type { Situation } from "./stage.js";
import { stepModels, stepsOf } from "./steps.js";

/**
 * The tolerances, by the share of the memory that the factors would take at the first. A tenth of the tolerance costs a quarter
 * more time and a sixth more memory, and saves a third to two thirds of the steps. Damped waves need few steps in any case.
 */
export const USUAL_COMPRESSION = 1e-5;
const LOOSER = [
  { share: 1, compression: 1e-3 },
  { share: 0.75, compression: 1e-4 },
];
const FOR_WAVES = 1e-4;

/** The products for a column after which a short recurrence is given up, and block GMRES too. */
export const COMPRESSED_STEPS = { short: 30, long: 200 };

/** With a solve as one step, and the share of the memory that they would take. */
export interface CompressedCosts extends DirectCosts {
  readonly fullness: number;
}

const widthFor = ({ rows, columns, complex }: Situation, M: Preconditioning): number =>
  widest.direct({ rows, entries: M.entries ?? 0, complex }, columns);

/** Good factors need a few steps, in which a basis would cost more than it saves. */
export function quickWithCompressed(situation: Situation, M: Preconditioning): MethodChoice {
  const method = !takesCg(situation, M) ? "bicgstab" : isWide(situation) ? "bcg" : "cg";
  return { method, panelWidth: widthFor(situation, M) };
}

/** Loose ones leave a few bad directions, which a block finds once for all columns, and keeps for the next panel. */
export function robustWithCompressed(situation: Situation, M: Preconditioning): MethodChoice {
  const { long, longOnly, columns } = situation;
  const panelWidth = Math.min(widthFor(situation, M), widest.robust);
  return { method: columns > panelWidth && !longOnly ? "ib-bgcro-dr" : long, panelWidth };
}

/** Far parts of a mesh interact through a few smooth fields. Those of a network do not. */
export const mayCompress = (profile: MatrixProfile): boolean =>
  profile.A.backend.compiled !== undefined && !isNetwork(profile.A) && !profile.smallWorld;

export function compressedRoutes(situation: Stored, profile: MatrixProfile, costs: CompressedCosts): Route[] {
  const usual = profile.physics === "waves" && situation.complex ? FOR_WAVES : USUAL_COMPRESSION;
  const compression = LOOSER.find(({ share }) => costs.fullness > share)?.compression ?? usual;
  const guess = stepsOf(stepModels.compressed, profile);
  const quick: Route = {
    name: "compressed",
    source: { name: "lu", compression },
    kind: "compressed",
    guess,
    build: costs.build,
    step: costs.solve,
    panels: Math.ceil(situation.columns / widest.robust),
    longest: COMPRESSED_STEPS.short,
    reason: "the fronts are large, so block low-rank factors cost less than complete ones",
    run: (M) => quickWithCompressed(situation, M),
  };
  const robust: Route = {
    ...quick,
    name: "compressed-robust",
    step: 1.5 * quick.step,
    longest: COMPRESSED_STEPS.long,
    reason: "the low-rank factors leave some slow directions, which a block basis deflates",
    run: (M) => robustWithCompressed(situation, M),
  };
  return situation.longOnly ? [robust] : [quick, robust];
}
