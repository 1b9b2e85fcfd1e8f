/** Arrays of sizes and scales, one for each row of a matrix. */
import type { Backend } from "../backend/kernels.js";
import { exponents } from "../backend/size-kernels.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { contextOf, csrOf, type Executor } from "./sparse-algebra.js";

const NONE = new Float64Array(0);
const NO_LABELS = new Int32Array(0);

/** With a real and an imaginary part each, if A is complex. */
export function diagonalOf(executor: Executor, A: SparseMatrix): Float64Array {
  const diagonal = new Float64Array(A.rows * (A.complex ? 2 : 1));
  executor.backend.blocks.diagonal(...contextOf(executor), A.rows, A.complex, ...csrOf(A), diagonal);
  return diagonal;
}

/** Writes the entries of diag(rowScales) A diag(columnScales), and returns the largest size in each row. */
export function scaleEntries(
  { blocks, simd }: Backend,
  A: SparseMatrix,
  { rowScales, columnScales }: { readonly rowScales: Float64Array; readonly columnScales?: Float64Array },
  values: Float64Array,
): Float64Array {
  const sizes = new Float64Array(A.rows);
  // prettier-ignore
  blocks.scaleEntries(
    simd, 1, A.rows, A.complex, ...csrOf(A), A.columns, !!columnScales, rowScales, columnScales ?? NONE, values, sizes,
  );
  return sizes;
}

export interface Power {
  readonly exponent: (typeof exponents)[number];
  readonly complex?: boolean;
  readonly factor?: number;
  readonly most?: number;
  /** What stands in for each x that is zero. Failing that, 1 does. */
  readonly atZero?: Float64Array;
}

/** factor · |x|^exponent, but no more than `most`. */
export function powersOf(
  { backend }: Pick<Executor, "backend">,
  x: Float64Array,
  { exponent, complex = false, factor = 1, most = Infinity, atZero }: Power,
): Float64Array {
  const y = new Float64Array(complex ? x.length / 2 : x.length);
  backend.blocks.powers(y.length, complex, exponents.indexOf(exponent), factor, most, x, atZero ?? y, y);
  return y;
}

export function largestOf(backend: Backend, x: Float64Array): number {
  const [sum, peak] = [0, 1].map(() => new Float64Array(1));
  backend.blocks.tally(backend.simd, 1, x.length, 1, 1, false, false, false, x, NONE, NONE, NO_LABELS, sum, peak);
  return peak[0];
}
