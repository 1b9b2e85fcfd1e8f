/** Clusters joined into ever larger regions, by the strongest entries first. */
import { CLUSTER, LINK } from "../../backend/region-kernels.js";
import type { ClusterSums, Share } from "./clusters.js";

/** The clusters come first, and every region after those that it is made of. */
export interface RegionTree {
  readonly clusters: number;
  /** −1 for a region that no entry leaves or enters: an uncoupled part of the matrix. */
  readonly parents: Int32Array;
  /** The sum of the moduli of the entries that lead out of each region. */
  readonly cuts: Float64Array;
  /** The part that each region lies in. Parts are numbered in the order of their first rows. */
  readonly partOf: Int32Array;
  readonly parts: number;
}

/** `others` are links of a second matrix, which count for the parts alone. */
export function growTree({ sums, links }: ClusterSums, { backend, largest }: Share, others?: Float64Array): RegionTree {
  const clusters = sums.length / CLUSTER.fields;
  const all = others ? withIdle(links, others) : links;
  const count = all.length / LINK.fields;
  const most = clusters + Math.min(clusters, count);
  const [parents, partOf, counts] = [most, most, 2].map((length) => new Int32Array(length));
  const cuts = new Float64Array(most);
  backend.blocks.growRegions(clusters, count, all, largest, parents, partOf, cuts, counts);
  const [regions, parts] = counts;
  return {
    clusters,
    parts,
    parents: parents.subarray(0, regions),
    cuts: cuts.subarray(0, regions),
    partOf: partOf.subarray(0, regions),
  };
}

function withIdle(links: Float64Array, idle: Float64Array): Float64Array {
  const all = new Float64Array(links.length + idle.length);
  all.set(links);
  all.set(idle, links.length);
  for (let at = links.length; at < all.length; at += LINK.fields) all[at + LINK.sum] = all[at + LINK.largest] = 0;
  return all;
}

/** From a row of `width` numbers for each cluster to their sums for each region. */
export function sumUp({ clusters, parents }: RegionTree, table: Float64Array, width: number): Float64Array {
  if (parents.length === clusters) return table;
  const sums = new Float64Array(parents.length * width);
  sums.set(table.subarray(0, clusters * width));
  for (let region = 0; region < parents.length; region++) {
    const to = parents[region] * width;
    if (to >= 0) for (let k = 0; k < width; k++) sums[to + k] += sums[region * width + k];
  }
  return sums;
}
