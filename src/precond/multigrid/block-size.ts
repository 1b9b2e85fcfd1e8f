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

/**
 * The components of a field that is numbered one component after another, or 1. The rows of a node then lie a fixed
 * stride apart, reach every component, and reach much the same nodes.
 */
export function findComponents({ rows, entries, rowPointers, columnIndices }: SparseMatrix): number {
  const fits = (count: number): boolean => {
    const stride = rows / count;
    const isNode = (node: number): boolean => {
      const reached = Array.from({ length: count }, (_, k) =>
        Array.from(columnIndices.subarray(rowPointers[node + k * stride], rowPointers[node + k * stride + 1])),
      );
      if (reached.some((columns) => new Set(columns.map((j) => Math.floor(j / stride))).size < count)) return false;
      const nodes = reached.map((columns) => new Set(columns.map((j) => j % stride)));
      const all = new Set(nodes.flatMap((some) => [...some]));
      return nodes.every(({ size }) => size >= 0.75 * all.size);
    };
    const sample = Array.from(sampleRows(stride, 20));
    let unlike = 0;
    return sample.every((node) => isNode(node) || ++unlike <= sample.length / 2);
  };
  return [3, 2].find((count) => rows % count === 0 && entries >= 4 * count * rows && fits(count)) ?? 1;
}

/** The order that puts the components of each node side by side. */
export const byNodes = (rows: number, components: number): Int32Array =>
  Int32Array.from({ length: rows }, (_, i) => Math.floor(i / components) + (i % components) * (rows / components));
