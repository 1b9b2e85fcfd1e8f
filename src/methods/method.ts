import type { Enhancement } from "../krylov/short/observers.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { Extraction, Strategy } from "../krylov/ritz.js";
import type { Coupling, Iteration, System } from "../krylov/system.js";
import type { ShiftedIteration, ShiftedSystem } from "./shifted-gmres.js";

/** The options that shape a method. Each method takes some of them. */
export interface MethodOptions {
  /** Steps in a cycle, at full width. */
  restart?: number;
  /** In place of `restart`: the search vectors of a cycle in all, the kept ones included. */
  basisSize?: number;
  /** Approximate eigenvectors kept at a restart. */
  deflate?: number;
  /** The end of the spectrum that they come from, by modulus. Default `"smallest"`. */
  deflationTarget?: "smallest" | "largest";
  /** How they are computed. Default `"harmonic"`. */
  extraction?: Extraction;
  /** The space in which a flexible recycling method looks for them. Default `"C"`. */
  strategy?: Strategy;
  /** The most vectors that a step of a block method multiplies. */
  maxBlockWidth?: number;
  /** IDR's s: the dimension of the shadow space. Default 4. */
  shadow?: number;
  /** `"random"` is in the problem's arithmetic; `"residual"` leads with the first residual. Or the caller's columns. */
  shadowSpace?: "random" | "real" | "complex" | "residual" | MatrixLike;
  /** ω is enlarged where its cosine is below this. 0 gives the minimal residual. */
  kappa?: number;
  /** A constant ω. */
  omega?: number;
  /** Projects IDR's residual off its newest difference, or all stored ones. Default `"none"`. */
  enhancement?: Enhancement;
  /** BiCGstab's ℓ (default 2), or the steps that build the polynomial of `pgl-cmrh` (default 5). */
  degree?: number;
  /** The method whose steps build that polynomial. Default `"cmrh"`. */
  polynomial?: "cmrh" | "gmres";
  /** Reports all Ritz values of the last cycle as the solution's `eigenvalues`. */
  ritzValues?: "standard" | "harmonic";
  /** Orthogonalises against this many of the last basis blocks only. */
  truncate?: number;
  /** Residual directions below this share of the largest are left out of a cycle. Default 0.005. */
  rankTolerance?: number;
  /** With `"step"`, each step has a rank-revealing QR too. Default `"restart"`. */
  rankDeflation?: "restart" | "step";
  /** Residual directions below this many times the tolerance are left out of a cycle. Default 1. */
  reductionThreshold?: number;
  /** Where the `deflate` extra vectors come from: each cycle's eigenvectors, `recycle` alone, or an inner GMRES. */
  augmentation?: "eigenvectors" | "fixed" | "inner";
  /** With `"mixed"`, the steps run in single precision and are corrected from double. The tolerance holds as ever. */
  precision?: "double" | "mixed";
  /** The s of the s-step method: products between orthogonalisations. Default 4. */
  powers?: number;
}

export type MethodOption = keyof MethodOptions | "recycle";

/** An entry of `methods`. */
export interface MethodInfo<Name extends string = string> {
  readonly name: Name;
  readonly summary: string;
  /** The paper that it follows. Where the method is older, its origin comes first, before a semicolon. */
  readonly paper: string;
  readonly coupling: Coupling;
  /** Whether the preconditioner may vary from step to step. */
  readonly flexible: boolean;
  /**
   * What it requires of A, if anything. `"symmetric"` is A = Aᵀ, and asks the same of the preconditioner. The other two
   * imply a Hermitian positive definite preconditioner.
   */
  readonly needs?: "hermitian" | "positive-definite" | "symmetric";
  /** Whether it is a method of `solveShifted`, and not of `solve`. */
  readonly shifted: boolean;
  /** The options it takes besides those common to all methods. */
  readonly options: readonly MethodOption[];
}

/** The size of a panel. */
export interface Shape {
  readonly dimension: number;
  readonly columns: number;
}

/** What a method holds at its peak. */
export interface Footprint {
  /** Vectors as long as the problem. */
  readonly vectors: number;
  /** Entries of small matrices. */
  readonly coefficients: number;
}

export interface ConfiguredMethod extends Footprint {
  /** Whether a step takes a product for every column. */
  readonly wholeSteps?: boolean;
  /** Whether columns that are only just solved stay in the block at a restart. */
  readonly keepsSolved?: boolean;
  /** Whether it runs long without a restart and keeps no basis, so that the driver must keep its good iterates. */
  readonly forgets?: boolean;
  /** Cycles without progress after which a column has stagnated, if not the usual number. */
  readonly patience?: number;
  start(system: System): Iteration;
}

export interface Method extends Omit<MethodInfo, "name" | "shifted"> {
  /** Fixes the sizes for panels no wider than this. Throws if the options contradict each other. */
  configure(options: MethodOptions, shape: Shape): ConfiguredMethod;
}

export interface ShiftedMethod extends Omit<Method, "configure"> {
  /** The footprint's coefficients are needed once for each shift. */
  configure(options: MethodOptions, shape: Shape): Footprint & { start(system: ShiftedSystem): ShiftedIteration };
}
