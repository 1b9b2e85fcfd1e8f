/** The kernels of native/sparse, whose sparse.h says what they compute. */
import type { Context, Values } from "./arguments.js";

export type Csr<V = Float64Array> = [rowPointers: Int32Array, columnIndices: Int32Array, values: V];

/** Room for the product of each column of reals that goes in with the one that comes out, if those are wanted. */
export type Sums = [sums?: Float64Array];

/** As `bk_output`. `progress` holds its `row`, `end`, `used` and `work`, and is updated. */
export type OutputArguments = [...Csr<Values>, progress: Float64Array];

export type FactorArguments = [columns: number, ...Csr];

export interface AlgebraKernels {
  sparseProduct(
    ...args: [
      ...Context,
      complex: boolean,
      rows: number,
      ...OutputArguments,
      ...FactorArguments,
      ...FactorArguments,
      ...Partial<FactorArguments>,
    ]
  ): void;
  transpose(
    ...args: [...Context, rows: number, columns: number, complex: boolean, ...Csr, conjugate: boolean, ...Csr]
  ): void;
}
