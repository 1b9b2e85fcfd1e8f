import { allocate } from "../../base/check.js";
import type { SparseMatrix } from "../../matrix/sparse.js";

/** The neighbours of node i are `neighbours[starts[i]]` up to `starts[i + 1]`. */
export interface Graph {
  readonly size: number;
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
}

/** The pattern of A + Aᵀ, without the diagonal. */
export function graphOf({ rows: size, rowPointers, columnIndices, entries }: SparseMatrix): Graph {
  const starts = new Int32Array(size + 1);
  const neighbours = allocate(Int32Array, 2 * entries, "an ordering");
  for (let k = 0; k < entries; k++) starts[columnIndices[k]]++;
  for (let i = 0, sum = 0; i <= size; i++)
    starts[i] = sum += starts[i] + (i < size ? rowPointers[i + 1] - rowPointers[i] : 0);
  for (let i = 0; i < size; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      neighbours[--starts[i]] = columnIndices[k];
      neighbours[--starts[columnIndices[k]]] = i;
    }
  }
  const seen = new Int32Array(size).fill(-1);
  let kept = 0;
  for (let i = 0; i < size; i++) {
    const begin = starts[i];
    starts[i] = kept;
    seen[i] = i;
    for (let k = begin; k < starts[i + 1]; k++) {
      if (seen[neighbours[k]] !== i) seen[(neighbours[kept++] = neighbours[k])] = i;
    }
  }
  starts[size] = kept;
  return { size, starts, neighbours: neighbours.subarray(0, kept) };
}

export function identityOrder(size: number): Int32Array {
  const order = new Int32Array(size);
  for (let i = 0; i < size; i++) order[i] = i;
  return order;
}

export function inverseOrder(order: Int32Array): Int32Array {
  const inverse = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) inverse[order[i]] = i;
  return inverse;
}
