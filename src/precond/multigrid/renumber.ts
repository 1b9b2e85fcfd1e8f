/** The numbering and the scaling of the finest level. */
import { heed } from "../../base/interrupt.js";
import { transient } from "../../base/memory.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { multiply, type Site, transposed } from "../../space/sparse-algebra.js";
import { isScattered } from "../ordering/bandwidth.js";
import { identityOrder, inverseOrder } from "../ordering/graph.js";
import { asymmetry, sizeAt } from "./sample.js";
import { unitScales } from "./strength.js";

/** The rows in breadth-first order, unless theirs is good enough. It suits the cache, and gives rounder aggregates. */
export function cacheOrder({ backend, signal }: Site, A: SparseMatrix): Int32Array | undefined {
  if (!backend.compiled || A.rows < 10_000 || !isScattered(A)) return undefined;
  const places = transient(Int32Array, A.rows);
  backend.compiled.breadthFirst(signal && (() => heed(signal)), A.rows, A.rowPointers, A.columnIndices, places);
  return inverseOrder(places);
}

/** Restriction adds equations up, so they must be in like units. Gives 1 / |aᵢᵢ| if that makes A far more symmetric. */
export function equationScales(A: SparseMatrix): Float64Array | undefined {
  const given = asymmetry(A);
  if (given < 0.02 || asymmetry(A, (i) => 1 / sizeAt(A, i, i)) > 0.8 * given) return undefined;
  return unitScales(A).map((scale) => scale * scale);
}

/** (diag(scales) A)(order, order) */
export function permuted(site: Site, A: SparseMatrix, order: Int32Array, scales?: Float64Array): SparseMatrix {
  const [{ rows, complex }, pointers] = [A, identityOrder(A.rows + 1)];
  const picking = (weights?: Float64Array): SparseMatrix => {
    const values = transient(Float64Array, rows * (complex ? 2 : 1));
    for (let i = 0; i < rows; i++) values[complex ? 2 * i : i] = weights ? weights[order[i]] : 1;
    return new SparseMatrix(rows, rows, complex, pointers, order, values);
  };
  return multiply(site, [picking(scales), A, transposed(site, picking(), false)], A.entries);
}
