/** The kernels on the sizes of entries and on samples of rows. native/kernels/sizes.h and samples.h state what each computes. */
import type { Context } from "./arguments.js";

type Reals = Float64Array;
type Pattern = [rowPointers: Int32Array, columnIndices: Int32Array];
type Matrix = [rows: number, complex: boolean, ...Pattern, values: Reals];
type Sample = [count: number, rows: Int32Array];

/** The exponents of `bk_power`, in its order. */
export const exponents = [-1, 0.5, -0.5] as const;

export interface SizeKernels {
  diagonal(...args: [...Context, ...Matrix, diagonal: Reals]): void;
  scaleEntries(
    ...args: [
      ...[...Context, ...Matrix, columns: number],
      ...[scalesColumns: boolean, rowScales: Reals, columnScales: Reals, scaled: Reals, sizes: Reals],
    ]
  ): void;
  roundingWeights(...args: [...Matrix, scale: number, weights: Reals]): void;
  columnSizes(...args: [...Matrix, rowSizes: Reals, sizes: Reals]): void;
  logarithmicSystem(...args: [...Matrix, ones: Reals, means: Reals, counts: Reals, sides: Reals]): void;
  /** Returns the deficit. */
  dominance(...args: [...Matrix, diagonal: Reals, excess: Reals, degrees: Reals]): number;
  powers(
    ...args: [
      ...[count: number, complex: boolean, power: number, factor: number, most: number],
      ...[x: Reals, atZero: Reals, y: Reals],
    ]
  ): void;
  solvesEach(count: number, complex: boolean, R: Reals, terms: Reals, B: Reals, share: number, units: number): boolean;
  leastNonzero(count: number, x: Reals): number;
  rowDefects(...args: [...Matrix, unknowns: number, ...Sample, defects: Reals]): void;
  countUnlike(...args: [rows: number, ...Pattern, size: number, first: number, ...Sample]): number;
}
