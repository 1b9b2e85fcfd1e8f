import type { Complex } from "../../base/complex.js";
import type { Real } from "../real.js";
import { bidiagonal, toeplitz, tridiagonal } from "./banded.js";
import { formulaBlock, randomBlock, rightHandSide, sampleGrid, unitBlock } from "./blocks.js";
import { elasticity3d, triangleMesh } from "./elements.js";
import { formulaMatrix, withSpectrum } from "./full.js";
import { networkLaplacian } from "./graphs.js";
import { convectionDiffusion2d, convectionDiffusion3d, poisson2d, stencil27 } from "./grids.js";
import { kroneckerSum } from "./kronecker.js";
import { layeredHelmholtz, porousFlow3d, stokes2d, stokes3d } from "./media.js";

type WithoutComplex<T> = T extends Complex ? never : ArrayLike<Complex> extends T ? ArrayLike<number> : T;

/** An argument with nothing complex in it. */
type RealFields<Init> = { [Key in keyof Init]: Key extends "complex" ? false : WithoutComplex<Init[Key]> };

/** The builder, typed so that real arguments give a real matrix. */
function keepsReal<Init, Matrix>(
  build: (init: Init) => Matrix,
): ((init: RealFields<Init>) => Real<Matrix>) & typeof build {
  return build as never;
}

/** Model problems defined by formulas: sparse matrices, and dense blocks for their right-hand sides. */
export const gallery = Object.freeze({
  convectionDiffusion2d: keepsReal(convectionDiffusion2d),
  convectionDiffusion3d: keepsReal(convectionDiffusion3d),
  poisson2d: keepsReal(poisson2d),
  stencil27: keepsReal(stencil27),
  triangleMesh: keepsReal(triangleMesh),
  elasticity3d: keepsReal(elasticity3d),
  porousFlow3d: keepsReal(porousFlow3d),
  stokes2d: keepsReal(stokes2d),
  stokes3d: keepsReal(stokes3d),
  layeredHelmholtz,
  networkLaplacian: keepsReal(networkLaplacian),
  bidiagonal: keepsReal(bidiagonal),
  tridiagonal: keepsReal(tridiagonal),
  toeplitz,
  kroneckerSum,
  withSpectrum: keepsReal(withSpectrum),
  formulaMatrix: keepsReal(formulaMatrix),
  randomBlock: keepsReal(randomBlock),
  unitBlock: keepsReal(unitBlock),
  formulaBlock: keepsReal(formulaBlock),
  sampleGrid: keepsReal(sampleGrid),
  rightHandSide,
});
