/**
 * Where a small residual can hide a large error. If x is off by e throughout a region, the residual there sums to only e
 * times what ties the region to the others and to the ground. So a region with weak ties has a large gain from its
 * residual to its error.
 */
import { CLUSTER } from "../../backend/region-kernels.js";
import { allocate } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { ROUNDOFF } from "../../base/precision.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import type { MatrixFacts } from "../../space/facts.js";
import { diagonalOf, largestOf, powersOf, scaleEntries } from "../../space/sizes.js";
import { type Clusters, findClusters, type Share, sumClusters, type ClusterSums } from "./clusters.js";
import { growTree, type RegionTree, sumUp } from "./tree.js";

/** The regions of A, or of A with its equations and unknowns scaled. */
export interface RegionMap {
  /** The cluster of each row. Left out if there is only one. */
  readonly labels: Int32Array | undefined;
  /** The factor on each equation. */
  readonly weights?: Float64Array;
  readonly tree: RegionTree;
  /** For each cluster, from its largest residual to an error. */
  readonly localGains: Float64Array;
  /** For each region, from the sum of the moduli of its residuals to an error. */
  readonly gains: Float64Array;
}

export interface Regions {
  /** All have the same parts. The first is that of A as it stands. */
  readonly maps: readonly RegionMap[];
  /** Whether A has imaginary parts, and all are tiny beside the real ones, as under a complex step. */
  readonly faintlyComplex: boolean;
  /** Whether some region of a diffusion is held, but so weakly that factors would take it to float. */
  readonly hangsByThread?: boolean;
  /**
   * Whether A is Hermitian with the signs of a diffusion, but some rows sum to less than zero, as those of a normalised or
   * a shifted Laplacian do. It may then be nearly singular with no sign of that in its sums.
   */
  readonly hidesGround?: boolean;
}

/** Rows that differ by more may owe that to their units, which would hide the weak ties. */
const UNEVEN = 1e3;
const FAINT = 1e-6;
/** The entries of a region over its ties, from which on those are near the rounding error of factors. */
const THREAD = 1e13;

/** The regions of A, and what ties each. With a mass matrix M, they serve A − σM for every σ. */
class Ties {
  readonly tree: RegionTree;
  readonly labels: Int32Array | undefined;
  private readonly sums: Float64Array;
  private readonly masses: Float64Array | undefined;
  readonly imaginaryShare: number = 0;

  constructor(
    share: Share,
    private readonly hermitian: boolean,
    mass?: Share,
  ) {
    const clusters: Clusters = findClusters(share);
    const own: ClusterSums = sumClusters(share, clusters);
    const ofMass = mass && sumClusters(mass, clusters);
    this.tree = growTree(own, share, ofMass?.links);
    this.labels = this.tree.clusters > 1 ? clusters.labels.subarray(0, share.matrix.rows) : undefined;
    this.sums = sumUp(this.tree, own.sums, CLUSTER.fields);
    this.masses = ofMass && sumUp(this.tree, ofMass.sums, CLUSTER.fields);
    for (let at = CLUSTER.imaginary; at < own.sums.length; at += CLUSTER.fields)
      this.imaginaryShare = Math.max(this.imaginaryShare, own.sums[at]);
  }

  /** Whether the row sums of a region are what ties it to the ground, as in a diffusion. Elsewhere they mean nothing. */
  isDiffusive(region: number): boolean {
    const { sums } = this;
    const at = region * CLUSTER.fields;
    return sums[at + CLUSTER.short] === 0 || 2 * sums[at + CLUSTER.balanced] >= sums[at + CLUSTER.rows];
  }

  get isDiffusion(): boolean {
    return this.tree.parents.every((parent, region) => parent >= 0 || this.isDiffusive(region));
  }

  /** A diffusion has no entry off the diagonal that adds to a row's sum, so those sums are as large as the margin. */
  get hidesGround(): boolean {
    return this.tree.parents.some((parent, region) => {
      const { sums } = this;
      const at = region * CLUSTER.fields;
      const sum = sums[at + CLUSTER.re];
      const noise = 1e-9 * sums[at + CLUSTER.volume];
      return parent < 0 && Math.abs(sum - sums[at + CLUSTER.margin]) < noise && sums[at + CLUSTER.ground] - sum > noise;
    });
  }

  hangsByThread({ gains }: RegionMap): boolean {
    return gains.some((gain, region) => {
      const at = region * CLUSTER.fields;
      return this.sums[at + CLUSTER.short] === 0 && gain * this.sums[at + CLUSTER.volume] > THREAD;
    });
  }

