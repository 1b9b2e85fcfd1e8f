/** The kernels of native/ordering. The js backend has none of them. */

/**
 * A long kernel calls this every few milliseconds, with the share of its work that is done, or 0 if it cannot tell.
 * If it throws, the kernel stops and throws the same.
 */
export type Watch = ((share: number) => void) | undefined;

/** As `bk_graph` in native/ordering/ordering.h. */
export type GraphArguments = [size: number, starts: Int32Array, neighbours: Int32Array, weights: Int32Array];

export interface OrderingKernels {
  minimumDegree(...args: [watch: Watch, ...GraphArguments, order: Int32Array]): void;
}
