import type { Backend } from "../../backend/kernels.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { sampleRows } from "./sample.js";

const SIZES = [6, 5, 4, 3, 2];

/**
 * The unknowns of a node: the most consecutive rows that nearly always reach the same nodes, as far as a sample tells.
 * A may be the diagonal block that begins at row `first` of a matrix of `total` rows.
 */
export function findBlockSize(
  backend: Backend,
  { rows, entries, rowPointers, columnIndices }: SparseMatrix,
  first: number = 0,
  total: number = rows,
): number {
  const fits = (size: number): boolean => {
    const skipped = (size - (first % size)) % size;
    const nodes = Int32Array.from(sampleRows(Math.floor((rows - skipped) / size), 40), (node) => skipped + node * size);
    const unlike = backend.blocks.countUnlike(
      rows,
      rowPointers,
      columnIndices,
      size,
      first % size,
      nodes.length,
      nodes,
    );
    return unlike <= nodes.length / 4;
  };
  return SIZES.find((size) => total % size === 0 && entries >= 4 * size * rows && fits(size)) ?? 1;
}
