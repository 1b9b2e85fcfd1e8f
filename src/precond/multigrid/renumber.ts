/** The numbering and the scaling of the finest level. */
import { heed } from "../../base/interrupt.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { isScattered } from "../../ordering/bandwidth.js";
import { identityOrder, inverseOrder } from "../../ordering/graph.js";
import { multiply, type SetUpExecutor, transposed } from "../../space/sparse-algebra.js";
import { asymmetry, sizeAt } from "./sample.js";
import { unitScales } from "./strength.js";

/** The rows in breadth-first order, unless theirs is good enough. It suits the cache, and gives rounder aggregates. */
export function cacheOrder({ backend, signal }: SetUpExecutor, A: SparseMatrix): Int32Array | undefined {
  if (!backend.compiled || A.rows < 10_000 || !isScattered(A)) return undefined;
  const places = new Int32Array(A.rows);
  backend.compiled.breadthFirst(signal && (() => heed(signal)), A.rows, A.rowPointers, A.columnIndices, places);
  return inverseOrder(places);
}

/** The asymmetry of A once each row, or each column, is divided by its diagonal entry. */
const scaledAsymmetry = (A: SparseMatrix, rows: boolean): number =>
  asymmetry(A, (i, j) => 1 / (rows ? sizeAt(A, i, i) : sizeAt(A, j, j)));

/** Factors on the rows of A, or on its columns. */
export type Scales = { readonly rows?: Float64Array; readonly columns?: Float64Array };

/**
 * Restriction adds equations up and interpolation spreads unknowns, so each must be in like units. Gives 1 / |aᵢᵢ| for
 * the rows or for the columns, if that makes A far more symmetric.
 */
export function equationScales(executor: SetUpExecutor, A: SparseMatrix): Scales | undefined {
  const given = asymmetry(A);
  if (given < 0.02) return undefined;
  const byRows = scaledAsymmetry(A, true);
  const byColumns = scaledAsymmetry(A, false);
  if (Math.min(byRows, byColumns) > 0.8 * given) return undefined;
  const scales = unitScales(executor, A).map((scale) => scale * scale);
  return byRows <= byColumns ? { rows: scales } : { columns: scales };
}

/** The scaled A(order, order). */
export function permuted(
  executor: SetUpExecutor,
  A: SparseMatrix,
  order: Int32Array,
  scales: Scales = {},
): SparseMatrix {
  const { rows, complex } = A;
  const pointers = identityOrder(A.rows + 1);
  const picking = (weights?: Float64Array): SparseMatrix => {
    const values = new Float64Array(rows * (complex ? 2 : 1));
    if (!weights && !complex) values.fill(1);
    else for (let i = 0; i < rows; i++) values[complex ? 2 * i : i] = weights ? weights[order[i]] : 1;
    return new SparseMatrix(rows, rows, complex, pointers, order, values);
  };
  return multiply(executor, [picking(scales.rows), A, transposed(executor, picking(scales.columns), false)], A.entries);
}
