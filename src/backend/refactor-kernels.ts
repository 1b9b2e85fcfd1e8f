/** The kernels of native/refactor, whose refactor.h says what they compute. */

type Csr = [rowPointers: Int32Array, columnIndices: Int32Array, values: Float64Array];
type Scalar = [plan: Int32Array, numbers: Float64Array];

/** `bk_refactoring`. */
export const refactorings = ["done", "other-pattern", "out-of-range", "not-definite"] as const;

/** Where the starts of the columns begin in a plan, and the cells in its numbers. */
export const PLAN_HEADER = 8;
export const SCALAR_RESULTS = 8;

export interface RefactorKernels {
  /** Returns whether all sums are finite. */
  assemble(places: Int32Array, values: Float64Array, sums: Float64Array): boolean;
  /**
   * Returns whether the work is within the limit. `found` takes the lengths of the two arrays, the work, the cells and
   * the entries of the coupling. Arrays that have those lengths are filled in.
   */
  planScalar(
    ...args: [
      ...[rows: number, complex: boolean, ...Csr],
      ...[rowPlaces: Int32Array, columnPlaces: Int32Array, rowScales: Float64Array, columnScales: Float64Array],
      ...[mostWork: number, ...Scalar, found: Float64Array],
    ]
  ): boolean;
  /** Returns an index into `refactorings`. */
  refactorScalar(...args: [...Scalar, ...Csr, kept: Float64Array, definite: boolean]): number;
  /** Returns whether it has solved. Only a refined solve takes the values of A. */
  solveScalar(
    ...args: [
      ...[...Scalar, transposed: boolean, conjugated: boolean, b: Float64Array, x: Float64Array],
      ...([refined: false] | [refined: true, values: Float64Array]),
    ]
  ): boolean;
}
