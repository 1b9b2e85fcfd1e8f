/** Multifrontal factors as ordinary matrices. native/direct/direct.h gives their layout. */
import type { Values } from "../../backend/arguments.js";
import { type FrontalFactors, frontAt, PANEL, RECORD } from "../../backend/direct-kernels.js";
import type { Complex } from "../../base/complex.js";
import { fittedData } from "../../matrix/data/sparse.js";
import { blankSparse, SparseMatrix } from "../../matrix/sparse.js";
import { transpose } from "../../matrix/transpose.js";
import { identityOrder, inverseOrder } from "../../ordering/graph.js";
import { determinantOf, forEachBlock } from "./pivots.js";

/** P R A C Q = L D U */
export interface FactorMatrices<Matrix = SparseMatrix> {
  /** Lower and upper triangular, with unit diagonals. Unless the kind is `"lu"`, U is Lᴴ, or Lᵀ if A is complex symmetric. */
  readonly L: Matrix;
  readonly U: Matrix;
  /** Diagonal, but for some 2 × 2 blocks in the kind `"ldl"`. */
  readonly D: Matrix;
  /** Permutations of the rows and of the columns. */
  readonly P: SparseMatrix;
  readonly Q: SparseMatrix;
  /** Diagonal and positive: the scales of the rows and of the columns. */
  readonly R: SparseMatrix;
  readonly C: SparseMatrix;
}

/** Visits the entries below the diagonal of L, or of Uᵀ, that are not zero. Those of one row come in order. */
function forEachEntry(
  factors: FrontalFactors,
  triangle: number,
  visit: (row: number, column: number, values: Values, at: number) => void,
): void {
  const { form, complex, fronts, indices } = factors;
  const parts = complex ? 2 : 1;
  const inverses = form === "hermitian" || form === "symmetric" ? 2 : 1;
  for (let f = 0, first = 0, listed = 0; f < fronts.length / RECORD; f++) {
    const { pivots, below, values, at: valuesAt } = frontAt(factors, f);
    let at = parts * (valuesAt + inverses * pivots + triangle * ((pivots * (pivots - 1)) / 2 + pivots * below));
    for (let start = 0; start < pivots; start += PANEL) {
      for (let i = start + 1; i < pivots + below; i++) {
        const row = i < pivots ? first + i : indices[listed + triangle * below + i - pivots];
        for (let j = start; j < Math.min(i, start + PANEL, pivots); j++, at += parts)
          if (values[at] !== 0 || values[at + parts - 1] !== 0) visit(row, first + j, values, at);
      }
    }
    first += pivots;
    listed += (form === "general" ? 2 : 1) * below;
  }
}

function lowerTriangle(factors: FrontalFactors, triangle: number): SparseMatrix {
  const { complex } = factors;
  const n = factors.rowPlaces.length;
  const next = new Float64Array(n + 1);
  forEachEntry(factors, triangle, (row) => next[row + 1]++);
  for (let i = 0; i < n; i++) next[i + 1] += next[i] + 1;
  const L = blankSparse(n, n, complex, next[n]);
  L.rowPointers.set(next);
  const parts = complex ? 2 : 1;
  forEachEntry(factors, triangle, (row, column, values, at) => {
    for (let part = 0; part < parts; part++) L.values[next[row] * parts + part] = values[at + part];
    L.columnIndices[next[row]++] = column;
  });
  for (let i = 0; i < n; i++) {
    L.columnIndices[next[i]] = i;
    L.values[next[i] * parts] = 1;
  }
  return L;
}

function blockDiagonal(factors: FrontalFactors): SparseMatrix {
  const n = factors.rowPlaces.length;
  const hermitian = factors.form === "hermitian";
  const D = blankSparse(n, n, factors.complex, 2 * n);
  let at = 0;
  const put = (row: number, column: number, { re, im }: Complex, by: Complex): void => {
    const size = Math.hypot(by.re, by.im);
    const cos = by.re / size;
    const sin = by.im / size;
    D.values[D.complex ? 2 * at : at] = (re * cos + im * sin) / size;
    if (D.complex) D.values[2 * at + 1] = (im * cos - re * sin) / size;
    D.columnIndices[at] = column;
    D.rowPointers[row + 1] = ++at;
  };
  forEachBlock(factors, (block) => {
    const { place: k, first, below, second } = block;
    if (!block.paired) return put(k, k, { re: 1, im: 0 }, first);
    const determinant = determinantOf(block, hermitian);
    put(k, k, second, determinant);
    put(k, k + 1, { re: -below.re, im: hermitian ? below.im : -below.im }, determinant);
    put(k + 1, k, { re: -below.re, im: -below.im }, determinant);
    put(k + 1, k + 1, first, determinant);
  });
  return SparseMatrix.of(fittedData(D));
}

/** A matrix with one entry in each row. */
function monomial(columns: Int32Array, values?: Float64Array): SparseMatrix {
  const n = columns.length;
  return new SparseMatrix(
    n,
    n,
    false,
    identityOrder(n + 1),
    columns.slice(),
    values?.slice() ?? new Float64Array(n).fill(1),
  );
}

/** They must be factors of all of A. */
export function matricesOf(factors: FrontalFactors): FactorMatrices {
  const { form, rowPlaces, columnPlaces, rowScales, columnScales } = factors;
  const L = lowerTriangle(factors, 0);
  const U = transpose(form === "general" ? lowerTriangle(factors, 1) : L, form === "hermitian" || form === "cholesky");
  const [R, C] = [rowScales, columnScales].map((scales) => monomial(identityOrder(scales.length), scales));
  return { L, D: blockDiagonal(factors), U, P: monomial(inverseOrder(rowPlaces)), Q: monomial(columnPlaces), R, C };
}
