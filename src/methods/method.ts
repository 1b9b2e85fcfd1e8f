import type { Coupling, Iteration, System } from "../krylov/system.js";

/** The options that shape a method. Each method takes some of them. */
export interface MethodOptions {
  /** Steps in a cycle, at full width. */
  restart?: number;
  /** In place of `restart`: the search vectors of a cycle in all, the kept ones included. */
  basisSize?: number;
  /** Approximate eigenvectors kept at a restart. */
  deflate?: number;
  /** The most vectors that a step of a block method multiplies. */
  maxBlockWidth?: number;
}

export const methodOptionNames: readonly (keyof MethodOptions)[] = ["restart", "basisSize", "deflate", "maxBlockWidth"];

export interface MethodInfo<Name extends string = string> {
  readonly name: Name;
  readonly summary: string;
  readonly paper: string;
  readonly coupling: Coupling;
  /** Whether the preconditioner may vary from step to step. */
  readonly flexible: boolean;
  /** The options it takes besides those common to all methods. */
  readonly options: readonly (keyof MethodOptions)[];
}

export interface Method extends Omit<MethodInfo, "name"> {
  /** Fixes the sizes for panels of at most `columns` columns. Throws if the options contradict each other. */
  configure(options: MethodOptions, problem: { dimension: number; columns: number }): (system: System) => Iteration;
}
