/** The kernels of native/direct, whose direct.h says what they compute. */
import type { Context, Values } from "./arguments.js";
import type { GraphArguments, KernelCallback } from "./ordering-kernels.js";

/** `bk_form`. */
export const factorForms = ["cholesky", "hermitian", "symmetric", "general"] as const;
export type FactorForm = (typeof factorForms)[number];

/** Where `analyse` gets its order, as `Source` in native/binding/direct.cc. */
export const orderSources = ["given", "amd", "shallow-dissection", "nested-dissection"] as const;
export type OrderSource = (typeof orderSources)[number];

/** `BK_PANEL`, `BK_MOST_TILE` and `BK_STRIP_BYTES` of native/block_sizes.h. */
export const PANEL = 32;
export const MOST_TILE = 352;
export const STRIP_BYTES = 32;
/** `BK_RECORD`: the numbers that factors hold for each front. */
export const RECORD = 4;

type Csr = [rowPointers: Int32Array, columnIndices: Int32Array, values: Float64Array];
type Tree = [firsts: Int32Array, rowStarts: Int32Array, rows: Int32Array];

type FrontalArguments = [
  ...[form: number, complex: boolean, tiled: boolean, rows: number, count: number],
  ...[rowPlaces: Int32Array, columnPlaces: Int32Array, rowScales: Float64Array, columnScales: Float64Array],
  ...[fronts: Int32Array, indices: Int32Array, segments: number],
  // The segments follow, of which the types show only the first.
  values: Values,
];

/** The entries between the diagonal blocks, as in `bk_frontal_solve`. */
export type OffDiagonalEntries = readonly [starts: Int32Array, columns: Int32Array, values: Float64Array];

/** As `bk_frontal_factors`. */
export interface FrontalFactors {
  readonly form: FactorForm;
  readonly complex: boolean;
  readonly rowPlaces: Int32Array;
  readonly columnPlaces: Int32Array;
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  readonly fronts: Int32Array;
  readonly indices: Int32Array;
  readonly segments: readonly Values[];
  /** Whether some fronts may be block low-rank. */
  readonly tiled?: boolean;
  readonly coupling?: OffDiagonalEntries;
}

export function frontalArguments(f: FrontalFactors): FrontalArguments {
  // prettier-ignore
  return [
    factorForms.indexOf(f.form), f.complex, f.tiled ?? false, f.rowPlaces.length, f.fronts.length / RECORD,
    f.rowPlaces, f.columnPlaces, f.rowScales, f.columnScales, f.fronts, f.indices, f.segments.length,
    ...(f.segments as [Values]),
  ];
}

export interface StoredFront {
  readonly pivots: number;
  readonly below: number;
  /** Its segment, and its first value in that. */
  readonly values: Values;
  readonly at: number;
  readonly tiled: boolean;
}

