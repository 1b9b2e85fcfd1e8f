/**
 * The kernel interface: all that a backend implements. It takes numbers and typed arrays only, in the order in which
 * native/binding reads them. native/kernels/kernels.h and native/lapack/dense.h state what each kernel computes.
 */
import type { Allocator } from "../base/check.js";
import type { AlgebraKernels } from "./algebra-kernels.js";
import type { Context, Values } from "./arguments.js";
import type { DirectKernels } from "./direct-kernels.js";
import type { DissectionKernels } from "./dissection-kernels.js";
import type { EliminationKernels } from "./elimination-kernels.js";
import type { MultigridKernels } from "./multigrid-kernels.js";
import type { OrderingKernels } from "./ordering-kernels.js";
import type { FitScalingKernels, QrKernels } from "./qr-kernels.js";
import type { RefactorKernels } from "./refactor-kernels.js";
import type { RegionKernels } from "./region-kernels.js";
import type { SizeKernels } from "./size-kernels.js";

type Reals = Float64Array;

/** A row-major block. Its width counts reals: twice its columns if it is complex. */
type Tall = [complex: boolean, rows: number, width: number, Y: Values];
type Csr = [rowPointers: Int32Array, columnIndices: Int32Array, values: Values];
export type TriangularArguments = [rows: number, complex: boolean, ...lower: Csr, ...upper: Csr, diagonal: Values];
/** Columns of reals: entry (i, j) is at offsets[j] + i·stride. */
type Columns = [array: Values, stride: number, offsets: Reals];
/** A column-major matrix inside a larger one. The offset counts reals, the stride entries. */
type View = [array: Reals, offset: number, stride: number];

/** The operations of a fused pass. */
export const COMBINE = 0;
export const DOT = 1;
export const BILINEAR = 2;

export interface BlockKernels extends AlgebraKernels, MultigridKernels, RegionKernels, SizeKernels {
  /** Only a backend that has `findNodes` is given nodes. Empty sums then stand for none. */
  product(
    ...args: [
      ...Context,
      ...[rows: number, columns: number, complex: boolean, ...Csr],
      ...[width: number, X: Values, Y: Values, subtract: boolean, sums?: Reals, nodes?: Int32Array],
    ]
  ): void;
  exactResidual(
    ...args: [
      ...Context,
      ...[rows: number, columns: number, complex: boolean, ...Csr, shiftRe: number, shiftIm: number],
      ...[width: number, X: Values, R: Values, magnitudes: Values, diagonal?: Reals, Z?: Values],
    ]
  ): void;
  solveFactors(
    ...args: [
      ...Context,
      ...TriangularArguments,
      width: number,
      X: Values,
      Y: Values,
      schedule: Int32Array,
      lowerNodes?: Int32Array,
      upperNodes?: Int32Array,
    ]
  ): void;
  facts(...args: [...Context, rows: number, complex: boolean, ...A: Csr, facts: Reals, largest: Reals]): void;
  /** Stirs the bits of the values into eight words. A change of one value always shows, and any other all but always. */
  digest(count: number, values: Reals, words: Int32Array): void;
  split(...args: [...TriangularArguments, ...A: Csr]): void;
  /** `progress` is as for `ilut`. Returns the first row that cannot be factored, or −1. If `hermitian`, that includes one whose pivot changes sign. */
  ilu0(...args: [...TriangularArguments, progress: Reals, hermitian?: boolean]): number;
  /** `progress` holds the next row and the work that may be spent, and is updated. Returns whether that row is singular. */
  ilut(
    ...args: [
      ...TriangularArguments,
      ...A: Csr,
      order: Int32Array,
      weights: Reals,
      ...[drop: number, pivot: number, fill: number, progress: Reals],
    ]
  ): boolean;
  gatherRows(...args: [...Context, ...Tall, height: number, X: Values, order: Int32Array, scales: Reals]): void;
  scaleRows(...args: [...Context, ...Tall, X: Values, diagonal: Values]): void;
  inner(...args: [...Context, ...Tall, widths: Int32Array, X: Values, C: Reals]): void;
  update(...args: [...Context, ...Tall, widths: Int32Array, X: Values, C: Reals, alpha: number, add: boolean]): void;
  solveRight(...args: [...Context, ...Tall, T: Reals]): void;
  pivotedLu(...args: [...Context, ...Tall, sizes: Reals, tolerance: number, pivots: Reals, U: Reals]): void;
  norms(...args: [...Context, ...Tall, norms: Reals]): void;
  fused(
    ...args: [
      ...Context,
      ...[complex: boolean, rows: number, width: number],
      ...[code: Int32Array, coefficients: Reals, results: Reals, ...blocks: Values[]],
    ]
  ): void;
  /** The columns of Y come from the vectors, or with `apart` go to them. */
  interleave(...args: [...Context, ...Tall, apart: boolean, ...vectors: Values[]]): void;
  /** Each column is multiplied by its factor on the way. */
  copyColumns(
    ...args: [...Context, rows: number, count: number, ...from: Columns, ...to: Columns, factors: Reals]
  ): void;
}

