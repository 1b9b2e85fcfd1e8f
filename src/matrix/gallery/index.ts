import { bidiagonal, toeplitz, tridiagonal } from "./banded.js";
import { formulaBlock, randomBlock, rightHandSide, sampleGrid, unitBlock } from "./blocks.js";
import { elasticity3d, triangleMesh } from "./elements.js";
import { formulaMatrix, withSpectrum } from "./full.js";
import { networkLaplacian } from "./graphs.js";
import { convectionDiffusion2d, convectionDiffusion3d, poisson2d, stencil27 } from "./grids.js";
import { kroneckerSum } from "./kronecker.js";
import { layeredHelmholtz, porousFlow3d, stokes2d } from "./media.js";

/** Model problems defined by formulas: sparse matrices, and dense blocks for their right-hand sides. */
export const gallery = Object.freeze({
  convectionDiffusion2d,
  convectionDiffusion3d,
  poisson2d,
  stencil27,
  triangleMesh,
  elasticity3d,
  porousFlow3d,
  stokes2d,
  layeredHelmholtz,
  networkLaplacian,
  bidiagonal,
  tridiagonal,
  toeplitz,
  kroneckerSum,
  withSpectrum,
  formulaMatrix,
  randomBlock,
  unitBlock,
  formulaBlock,
  sampleGrid,
  rightHandSide,
});
