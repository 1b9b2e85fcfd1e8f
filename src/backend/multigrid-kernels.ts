/** The kernels of native/multigrid/multigrid.h and native/kernels/relax.h, which say what they compute. */
import type { Csr, OutputArguments, Sums } from "./algebra-kernels.js";
import type { Context, Values } from "./arguments.js";

/** `BK_LEFT_OUT` and `BK_FINE`. */
export const LEFT_OUT = -1;
export const FINE = -2;

/** `bk_sweep`. */
export const FROM_ZERO = 0;
export const FORWARD = 1;
export const BACKWARD = 2;

export type Square = [rows: number, complex: boolean, ...Csr];
type RealSquare = [rows: number, ...Csr];
export type Strong = [strongPointers: Int32Array, strongIndices: Int32Array];

export interface MultigridKernels {
  condense(
    ...args: [
      ...[...Context, ...Square],
      ...[nodes: number, starts: Int32Array, ofRows: Int32Array, scales: Float64Array, ...OutputArguments],
    ]
  ): void;
  largestPulls(...args: [...Context, ...RealSquare, dominance: number, pulls: Float64Array]): void;
  strength(...args: [...Context, ...RealSquare, pulls: Float64Array, threshold: number, ...OutputArguments]): void;
  /** Returns the number of aggregates. */
  aggregate(...args: [rows: number, ...Strong, labels: Int32Array]): number;
  /** Returns the number of coarse points. */
  splitPoints(...args: [rows: number, ...Strong, labels: Int32Array]): number;
  tentative(
    ...args: [
      ...[rows: number, width: number, aggregates: number, complex: boolean, vectors: Float64Array, labels: Int32Array],
      ...[...T: Csr, starts: Int32Array, coarse: Float64Array],
    ]
  ): void;
  smoothProlongator(
    ...args: [
      ...[...Context, ...Square, columns: number, ...T: Csr],
      ...[omega: number, longest: number, ...OutputArguments],
      ...Partial<Strong>,
    ]
  ): void;
  interpolate(
    ...args: [...Context, ...RealSquare, ...Strong, labels: Int32Array, longest: number, ...OutputArguments]
  ): void;
  splitSmoother(
    ...args: [
      ...[...Context, ...Square, bounds: Int32Array, safety: number, upper: boolean],
      ...[inverse: Float64Array, shared: Int32Array, ...OutputArguments],
    ]
  ): void;
  relax(
    ...args: [
      ...[...Context, rows: number, complex: boolean, ...lower: Csr<Values>, ...upper: Csr<Values>, inverse: Values],
      ...[bounds: Int32Array, shared: Int32Array, sweep: number, width: number, B: Values, X: Values, spare: Values],
      ...[lowerNodes: Int32Array, upperNodes: Int32Array],
      ...Sums,
    ]
  ): void;
}
