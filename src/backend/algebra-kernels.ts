/** The kernels of native/sparse, whose sparse.h says what they compute. */

export type Values = Float64Array | Float32Array;
export type Context = [simd: number, threads: number];
export type Csr<V = Float64Array> = [rowPointers: Int32Array, columnIndices: Int32Array, values: V];

/** Room for the product of each column of reals that goes in with the one that comes out, if those are wanted. */
export type Sums = [sums?: Float64Array];

/** As `bk_output`. `progress` holds its `row`, `end`, `used` and `work`, and is updated. */
export type Output = [...Csr<Values>, progress: Float64Array];

export type Factor = [columns: number, ...Csr];

export interface AlgebraKernels {
  sparseProduct(
    ...args: [...Context, complex: boolean, rows: number, ...Output, ...Factor, ...Factor, ...Partial<Factor>]
  ): void;
  transpose(...args: [rows: number, columns: number, complex: boolean, ...Csr, conjugate: boolean, ...Csr]): void;
}