  /** Those of A − σM. */
  map({ re, im }: Complex = { re: 0, im: 0 }): RegionMap {
    const { sums, masses, tree, labels } = this;
    const { parents, cuts, clusters } = tree;
    const size = Math.hypot(re, im);
    const localGains = new Float64Array(clusters);
    const gains = new Float64Array(parents.length);
    for (let region = 0, at = 0; region < parents.length; region++, at += CLUSTER.fields) {
      const rows = sums[at + CLUSTER.rows];
      const massRe = masses ? masses[at + CLUSTER.re] : rows;
      const massIm = masses ? masses[at + CLUSTER.im] : 0;
      const volume = sums[at + CLUSTER.volume] + size * (masses ? masses[at + CLUSTER.volume] : rows);
      if (volume === 0) continue;
      if (region < clusters) localGains[region] = (2 * rows) / volume;
      if (rows === 1 && parents[region] >= 0) continue;

      const sumRe = sums[at + CLUSTER.re];
      const sumIm = sums[at + CLUSTER.im];
      // Where columns sum to zero, so do the row sums together. In a Hermitian matrix that could only be chance.
      const cancelled = this.hermitian ? Math.max(sums[at + CLUSTER.ground] - Math.abs(sumRe), 0) : 0;
      const ground = Math.hypot(sumRe - re * massRe + im * massIm, sumIm - re * massIm - im * massRe) + cancelled;
      const noise = ROUNDOFF * volume;
      // An error can alternate in sign, and is then held only by the margin of dominance.
      const margin = Math.abs(sums[at + CLUSTER.margin]) + size * Math.hypot(massRe, massIm);
      const held = sums[at + CLUSTER.short] === 0 ? Math.min(ground, margin) : ground;
      if (parents[region] >= 0) {
        const counted = cuts[region] <= noise ? ground : this.isDiffusive(region) ? held : 0;
        gains[region] = 1 / Math.max(cuts[region] + counted, noise);
      } else {
        // A part with no ground at all is singular, and a constant on it is no error.
        const least = held > 100 * noise && this.hermitian ? held : ground;
        gains[region] = least > noise ? 1 / least : 0;
      }
    }
    return { labels, tree, localGains, gains };
  }
}

export function regionsOf(share: Share, { asymmetry, leastRow, largest }: MatrixFacts): Regions {
  const hermitian = asymmetry === undefined;
  const ties = new Ties(share, hermitian);
  const uneven = largest > UNEVEN * leastRow && !(hermitian && ties.isDiffusion);
  const alike = uneven ? scaledMap(share, hermitian) : undefined;
  const plain = ties.map();
  return {
    // An entry that underflows in the scaling can split a part.
    maps: alike?.tree.parts === ties.tree.parts ? [plain, alike] : [plain],
    hidesGround: hermitian && ties.hidesGround,
    hangsByThread: ties.hangsByThread(plain),
    faintlyComplex: ties.imaginaryShare > 0 && ties.imaginaryShare < FAINT,
  };
}

/** Those of A − σM, for any σ. With no M, that is the identity. */
export function regionsOfPencil(share: Share, { asymmetry }: MatrixFacts, mass?: Share): (shift: Complex) => Regions {
  const ties = new Ties(share, asymmetry === undefined, mass);
  return (shift) => ({ maps: [ties.map(shift)], faintlyComplex: false });
}

/** For an operator whose entries are hidden: one region, with equations of this size once they are weighted. */
export function singleRegion(size: number, weights?: Float64Array): Regions {
  const tree = {
    clusters: 1,
    parents: Int32Array.of(-1),
    cuts: Float64Array.of(0),
    partOf: Int32Array.of(0),
    parts: 1,
  };
  const localGains = Float64Array.of(size > 0 ? 1 / size : 0);
  return { maps: [{ labels: undefined, weights, tree, localGains, gains: Float64Array.of(0) }], faintlyComplex: false };
}

/** With each equation divided by its largest entry or, if A is Hermitian, with A scaled to a diagonal of ones. */
function scaledMap(share: Share, hermitian: boolean): RegionMap {
  const { matrix: A, rowSizes, backend, exchange, zeros = allocate } = share;
  const weights = hermitian
    ? powersOf(share, diagonalOf({ backend, threads: 1 }, A), { exponent: -0.5, complex: A.complex, atZero: rowSizes })
    : powersOf(share, rowSizes, { exponent: -1 });
  const units = hermitian ? (exchange?.extend(weights) ?? weights) : undefined;
  const values = zeros(Float64Array, A.values.length);
  const sizes = scaleEntries(backend, A, { rowScales: weights, columnScales: units }, values);
  const matrix = new SparseMatrix(A.rows, A.columns, A.complex, A.rowPointers, A.columnIndices, values);
  const largest = Float64Array.of(largestOf(backend, sizes));
  backend.reduce?.largest(largest);
  const map = new Ties({ ...share, matrix, rowSizes: sizes, largest: largest[0] }, hermitian).map();
  return { ...(hermitian ? inCallersUnits(map, weights, share) : map), weights };
}

/** An error in the scaled unknowns is largest in those of the caller's that have the largest unit. */
function inCallersUnits(map: RegionMap, units: Float64Array, { backend }: Share): RegionMap {
  const { labels, tree, localGains, gains } = map;
  const largest = new Float64Array(gains.length);
  units.forEach((unit, i) => {
    const cluster = labels ? labels[i] : 0;
    if (unit > largest[cluster]) largest[cluster] = unit;
  });
  backend.reduce?.largest(largest);
  tree.parents.forEach((parent, region) => {
    if (parent >= 0) largest[parent] = Math.max(largest[parent], largest[region]);
  });
  const times = (gain: number, region: number): number => gain * largest[region];
  return { ...map, localGains: localGains.map(times), gains: gains.map(times) };
}
