/** Tables of the rows that come in threes with the same columns. native/kernels/nodes.h has their layout. */
import { allocate } from "../base/check.js";
import type { Compressed, Executor } from "./sparse-algebra.js";

/** `BK_LEAST_NODE_LENGTH`. */
const LEAST_LENGTH = 12;

export const NO_NODES = new Int32Array(0);

/** The table for passes over A in one direction. */
export function nodesOf({ backend: { compiled } }: Executor, A: Compressed, backward: boolean): Int32Array {
  const { rows, rowPointers, columnIndices } = A;
  if (!compiled || A.complex || columnIndices.length < LEAST_LENGTH * rows) return NO_NODES;
  const room = compiled.roomForNodes(rows, rowPointers, columnIndices, backward);
  if (room === 0) return NO_NODES;
  const table = allocate(Int32Array, room);
  return table.subarray(0, compiled.findNodes(rows, rowPointers, columnIndices, backward, table));
}

const kept = [new WeakMap<Compressed, Int32Array>(), new WeakMap<Compressed, Int32Array>()];

/** The same for a matrix that never changes. Its table is found once. */
export function constantNodesOf(executor: Executor, A: Compressed, backward: boolean): Int32Array {
  const tables = kept[Number(backward)];
  const table = tables.get(A) ?? nodesOf(executor, A, backward);
  if (executor.backend.compiled) tables.set(A, table);
  return table;
}
