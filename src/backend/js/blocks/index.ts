/**
 * The kernels on tall blocks and sparse matrices in plain JavaScript. native/kernels/kernels.h states what each
 * computes. They run on one thread and sum in double precision, and the caller vouches for lengths and indices.
 */
import type { AlgebraKernels } from "../../algebra-kernels.js";
import type { BlockKernels } from "../../kernels.js";
import type { MultigridKernels } from "../../multigrid-kernels.js";
import { copyColumns, gatherRows, scaleRows, interleave } from "./copy.js";
import { digest, facts } from "./facts.js";
import { fused, norms } from "./fused.js";
import { ilu0 } from "./ilu0.js";
import { ilut } from "./ilut.js";
import { pivotedLu } from "./pivoted-lu.js";
import { growRegions } from "./region-tree.js";
import { findClusters, sumClusters, tally } from "./regions.js";
import { exactResidual } from "./residual.js";
import { countUnlike, rowDefects } from "./samples.js";
import {
  columnSizes,
  logarithmicSystem,
  diagonal,
  dominance,
  leastNonzero,
  powers,
  roundingWeights,
  scaleEntries,
  solvesEach,
} from "./sizes.js";
import { product, solveFactors } from "./sparse.js";
import { split } from "./structure.js";
import { inner, solveRight, update } from "./tall.js";

export const blockKernels: Omit<BlockKernels, keyof (AlgebraKernels & MultigridKernels)> = {
  product,
  exactResidual,
  solveFactors,
  facts,
  digest,
  split,
  ilu0,
  ilut,
  gatherRows,
  scaleRows,
  inner,
  update,
  solveRight,
  pivotedLu,
  norms,
  fused,
  copyColumns,
  interleave,
  findClusters,
  sumClusters,
  growRegions,
  columnSizes,
  logarithmicSystem,
  tally,
  diagonal,
  dominance,
  scaleEntries,
  roundingWeights,
  powers,
  solvesEach,
  leastNonzero,
  rowDefects,
  countUnlike,
};
