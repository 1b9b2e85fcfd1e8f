/** The kernels of native/ordering. The js backend has none of them. */

/**
 * A long kernel calls this every few milliseconds, with the share of its work that is done, or 0 if it cannot tell.
 * If it throws, the kernel stops and throws the same.
 */
export type KernelCallback = ((share: number) => void) | undefined;

/** As `bk_graph` in native/ordering/ordering.h. */
export type GraphArguments = [size: number, starts: Int32Array, neighbours: Int32Array, weights: Int32Array];

export interface OrderingKernels {
  /** Row i leads to `owners[j]` for each of its columns j, and to no later component. Returns their count. */
  strongComponents(
    watch: KernelCallback,
    rows: number,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    owners: Int32Array,
    components: Int32Array,
  ): number;
  /** The place of each row in a breadth-first search along the rows. */
  breadthFirst(
    watch: KernelCallback,
    rows: number,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    places: Int32Array,
  ): void;
  /** As `bk_task_list`. Returns the new count, and adds to `rounds[0]`. */
  addTasks(
    ...args: [
      ...[rows: number, rowPointers: Int32Array, columnIndices: Int32Array],
      ...[backward: boolean, threads: number, length: number, count: number, tasks: Int32Array, rounds: Float64Array],
    ]
  ): number;
  /** As `bk_growth`. Returns the steps that `reached` holds, negated if the search was cut short. */
  neighbourhoods(
    rows: number,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    root: number,
    longest: number,
    reads: number,
    reached: Int32Array,
  ): number;
  /** Lists the vertices as they are eliminated. Dense ones go last. */
  minimumDegree(...args: [watch: KernelCallback, ...GraphArguments, order: Int32Array]): void;
  /**
   * Entry (i, j) of a square matrix gives the edge {rowVertices[i], columnVertices[j]}, without loops or repeats.
   * `neighbours` needs room for twice the entries. Returns how many it holds, and leaves the rest as it was.
   */
  graph(
    watch: KernelCallback,
    rows: number,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    size: number,
    rowVertices: Int32Array,
    columnVertices: Int32Array,
    starts: Int32Array,
    neighbours: Int32Array,
  ): number;
  /** Numbers the groups of vertices with the same closed neighbourhood, by first member, and returns their count. */
  twins(...args: [watch: KernelCallback, ...GraphArguments, groups: Int32Array]): number;
  /** As `bk_core` in native/ordering/core.h. Returns its size, or 0 if there is none worth having. */
  findCore(
    ...args: [
      ...[watch: KernelCallback, ...GraphArguments],
      ...[starts: Int32Array, neighbours: Int32Array, weights: Int32Array],
      ...[room: number, guests: Int32Array, hosts: Int32Array, pairs: Float64Array],
    ]
  ): number;
  extendOrder(
    ...args: [
      ...[coreSize: number, coreOrder: Int32Array, pairs: number, guests: Int32Array, hosts: Int32Array],
      ...[size: number, order: Int32Array],
    ]
  ): void;
  /** Fills in `bk_matching` of native/ordering/ordering.h. Returns −1, or a row that cannot be matched. */
  matching(
    watch: KernelCallback,
    rows: number,
    complex: boolean,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    values: Float64Array,
    columns: Int32Array,
    rowScales: Float64Array,
    columnScales: Float64Array,
  ): number;
}
