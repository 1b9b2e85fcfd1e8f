/** Approximate elimination for the js backend. native/incomplete/approximate_cholesky.c gives the same bits, and the reasons. */
import type { WorkMeter } from "../../base/work-meter.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { DegreeQueue } from "./degree-queue.js";

/** Unlike `Math.hypot`, this rounds as the kernel does. */
function modulus(re: number, im: number): number {
  if (im === 0) return Math.abs(re);
  const size = Math.max(Math.abs(re), Math.abs(im));
  const x = re / size;
  const y = im / size;
  return size * Math.sqrt(x * x + y * y);
}

/** As `bk_elimination` in native/incomplete/approximate_cholesky.h. */
export interface Elimination {
  readonly excess: Float64Array;
  readonly copies: number;
  readonly seed: number;
  readonly order: Int32Array;
  readonly pivots: Float64Array;
  readonly U: SparseMatrix;
}

/** The parallel edges from the pivot to one vertex: the sums of their entries and weights, and the weight of the sum. */
interface Neighbour {
  readonly end: number;
  re: number;
  im: number;
  weights: number;
  count: number;
  weight: number;
}

/** Returns whether U had room for all entries. */
export function eliminate(A: SparseMatrix, job: Elimination, meter: WorkMeter): boolean {
  const { order, pivots, U } = job;
  const graph = new Multigraph(A, job, meter);
  const { queue, excess } = graph;
  for (let step = 0, entries = 0; step < A.rows; step++) {
    const v = queue.takeLeast();
    const neighbours = graph.remove(v);
    const ranking = neighbours.filter(({ weight }) => weight > 0).sort((a, b) => a.weight - b.weight);
    if (entries + ranking.length > U.columnIndices.length) return false;

    const tails = new Array<number>(ranking.length + 1).fill(0);
    for (let i = ranking.length - 1; i >= 0; i--) tails[i] = tails[i + 1] + ranking[i].weight;
    const pivot = tails[0] + excess[v];
    for (const { end, re, im, weight } of ranking) {
      excess[end] += weight * (excess[v] / pivot);
      if (A.complex) U.values[2 * entries + 1] = im;
      U.values[A.complex ? 2 * entries : entries] = re;
      U.columnIndices[entries++] = end;
    }
    [order[step], pivots[step], U.rowPointers[step + 1]] = [v, pivot, entries];

    graph.sampleClique(ranking, tails, pivot);
    for (const { end } of neighbours) queue.update(end);
  }
  return true;
}

class Multigraph {
  readonly queue: DegreeQueue;
  readonly excess: Float64Array;
  /** The sampled edges of each vertex, as triples: end, real part, imaginary part. Undefined once it is eliminated. */
  private readonly sampled: (number[] | undefined)[];
  private readonly copies: number;
  private random: number;

  constructor(
    private readonly A: SparseMatrix,
    { excess, copies, seed }: Elimination,
    private readonly meter: WorkMeter,
  ) {
    [this.excess, this.copies, this.random] = [excess.slice(), copies, seed];
    this.queue = new DegreeQueue(A.rows, copies);
    this.sampled = Array.from({ length: A.rows }, () => []);
    for (let v = A.rows - 1; v >= 0; v--) {
      this.forEachGiven(v, () => (this.queue.degrees[v] += copies));
      this.queue.add(v);
    }
  }

  /** Takes v out of the graph, and returns its neighbours. */
  remove(v: number): Neighbour[] {
    const found = new Map<number, Neighbour>();
    const meet = (end: number, re: number, im: number, count: number): void => {
      if (!this.sampled[end]) return;
      let near = found.get(end);
      if (!near) found.set(end, (near = { end, re: 0, im: 0, weights: 0, count: 0, weight: 0 }));
      near.re += re;
      near.im += im;
      near.weights += modulus(re, im);
      near.count += count;
    };
    const edges = this.sampled[v]!;
    this.sampled[v] = undefined;
    this.forEachGiven(v, (end, re, im) => meet(end, re, im, this.copies));
    for (let k = edges.length - 3; k >= 0; k -= 3) meet(edges[k], edges[k + 1], edges[k + 2], 1);
    this.meter.spend(8 * edges.length);

    for (const near of found.values()) {
      near.weight = modulus(near.re, near.im);
      const lost = near.weights - near.weight;
      if (lost > 4 * Number.EPSILON * near.count * near.weight) {
        this.excess[near.end] += lost;
        this.excess[v] += lost;
      }
      this.queue.degrees[near.end] -= near.count;
    }
    return [...found.values()];
  }

  /** `tails[i]` sums the weights of the ranking from i on. */
  sampleClique(ranking: Neighbour[], tails: number[], pivot: number): void {
    for (let i = 0; i + 1 < ranking.length; i++) {
      const from = ranking[i];
      const draws = Math.min(from.count, this.copies);
      const share = tails[i + 1] / pivot / draws;
      const re = from.re * share;
      const im = from.im * share;
      for (let draw = 0; draw < draws; draw++) {
        const target = this.uniform() * tails[i + 1];
        let j = i + 1;
        for (let span = ranking.length - j; span > 1; span -= span >> 1)
          if (tails[j + (span >> 1)] > target) j += span >> 1;
        const to = ranking[j];
        const x = to.re / to.weight;
        const y = to.im / to.weight;
        this.join(from.end, to.end, -(re * x + im * y), im * x - re * y);
      }
    }
  }

  private join(u: number, v: number, re: number, im: number): void {
    this.sampled[u]!.push(v, re, im);
    this.sampled[v]!.push(u, re, -im);
    this.queue.degrees[u]++;
    this.queue.degrees[v]++;
  }

  private forEachGiven(v: number, visit: (end: number, re: number, im: number) => void): void {
    const { complex, rowPointers, columnIndices, values } = this.A;
    for (let k = rowPointers[v]; k < rowPointers[v + 1]; k++) {
      const [re, im] = complex ? [values[2 * k], values[2 * k + 1]] : [values[k], 0];
      if (columnIndices[k] !== v && (re !== 0 || im !== 0)) visit(columnIndices[k], re, im);
    }
    this.meter.spend(8 * (1 + rowPointers[v + 1] - rowPointers[v]));
  }

  private uniform(): number {
    let x = (this.random = (this.random + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (((x ^ (x >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }
}