export interface DenseKernels {
  multiply(
    ...args: [
      ...[complex: boolean, adjointA: boolean, adjointB: boolean, m: number, n: number, k: number],
      ...[alpha: number, beta: number, ...A: View, ...B: View, ...C: View],
    ]
  ): void;
  solveTriangular(
    ...args: [complex: boolean, right: boolean, upper: boolean, m: number, n: number, ...T: View, B: Reals]
  ): void;
  triangularSylvester(...args: [complex: boolean, m: number, n: number, ...T: View, ...S: View, ...F: View]): void;
  qr(complex: boolean, m: number, n: number, q: number, A: Reals, Q: Reals, ...order: [Int32Array] | []): void;
  svd(complex: boolean, m: number, n: number, A: Reals, U: Reals, s: Reals, Vh: Reals): void;
  qz(complex: boolean, n: number, alpha: Reals, beta: Reals, Q: Reals, Z: Reals, A: Reals, B: Reals): void;
  eig(complex: boolean, n: number, alpha: Reals, beta: Reals, vectors: Reals, A: Reals, ...B: [Reals] | []): void;
  eigh(complex: boolean, n: number, values: Reals, A: Reals): void;
  schur(complex: boolean, n: number, values: Reals, Q: Reals, A: Reals): void;
  /** Returns 1 + the index of the first zero pivot, or 0. */
  lu(complex: boolean, n: number, A: Reals, order: Int32Array): number;
  /** Returns the order of the first minor that is not positive, or 0. */
  cholesky(complex: boolean, n: number, A: Reals): number;
}

/** Only the addon has this. */
export interface SmallProductKernel {
  /** C becomes or gains alpha A B, or alpha Aᴴ B. */
  smallProduct(
    ...args: [
      ...[complex: boolean, simd: number, adjoint: boolean, add: boolean, m: number, n: number, k: number],
      ...[alpha: number, ...A: View, ...B: View, ...C: View],
    ]
  ): void;
}

type Pattern = [rows: number, rowPointers: Int32Array, columnIndices: Int32Array];

/** As in native/kernels/nodes.h. */
interface NodeKernels {
  roomForNodes(...args: [...Pattern, backward: boolean]): number;
  findNodes(...args: [...Pattern, backward: boolean, table: Int32Array]): number;
}

interface CheckKernels {
  allFinite(values: Reals): boolean;
  /** Whether the pointers rise through all entries, and the columns of each row ascend within the matrix. */
  isCanonical(columns: number, rowPointers: Int32Array, columnIndices: Int32Array): boolean;
}

export type CompiledKernels = CheckKernels &
  NodeKernels &
  DirectKernels &
  DissectionKernels &
  EliminationKernels &
  OrderingKernels &
  FitScalingKernels &
  QrKernels &
  RefactorKernels;

export const backendNames = ["native", "wasm", "js"] as const;
/** Where the arithmetic runs: in the addon, in WebAssembly or in plain JavaScript. */
export type BackendName = (typeof backendNames)[number];

/** Turns results over this process's rows into results over all rows, in place. Every process must make the same calls. */
export interface Reduction {
  sums(values: Reals): void;
  /** For 2-norms, whose squares add. */
  norms(values: Reals): void;
  largest(values: Reals): void;
}

export interface Backend {
  readonly name: BackendName;
  readonly simd: number;
  readonly blocks: BlockKernels;
  readonly dense: DenseKernels;
  /** What only C does. */
  readonly compiled?: CompiledKernels;
  /** The threads to use when the caller names no number. */
  readonly threads: number;
  /** Memory for blocks, with any contents. */
  allocate(length: number): Reals;
  /** Takes such memory back. */
  free?(array: Reals): void;
  /** Any other array of the library's own. It may be a view into a larger buffer, so no caller may get it. */
  readonly zeros: Allocator;
  /** The same with any contents. Room in it that is never written takes next to no memory. */
  readonly blank: Allocator;
  /** Sets the most bytes that it holds on to, of what it has been given back, for the next arrays. It begins with none. */
  keepIdle?(bytes: number): void;
  /** Takes one back at once, where the collector might wait until after the solve. The part that was written will do. */
  discard?(array: ArrayBufferView): void;
  /** Set where kernels work on copies of all arrays but blocks, so that room to spare in one costs time and memory. */
  readonly separateMemory?: boolean;
  /** Set where other processes hold the other rows. The kernels know nothing of them. */
  readonly reduce?: Reduction;
  /** Set where floats are no faster than doubles, so that the automatic choice leaves them alone. */
  readonly prefersDouble?: boolean;
  /** The bytes of blocks that it can hold, if the machine is not the only limit. */
  readonly capacity?: number;
  /** Promises that no stored matrix changes until the function that it returns is called. */
  hold?(): () => void;
  /** Tells the backend that a fresh array is about to be written all over, and may have so many threads for that. */
  advise?(array: Reals, threads: number): void;
}

/** Whether a kernel refused a matrix with NaN or infinity in it, or its iteration did not converge. */
export function isNumericalFailure(error: unknown): boolean {
  const code = (error as { code?: unknown } | null)?.code;
  return code === "BK_NOT_FINITE" || code === "BK_FAILED";
}