/** Front k, from 0. */
export function frontAt({ fronts, segments }: Pick<FrontalFactors, "fronts" | "segments">, k: number): StoredFront {
  const home = fronts[RECORD * k + 3];
  return {
    pivots: fronts[RECORD * k],
    below: fronts[RECORD * k + 1],
    values: segments[home >> 1],
    at: fronts[RECORD * k + 2],
    tiled: home % 2 === 1,
  };
}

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
      ...Context,
      rows: number,
      complex: boolean,
      ...Csr,
      knownHermitian: boolean,
      scales: Float64Array,
      found: Float64Array,
    ]
  ): void;
  /** Returns whether it has found a matching. */
  matchMirrors(
    ...args: [
      ...[rows: number, complex: boolean, ...Csr],
      ...[columns: Int32Array, rowScales: Float64Array, columnScales: Float64Array],
    ]
  ): boolean;
  /** As `bk_pivot_choice`. Returns the number of vertices, or 0 if no cycle of the matching is needed. */
  choosePivots(
    ...args: [
      ...[rows: number, symmetric: boolean, rowPointers: Int32Array, diagonalScales: Float64Array, matched: Int32Array],
      ...[rowScales: Float64Array, columnScales: Float64Array, vertices: Int32Array, weights: Int32Array],
    ]
  ): number;
  /** These five are in arrange.h. The first returns the number of vertices. A list that a flag leaves out may be empty. */
  groupRows(
    ...args: [
      rows: number,
      rowPointers: Int32Array,
      columnIndices: Int32Array,
      merges: boolean,
      vertices: Int32Array,
      weights: Int32Array,
    ]
  ): number;
  regroup(
    count: number,
    groups: Int32Array,
    rows: number,
    size: number,
    vertices: Int32Array,
    weights: Int32Array,
  ): void;
  scatter(
    count: number,
    hasValues: boolean,
    hasPlaces: boolean,
    values: Int32Array,
    places: Int32Array,
    to: Int32Array,
  ): void;
  selectEntries(
    ...args: [
      ...[rows: number, complex: boolean, ...Csr, rowBlocks: Int32Array, columnBlocks: Int32Array],
      ...[within: boolean, placed: boolean, rowPlaces: Int32Array, columnPlaces: Int32Array],
      ...[rowScales: Float64Array, columnScales: Float64Array, ...Csr],
    ]
  ): void;
  shrinkRows(
    ...args: [
      rows: number,
      complex: boolean,
      ...Csr,
      longest: number,
      alike: boolean,
      rowScales: Float64Array,
      columnScales: Float64Array,
    ]
  ): void;
  solveFronts(...args: FrontalSolveArguments): void;
  /** One of the two sweeps of a solve, as in `bk_sweeps`. */
  sweepFronts(...args: [backward: boolean, ...FrontalSolveArguments]): void;
  /** Writes the values of the last matrix. Returns whether the pattern of the factors covers them. */
  invertFronts(...args: [KernelCallback, ...Context, ...FrontalArguments, ...Csr]): boolean;
  /** Returns the number of fronts. `prediction` takes the fields of `bk_prediction`. `rowBlocks` may be empty. */
  analyse(
    ...args: [
      ...[KernelCallback, ...Context],
      ...GraphArguments,
      source: number,
      order: Int32Array,
      ...Tree,
      prediction: Float64Array,
      vertices: Int32Array,
      places: Int32Array,
      rowBlocks: Int32Array,
    ]
  ): number;
  /** As `bk_cluster`. `movedRows` takes the place of the tree's rows. */
  cluster(
    ...args: [
      ...[KernelCallback, ...GraphArguments, rows: number, leastOrder: number, vertices: Int32Array, count: number],
      ...Tree,
      ...[moves: Int32Array, clusters: Int32Array, movedRows: Int32Array],
    ]
  ): void;
  /** The function `factorise` below calls this with named fields. */
  factorise(
    ...args: [
      ...[KernelCallback, ...Context, ...FrontalArguments],
      ...[...Csr, treeCount: number, ...Tree],
      ...[
        threshold: number,
        likelyDefinite: boolean,
        substitute: number,
        mostStackBytes: number,
        partial: boolean,
        compression: number,
        leastOrder: number,
        clusters: Int32Array,
        outcome: Float64Array,
      ],
    ]
  ): void;
}

/** As `bk_compression`. */
export interface Compression {
  readonly tolerance: number;
  readonly leastOrder: number;
  readonly clusters: Int32Array;
}

const UNCOMPRESSED: Compression = { tolerance: 0, leastOrder: 0, clusters: new Int32Array(0) };

/** As `bk_context` and `bk_factor_job`. */
export interface FactorJob {
  readonly simd: number;
  readonly threads: number;
  readonly matrix: {
    readonly rowPointers: Int32Array;
    readonly columnIndices: Int32Array;
    readonly values: Float64Array;
  };
  readonly tree: Readonly<Tree>;
  readonly pivoting: {
    readonly threshold: number;
    readonly likelyDefinite: boolean;
    readonly substitute: number;
    readonly mostStackBytes: number;
  };
  readonly partial: boolean;
  readonly compression?: Compression;
  readonly watch: KernelCallback;
}

/** The fields of `bk_outcome`, in the order in which native/binding/direct.cc writes them. */
// prettier-ignore
const outcomeFields = [
  "badRow", "full", "fronts", "values", "indices", "entries", "delays",
  "notPositive", "leastPivot", "leastRow", "growth", "spread",
] as const;
type OutcomeNumbers = Readonly<Record<(typeof outcomeFields)[number], number>>;
export type FactorOutcome = Omit<OutcomeNumbers, "full"> & { readonly full: boolean };

/**
 * Fills in the factors. The kernel takes a flat list, since reading an object's field could run a getter while C holds
 * pointers into the arrays.
 */
export function factoriseFronts(kernels: DirectKernels, job: FactorJob, factors: FrontalFactors): FactorOutcome {
  const { matrix, pivoting, compression = UNCOMPRESSED } = job;
  const numbers = new Float64Array(outcomeFields.length);
  // prettier-ignore
  kernels.factorise(
    job.watch, job.simd, job.threads, ...frontalArguments(factors),
    matrix.rowPointers, matrix.columnIndices, matrix.values, job.tree[0].length - 1, ...job.tree,
    pivoting.threshold, pivoting.likelyDefinite, pivoting.substitute, pivoting.mostStackBytes, job.partial,
    compression.tolerance, compression.leastOrder, compression.clusters, numbers,
  );
  const outcome = Object.fromEntries(outcomeFields.map((name, k) => [name, numbers[k]])) as OutcomeNumbers;
  return { ...outcome, full: outcome.full !== 0 };
}
