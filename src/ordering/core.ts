/** The corners of elements of higher order, whose order settles that of all other nodes. See native/ordering/core.h. */
import type { GraphArguments, KernelCallback, OrderingKernels } from "../backend/ordering-kernels.js";
import type { Allocator } from "../base/check.js";

export interface Core {
  readonly graph: GraphArguments;
  /** Pairs of a vertex and a host, as in `bk_core`. The vertices of the core come last, in their order. */
  readonly guests: Int32Array;
  readonly hosts: Int32Array;
  /** From an order of the core to one of the whole graph. */
  extend(coreOrder: Int32Array): Int32Array;
}

/** A smaller graph is soon ordered whole, and a sparser one has no such elements. */
const LEAST_VERTICES = 1000;
const LEAST_DEGREE = 8;
/** The hosts of a vertex, in the mean. The nodes of a cubic brick have 3.4. */
const MOST_HOSTS = 4;

export function coreOf(
  kernels: OrderingKernels,
  whole: GraphArguments,
  watch: KernelCallback,
  blank: Allocator,
): Core | undefined {
  const [vertices, , { length: edges }] = whole;
  if (vertices < LEAST_VERTICES || edges < LEAST_DEGREE * vertices) return undefined;
  const room = MOST_HOSTS * vertices;
  const [starts, neighbours, weights, guests, hosts] = [vertices + 1, edges, vertices, room, room].map((length) =>
    blank(Int32Array, length, "an ordering"),
  );
  const pairs = new Float64Array(1);
  const size = kernels.findCore(watch, ...whole, starts, neighbours, weights, room, guests, hosts, pairs);
  if (size === 0) return undefined;
  return {
    graph: [size, starts, neighbours.subarray(0, starts[size]), weights],
    guests: guests.subarray(0, pairs[0]),
    hosts: hosts.subarray(0, pairs[0]),
    extend(coreOrder) {
      const order = blank(Int32Array, vertices);
      kernels.extendOrder(size, coreOrder, pairs[0], guests, hosts, vertices, order);
      return order;
    },
  };
}
