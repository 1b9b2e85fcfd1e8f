/** The products that a column is expected to take under each kind of preconditioner. */
import { Model } from "../base/cost-model.js";
import { degreeOf, isNetwork, unevennessOf } from "../ordering/growth.js";
import { asymmetry } from "../precond/multigrid/sample.js";
import type { PreconditionerKind } from "./costs.js";
import type { MatrixProfile } from "./profile.js";

export interface StepEstimate {
  /** As likely too high as too low. */
  readonly steps: number;
  /** The factor by which it is typically off. */
  readonly spread: number;
}

/** How far an error carries: across the graph, unless dominance or a held boundary damps it sooner. */
function reachOf({ depth, signs, dominant, smallWorld, definite, A }: MatrixProfile): number {
  // With hardly any boundary held, the slowest modes are twice as long as the body is.
  const free = dominant && !smallWorld && signs.held < 0.001;
  // A held boundary is near to all rows of a thin body, and damps as a dominance of about the square of its share does.
  const holding = signs.short < 0.02 ? Math.min(signs.held, 2.5 * signs.held ** 2) : 0;
  const damping = Math.max(signs.dominance, holding, A.matrix.complex && !definite ? signs.loss / 2 : 0);
  return 1 / Math.hypot(1 / (0.42 * depth * (free ? 2 : 1) + 1), Math.sqrt(damping) / 4.3);
}

/** The logarithm of the spread of the diagonal. Where rows are dominant, that is only a scaling. */
function contrastOf({ A: { facts }, signs }: MatrixProfile): number {
  return signs.dominance > 0.1 ? 0 : Math.log(Math.min(facts.largest / facts.leastDiagonal, 1e8));
}

/** By how much the other entries outweigh the diagonal. That grows with anisotropy, and as a solid gets incompressible. */
const excessOf = ({ signs }: MatrixProfile): number => Math.log(1 + Math.min(Math.max(-signs.dominance, 0), 8));

/** A slender body bends, and neither preconditioner holds those modes. */
const solidTerms = (profile: MatrixProfile): Record<string, number> => ({
  base: 1,
  slenderness: Math.log(Math.max(profile.depth / Math.cbrt(profile.A.matrix.rows), 1)),
  excess: excessOf(profile),
});

export const stepModels = {
  incomplete: {
    diffusion: new Model("incompleteDiffusion", "power", (profile: MatrixProfile) => ({
      base: 1,
      reach: Math.log(reachOf(profile)),
      contrast: contrastOf(profile),
      scattered: Number(profile.scattered),
      // A step through the graph of quadratic elements passes two nodes.
      unevenness: isNetwork(profile.A) ? 0 : Math.log(unevennessOf(profile.A)),
      // Chains that hang from a network slow an iteration as depth does, and no search sees them.
      chains: Math.min(profile.signs.thin, 0.5),
    })),
    solid: new Model(
      "incompleteSolid",
      "power",
      (profile: MatrixProfile) => ({ ...solidTerms(profile), unevenness: Math.log(unevennessOf(profile.A)) }),
      ({ A }) => Math.cbrt(A.matrix.rows),
    ),
    waves: new Model(
      "incompleteWaves",
      "power",
      () => ({ base: 1 }),
      (profile: MatrixProfile) => reachOf(profile) * (1 + profile.waves),
    ),
    other: new Model("incompleteOther", "power", (profile: MatrixProfile) => ({
      base: 1,
      contrast: contrastOf(profile),
      opposed: profile.signs.opposed,
      // Rows whose sums are far from zero, as in a mass matrix, leave no smooth error behind.
      depth: Math.log(profile.depth) * Math.min(Math.max(1 - profile.signs.sum, 0), 1),
    })),
  },
  multigrid: {
    diffusion: new Model("multigridDiffusion", "power", (profile: MatrixProfile) => ({
      base: 1,
      excess: excessOf(profile),
    })),
    // Quadratic elements coarsen to linear ones, and take no more steps.
    solid: new Model("multigridSolid", "power", solidTerms),
  },
  sampled: {
    diffusion: new Model("sampledDiffusion", "power", (profile: MatrixProfile) => ({
      base: 1,
      reach: Math.log(reachOf(profile)),
    })),
  },
  split: new Model("splitSteps", "power", ({ A, depth }: MatrixProfile) => ({
    base: 1,
    rowLength: Math.log(degreeOf(A)),
    // The asymmetry of a row is about the Reynolds number of its cell.
    reynolds: Math.log(1 + asymmetry(A.matrix) * depth),
  })),
  /** With block low-rank factors. */
  compressed: new Model("compressedSteps", "power", (profile: MatrixProfile) => ({
    base: 1,
    excess: profile.A.facts.leastDiagonal > 0 ? excessOf(profile) : 0,
  })),
};

/** Undefined where that kind of preconditioner does not suit A. */
export function stepModelFor(kind: PreconditionerKind, profile: MatrixProfile): Model<MatrixProfile> | undefined {
  if (kind === "split") return profile.isFlow && !profile.smallWorld ? stepModels.split : undefined;
  const { physics } = profile;
  if (kind === "incomplete") return stepModels.incomplete[physics];
  if (kind === "sampled") return physics === "diffusion" && profile.dominant ? stepModels.sampled.diffusion : undefined;
  const coarsens = !profile.smallWorld && (profile.definite || !isNetwork(profile.A));
  return coarsens && (physics === "diffusion" || physics === "solid") ? stepModels.multigrid[physics] : undefined;
}

/** A wider spread comes from runs that were stopped, and says no more than that the model is of little use. */
const MOST_SPREAD = 8;

export function stepsOf(model: Model<MatrixProfile>, profile: MatrixProfile): StepEstimate {
  return { steps: model.at(profile), spread: Math.min(model.spread, MOST_SPREAD) };
}

/** The share of the steps that is left under block coupling, where each column gains from the directions of the others. */
export const coupling = new Model("coupling", "power", (width: number) => ({ width: Math.log(width) }));
