/** The kernels of native/direct, whose direct.h says what they compute. */
import type { GraphArguments, Watch } from "./ordering-kernels.js";

/** `bk_form`. */
export const factorForms = ["cholesky", "hermitian", "symmetric", "general"] as const;
export type FactorForm = (typeof factorForms)[number];

/** Where `analyse` gets its order, as `Source` in native/binding/direct.cc. */
export const orderSources = ["given", "amd", "shallow-dissection", "nested-dissection"] as const;
export type OrderSource = (typeof orderSources)[number];

/** `BK_PANEL` and `BK_STRIP_BYTES`. */
export const PANEL = 32;
export const STRIP_BYTES = 32;

type Values = Float64Array | Float32Array;
type Context = [simd: number, threads: number];
type Csr = [rowPointers: Int32Array, columnIndices: Int32Array, values: Float64Array];
type Tree = [firsts: Int32Array, rowStarts: Int32Array, rows: Int32Array];

/** As `bk_frontal_factors`. */
export type FrontalArguments = [
  ...[form: number, complex: boolean, rows: number, count: number],
  ...[rowPlaces: Int32Array, columnPlaces: Int32Array, rowScales: Float64Array, columnScales: Float64Array],
  ...[fronts: Int32Array, indices: Int32Array, values: Values],
];

export type FrontalSolveArguments = [
  ...Context,
  ...FrontalArguments,
  ...Csr,
  ...[transposed: boolean, conjugated: boolean, width: number, X: Values, Y: Values, workspace: Float64Array],
];

export interface DirectKernels {
  /** `found` takes the fields of `bk_survey`. */
  survey(
    ...args: [
      rows: number,
      complex: boolean,
      ...Csr,
      knownHermitian: boolean,
      scales: Float64Array,
      found: Float64Array,
    ]
  ): void;
  /** As `bk_pivot_choice`. Returns the number of vertices, or 0 if no cycle of the matching is needed. */
  choosePivots(
    ...args: [
      ...[rows: number, symmetric: boolean, diagonalScales: Float64Array, matched: Int32Array],
      ...[rowScales: Float64Array, columnScales: Float64Array, vertices: Int32Array, weights: Int32Array],
    ]
  ): number;
  solveFronts(...args: FrontalSolveArguments): void;
  /** Returns the number of fronts. `prediction` takes the fields of `bk_prediction`. */
  analyse(
    ...args: [
      ...[Watch, ...Context],
      ...GraphArguments,
      source: number,
      order: Int32Array,
      ...Tree,
      prediction: Float64Array,
      vertices: Int32Array,
      places: Int32Array,
    ]
  ): number;
  /** `outcome` takes the fields of `bk_outcome`. */
  factorise(
    ...args: [
      ...[Watch, ...Context, ...FrontalArguments],
      ...[...Csr, ...Tree],
      ...[
        threshold: number,
        likelyDefinite: boolean,
        substitute: number,
        mostStackBytes: number,
        outcome: Float64Array,
      ],
    ]
  ): void;
}
