/** Runs a short recurrence as a method: drops finished columns, and turns stalls and breakdowns into a fresh start. */
import { type Block, range } from "../../space/block.js";
import type { Coupling, Iteration, Settled, Step, System } from "../system.js";
import { BlockCoupled } from "./block-coupled.js";
import { Breakdown, type Coupled, type SideOutput } from "./coupled.js";
import { ScalarCoupled } from "./scalar-coupled.js";

/** A pair with G = A U. */
export interface Difference {
  readonly G: Block;
  readonly U: Block;
}

/** What a recurrence yields after each product. */
export interface Report {
  /** Default: those of the tracked residual. */
  readonly norms?: Float64Array;
  /** Default: the result is X. */
  readonly side?: SideOutput;
  /** Whether the side output stays valid while the next step is under way, and X alone would lose progress. */
  readonly lasting?: boolean;
  /** The differences that are stored, the newest first. */
  readonly differences?: readonly Difference[];
}

export type Recurrence = Generator<Report | void, void, void>;

/** A residual that climbs this far above its best has lost the digits that it had gained. */
const DIVERGED = 1e9;

export function* runRecurrence(
  system: System,
  coupling: Coupling,
  recurrence: (space: Coupled) => Recurrence,
): Iteration {
  const space = coupling === "block" ? new BlockCoupled(system) : new ScalarCoupled(system, coupling === "global");
  const { X, targets } = system;
  const norms = Float64Array.from(system.norms);
  const [best, bestStep] = [norms.slice(), new Float64Array(X.columns)];
  const causes: (Breakdown | undefined)[] = [];
  let [side, stalled]: [SideOutput | undefined, boolean] = [undefined, false];

  const peek = (out: Block): void => space.deliver(system.space.copy(X, out), side);
  const settle = (): Settled => {
    space.deliver(X, side);
    space.broken.forEach((cause, j) => (causes[j] ??= cause));
    const hopeless = range(X.columns).map((j) => (causes[j]?.final ? causes[j].reason : undefined));
    return { breakdown: causes.find((cause) => cause && !cause.final)?.reason, hopeless, stalled };
  };

  /** Whether column j should go on after this step. */
  const goesOn = (j: number, step: number): boolean => {
    if (norms[j] <= targets[j] || space.broken.has(j)) return false;
    if (norms[j] < 0.99 * best[j]) [best[j], bestStep[j]] = [norms[j], step];
    // These residuals can wander for long before they fall, the longer the larger the matrix and the run so far.
    const patience = Math.max(100 + Math.min(2 * system.space.dimension, 2000), bestStep[j]);
    const lost =
      step - bestStep[j] > patience || (norms[j] > DIVERGED * best[j] && norms[j] < Infinity) || Number.isNaN(norms[j]);
    stalled ||= lost;
    return !lost;
  };

  try {
    let [step, counted] = [0, 0];
    for (const report of recurrence(space)) {
      side = report?.side;
      const estimates = report?.norms ?? space.residualNorms();
      for (const j of space.live) norms[j] = estimates[j];
      const width = space.products - counted;
      [step, counted] = [step + 1, space.products];
      yield { norms, width, cycles: 1, columns: space.live, peek, settle } satisfies Step;

      const positions = range(space.live.length).filter((position) => goesOn(space.live[position], step));
      // In single precision a few finished columns cost less to carry along than to move out.
      const carries =
        space.space.single &&
        2 * positions.length > space.live.length &&
        space.live.every((j) => norms[j] <= targets[j] || positions.includes(space.live.indexOf(j)));
      const kept = coupling === "columnwise" && !carries ? positions.length : space.live.length;
      if (positions.length === 0 || system.budget() < (coupling === "columnwise" ? kept : width)) break;
      if (kept < space.live.length) space.narrow(positions, side);
      if (!report?.lasting) side = undefined;
    }
  } catch (thrown) {
    if (!(thrown instanceof Breakdown)) throw thrown;
    for (const j of space.live) causes[j] = thrown;
  }
  return settle();
}
