/** Clusters joined into ever larger regions, by the strongest entries first (Kruskal 1956). */
import { LINK, type RegionKernels } from "../../region-kernels.js";

/** Entries within a factor of 2 to this power join their regions at the same time. */
const LEVEL_BITS = 7;
/** The level of entries that join nothing until all others have. */
const LAST = -1e4;

/** The links that do not yet lie within a region. */
class OpenLinks {
  count = 0;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly levels: Int32Array;
  readonly sums: Float64Array;

  constructor(count: number, links: Float64Array, largest: number) {
    [this.from, this.to, this.levels] = [0, 1, 2].map(() => new Int32Array(count));
    this.sums = new Float64Array(count);
    const exponentOf = (size: number): number => Math.max(Math.floor(Math.log2(size)), -1023);
    for (let at = 0; this.count < count; at += LINK.fields, this.count++) {
      const size = links[at + LINK.largest];
      this.from[this.count] = links[at + LINK.from];
      this.to[this.count] = links[at + LINK.to];
      this.sums[this.count] = links[at + LINK.sum];
      this.levels[this.count] = size > 0 ? Math.ceil((exponentOf(size) - exponentOf(largest)) / LEVEL_BITS) : LAST;
    }
  }

  /** Moves each end up to its parent, adds to the cuts of the regions from `fresh` on, and returns the highest level left. */
  lift(parents: Int32Array, cuts: Float64Array, fresh: number): number {
    const { from, to, levels, sums } = this;
    let kept = 0;
    let highest = LAST;
    for (let k = 0; k < this.count; k++) {
      const a = parents[from[k]] < 0 ? from[k] : parents[from[k]];
      const b = parents[to[k]] < 0 ? to[k] : parents[to[k]];
      if (a === b) continue;
      if (a >= fresh) cuts[a] += sums[k];
      if (levels[k] > highest) highest = levels[k];
      from[kept] = a;
      to[kept] = b;
      levels[kept] = levels[k];
      sums[kept++] = sums[k];
    }
    this.count = kept;
    return highest;
  }
}

export const growRegions: RegionKernels["growRegions"] = (
  clusters,
  linkCount,
  links,
  largest,
  parents,
  partOf,
  cuts,
  counts,
) => {
  const open = new OpenLinks(linkCount, links, largest);
  parents.fill(-1);
  cuts.fill(0);
  const leaders = parents.map((_, region) => region);
  const leaderOf = (region: number): number => {
    while (leaders[region] !== region) region = leaders[region] = leaders[leaders[region]];
    return region;
  };

  let count = clusters;
  for (let level = open.lift(parents, cuts, 0); open.count > 0;) {
    const { from, to, levels } = open;
    const fresh = count;
    for (let k = 0; k < open.count; k++) if (levels[k] === level) leaders[leaderOf(from[k])] = leaderOf(to[k]);
    for (let k = 0; k < open.count; k++) {
      if (levels[k] !== level) continue;
      const leader = leaderOf(from[k]);
      if (parents[leader] < 0) parents[leader] = count++;
      parents[from[k]] = parents[to[k]] = parents[leader];
    }
    level = open.lift(parents, cuts, fresh);
  }
  counts.set([count, numberParts(parents.subarray(0, count), partOf)]);
};

function numberParts(parents: Int32Array, partOf: Int32Array): number {
  const tops = new Int32Array(parents.length);
  for (let region = parents.length - 1; region >= 0; region--)
    tops[region] = parents[region] < 0 ? region : tops[parents[region]];
  const numbers = new Int32Array(parents.length).fill(-1);
  let parts = 0;
  for (let region = 0; region < parents.length; region++) {
    if (numbers[tops[region]] < 0) numbers[tops[region]] = parts++;
    partOf[region] = numbers[tops[region]];
  }
  return parts;
}
