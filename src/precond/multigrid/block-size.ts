import type { SparseMatrix } from "../../matrix/sparse.js";
import { sampleRows } from "./sample.js";

const SIZES = [6, 5, 4, 3, 2];

/** The nodes that a row reaches, if they have so many unknowns each. */
function nodesOf({ rowPointers, columnIndices }: SparseMatrix, i: number, size: number, first: number): Set<number> {
  const columns = columnIndices.subarray(rowPointers[i], Math.min(rowPointers[i + 1], rowPointers[i] + 600));
  return new Set(columns.map((j) => (first + j) / size));
}

/**
 * The unknowns of a node: the most consecutive rows that nearly always reach the same nodes, as far as a sample tells.
 * A may be the diagonal block that begins at row `first` of a matrix of `total` rows.
 */
export function findBlockSize(A: SparseMatrix, first: number = 0, total: number = A.rows): number {
  const fits = (size: number): boolean => {
    const skipped = (size - (first % size)) % size;
    const nodes = sampleRows(Math.floor((A.rows - skipped) / size), 40);
    let misses = 0;
    for (const node of nodes) {
      // A row with only a diagonal is an unknown that is held.
      const sets = Array.from({ length: size }, (_, r) => nodesOf(A, skipped + node * size + r, size, first)).filter(
        (set) => set.size > 1,
      );
      const all = new Set(sets.flatMap((set) => [...set])).size;
      const reached = sets.reduce((sum, set) => sum + set.size, 0);
      if ((sets.length < 2 || reached < 0.9 * all * sets.length) && ++misses > nodes.length / 4) return false;
    }
    return true;
  };
  return SIZES.find((size) => total % size === 0 && A.entries >= 4 * size * A.rows && fits(size)) ?? 1;
}
