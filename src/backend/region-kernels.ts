/** The kernels of the error estimate. native/kernels/regions.h states what each computes. */

/** Some rows of a square matrix. Their own columns come first, in the same order. */
type Share = [
  rows: number,
  columns: number,
  complex: boolean,
  rowPointers: Int32Array,
  columnIndices: Int32Array,
  values: Float64Array,
];

/** Where each number of a cluster stands, and how many there are. */
export const CLUSTER = {
  rows: 0,
  re: 1,
  im: 2,
  ground: 3,
  volume: 4,
  short: 5,
  balanced: 6,
  imaginary: 7,
  margin: 8,
  fields: 9,
} as const;

/** The same for a link between two clusters. */
export const LINK = { from: 0, to: 1, sum: 2, largest: 3, fields: 4 } as const;

export interface RegionKernels {
  /** Returns the number of clusters. `sizes` and `labels` have a place for each column. */
  findClusters(...args: [...Share, sizes: Float64Array, largest: number, longest: number, labels: Int32Array]): number;
  /** Returns the number of links, which may be more than there is room for. */
  sumClusters(
    ...args: [
      ...Share,
      ...[labels: Int32Array, first: number, clusters: number, longest: number],
      ...[sums: Float64Array, room: number, links: Float64Array],
    ]
  ): number;
  /** `counts` gets the number of regions, and that of parts. */
  growRegions(
    ...args: [
      ...[clusters: number, count: number, links: Float64Array, largest: number],
      ...[parents: Int32Array, partOf: Int32Array, cuts: Float64Array, counts: Int32Array],
    ]
  ): void;
  tally(
    ...args: [
      ...[simd: number, threads: number, rows: number, width: number, groups: number],
      ...[subtracts: boolean, weighs: boolean, grouped: boolean],
      ...[X: Float64Array, Y: Float64Array, weights: Float64Array, labels: Int32Array],
      ...[sums: Float64Array, peaks: Float64Array],
    ]
  ): void;
}
