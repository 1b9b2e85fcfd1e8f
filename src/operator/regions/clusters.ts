/** The sets of rows that strong entries hold together, with their sums and the entries between them. */
import type { Backend } from "../../backend/kernels.js";
import { CLUSTER, LINK } from "../../backend/region-kernels.js";
import { allocate, type Allocator } from "../../base/check.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { csrOf } from "../../space/sparse-algebra.js";

/** How the processes that share a matrix tell each other of it. All call each member together. */
export interface Exchange {
  /** From a value for each of this process's rows to one for each of its columns. */
  extend(own: ArrayLike<number>): Float64Array;
  /** How many items the processes before this one have. */
  before(count: number): number;
  /** The arrays of all processes, end to end. */
  join(own: Float64Array): Float64Array;
}

/** The rows of a square matrix that this process holds. Their own columns come first. */
export interface Share {
  /** For arrays that live as long as the matrix. */
  readonly zeros?: Allocator;
  readonly matrix: SparseMatrix;
  readonly backend: Backend;
  /** The largest entry of each of these rows, and of the whole matrix. */
  readonly rowSizes: Float64Array;
  readonly largest: number;
  /** A row with more entries is a constraint or a hub, which would join everything. */
  readonly longest: number;
  readonly exchange?: Exchange;
}

/** Clusters are numbered over all processes, in the order of their first rows. */
export interface Clusters {
  /** For each column of the share. */
  readonly labels: Int32Array;
  /** This process has `own` of them, from `first` on. */
  readonly first: number;
  readonly own: number;
}

/**
 * For each cluster, as `CLUSTER` orders them:
 * - `rows`, and `volume`, the sum of the moduli of their entries;
 * - `re` and `im`, the sum of the row sums, and `ground`, that of their moduli;
 * - the rows that are `short` of diagonal dominance, and those that are `balanced`, as they nearly sum to zero;
 * - `margin`, by how much the moduli on the diagonal exceed the others;
 * - `imaginary`, the largest share that imaginary parts have of a row.
 */
export interface ClusterSums {
  readonly sums: Float64Array;
  /** As `LINK` orders them. Two clusters may have many. */
  readonly links: Float64Array;
}

export const longestOrdinaryRow = (rows: number, entries: number): number => 10 + 10 * Math.ceil(entries / (rows || 1));

export function findClusters({
  matrix: A,
  backend,
  rowSizes,
  largest,
  longest,
  exchange,
  zeros = allocate,
}: Share): Clusters {
  const labels = zeros(Int32Array, A.columns);
  const sizes = exchange?.extend(rowSizes) ?? rowSizes;
  const own = backend.blocks.findClusters(A.rows, A.columns, A.complex, ...csrOf(A), sizes, largest, longest, labels);
  const first = exchange?.before(own) ?? 0;
  if (exchange) labels.set(exchange.extend(labels.subarray(0, A.rows).map((label) => first + label)));
  return { labels, first, own };
}

/** The clusters may be those of another matrix with the same columns. */
export function sumClusters(
  { matrix: A, backend, longest, exchange }: Share,
  { labels, first, own }: Clusters,
): ClusterSums {
  const sums = new Float64Array(own * CLUSTER.fields);
  const given = [A.rows, A.columns, A.complex, ...csrOf(A), labels, first, own, longest, sums] as const;
  for (let room = Math.min(16 * own + 1024 + A.columns - A.rows, A.entries); ;) {
    const links = new Float64Array(room * LINK.fields);
    const needed = backend.blocks.sumClusters(...given, room, links);
    if (needed <= room) {
      const used = links.subarray(0, needed * LINK.fields);
      return exchange ? { sums: exchange.join(sums), links: exchange.join(used) } : { sums, links: used };
    }
    room = needed;
  }
}
