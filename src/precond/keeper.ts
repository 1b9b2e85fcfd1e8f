import { AnalysisKeeper } from "./direct/analysis.js";
import { CoarseningKeeper } from "./multigrid/keeper.js";

/** What a solver keeps of one set-up for the next. */
export class Keeper extends AnalysisKeeper {
  readonly coarsening = new CoarseningKeeper();
}
