/** Stored matrices as linear maps. A real one applies to complex blocks as it is: they are real blocks of twice the width. */
import type { Complex } from "../base/complex.js";
import type { Backend, Factors as FactorArguments, Values } from "../backend/kernels.js";
import { lastingCopy } from "../base/memory.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { type Block, isSingle, type LinearMap, widthOf } from "./block.js";
import { scheduleOf } from "./schedule.js";

/** Where the kernels of a map run. */
interface Executor {
  readonly backend: Backend;
  readonly threads: number;
}

/** (I + L)(D + U), with L and U strictly triangular. `inverse` is the diagonal of D⁻¹. */
export interface Factors {
  readonly lower: SparseMatrix;
  readonly upper: SparseMatrix;
  readonly inverse: Float64Array;
}

/** The values in the precision of a block. The single-precision copy is made when it is first needed. */
function precisions(values: Float64Array): (X: Block) => Values {
  let single: Float32Array | undefined;
  return (X) => (isSingle(X) ? (single ??= lastingCopy(Float32Array, values)) : values);
}

export function sparseMap({ backend, threads }: Executor, A: SparseMatrix): LinearMap {
  const { rows, columns, complex, rowPointers, columnIndices } = A;
  const values = precisions(A.values);
  const product = (X: Block, Y: Block, subtract: boolean): void =>
    // prettier-ignore
    backend.blocks.product(
      backend.simd, threads, rows, columns, complex, rowPointers, columnIndices, values(X),
      widthOf(X), X.data, Y.data, subtract,
    );
  return { apply: (X, Y) => product(X, Y, false), subtract: (X, Y) => product(X, Y, true) };
}

export function factorArguments(
  { lower: L, upper: U, inverse }: Factors,
  [lower, upper, diagonal]: Values[] = [L.values, U.values, inverse],
): FactorArguments {
  return [L.rows, L.complex, L.rowPointers, L.columnIndices, lower, U.rowPointers, U.columnIndices, upper, diagonal];
}

/** What has been derived from a factorisation, kept as long as it is. */
const derived = new WeakMap<Factors, { values: ((X: Block) => Values)[]; schedules: Map<number, Int32Array> }>();

/** Applies the inverse of the factors' product. X and Y may be the same block. */
export function factorsMap({ backend, threads }: Executor, factors: Factors): LinearMap {
  const { lower, upper, inverse } = factors;
  if (!derived.has(factors))
    derived.set(factors, { values: [lower.values, upper.values, inverse].map(precisions), schedules: new Map() });
  const { values, schedules } = derived.get(factors)!;
  if (!schedules.has(threads)) schedules.set(threads, scheduleOf(lower, upper, threads));
  return {
    apply(X, Y) {
      const list = factorArguments(
        factors,
        values.map((inPrecisionOf) => inPrecisionOf(X)),
      );
      backend.blocks.solveFactors(backend.simd, threads, ...list, widthOf(X), X.data, Y.data, schedules.get(threads)!);
    },
  };
}

export function diagonalMap({ backend, threads }: Executor, diagonal: Float64Array, complex: boolean): LinearMap {
  const values = precisions(diagonal);
  return {
    apply: (X, Y) =>
      backend.blocks.scaleRows(backend.simd, threads, complex, Y.rows, widthOf(Y), Y.data, X.data, values(X)),
  };
}

/** R −= (A − σI) X with no harm from cancellation, and E = |R| + |A||X| + |σ||X| for the R that came in. */
export function subtractExactly(
  { backend, threads }: Executor,
  A: SparseMatrix,
  X: Block,
  R: Block,
  E: Block,
  shift?: Complex,
): void {
  const { rows, columns, complex, rowPointers, columnIndices, values } = A;
  // prettier-ignore
  backend.blocks.exactResidual(
    backend.simd, threads, rows, columns, complex, rowPointers, columnIndices, values, shift?.re ?? 0, shift?.im ?? 0,
    widthOf(X), X.data, R.data, E.data,
  );
}
