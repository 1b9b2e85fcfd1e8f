/** The kernels that make sparse matrices, and the multigrid smoother, in plain JavaScript. */
import type { AlgebraKernels } from "../../algebra-kernels.js";
import type { MultigridKernels } from "../../multigrid-kernels.js";
import { aggregate, smoothProlongator, tentative } from "./aggregation.js";
import { sparseProduct, transpose } from "./algebra.js";
import { interpolate, splitPoints } from "./classical.js";
import { relax, splitSmoother } from "./smoother.js";
import { condense, largestPulls, strength } from "./strength.js";

export const sparseKernels: AlgebraKernels & MultigridKernels = {
  sparseProduct,
  transpose,
  condense,
  largestPulls,
  strength,
  aggregate,
  tentative,
  smoothProlongator,
  splitPoints,
  interpolate,
  splitSmoother,
  relax,
};
