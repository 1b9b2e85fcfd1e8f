/**
 * Quadratic elements coarsen first to the linear ones on the same mesh. A node on an edge is the mean of its two ends, which
 * holds every rigid motion with no coordinates. The corners are found from the graph, as for an ordering.
 */
import { WorkMeter } from "../../base/work-meter.js";
import { blankSparse, type SparseMatrix, trimmed } from "../../matrix/sparse.js";
import { compiledGraph, graphArguments, watchOf } from "../../ordering/compiled.js";
import { type Core, coreOf } from "../../ordering/core.js";
import { identityOrder } from "../../ordering/graph.js";
import { csrOf, type SetUpExecutor } from "../../space/sparse-algebra.js";
import type { Coarsening } from "./coarsening.js";
import type { NearNullSpace } from "./near-null-space.js";
import { sampleRows } from "./sample.js";
import { condensed, equalNodes } from "./strength.js";

/** The rows of corners are at least so many times as long as the usual ones. */
const LEAST_CONTRAST = 1.7;
/** The share of the near null vectors that the interpolation may miss. */
const MOST_DEFECT = 0.1;
/** Aggregates of a solid lose its rotations, and double the steps. Factors of so many rows cost less, as A has seven times as many. */
const FACTORED_ROWS = 50_000;

function looksQuadratic({ rows, rowPointers }: SparseMatrix): boolean {
  const lengths = sampleRows(rows, 300)
    .map((i) => rowPointers[i + 1] - rowPointers[i])
    .filter((length) => length > 1)
    .sort((a, b) => a - b);
  const [usual, long] = [0.4, 0.93].map((share) => lengths[Math.floor(share * lengths.length)]);
  return long >= LEAST_CONTRAST * usual;
}

/** The corners of which each node is the mean, by their numbers in the core. */
function endsOf({ graph: [size], guests, hosts }: Core, couplings: SparseMatrix, corners: Int32Array): number[][] {
  const ends = Array.from({ length: couplings.rows }, (): number[] => []);
  guests.forEach((guest, k) => ends[guest].push(hosts[k]));
  // On bricks, the node of a face has four. On simplices only an edge at the boundary has more than two, and the others pull less.
  const isSimplicial = 2 * ends.filter(({ length }) => length === 2).length >= couplings.rows - size;
  const pull = (node: number, corner: number): number => Math.abs(couplings.get(node, corners[corner]) as number);
  return ends.map((own, node) => {
    if (isSimplicial && own.length > 2) own.sort((a, b) => pull(node, b) - pull(node, a)).length = 2;
    return own.sort((a, b) => a - b);
  });
}

/** For a real A whose nodes have `size` rows each. Nothing unless its elements are of higher order. */
function toCorners(
  executor: SetUpExecutor,
  A: SparseMatrix,
  size: number,
): { P: SparseMatrix; kept: number[] } | undefined {
  const { backend, arena, signal } = executor;
  const kernels = backend.compiled;
  if (!kernels || A.complex || !looksQuadratic(A)) return undefined;
  const couplings = size > 1 ? condensed(executor, A, equalNodes(A.rows, size)) : A;
  const meter = new WorkMeter(signal);
  const nodes = identityOrder(couplings.rows);
  const graph = compiledGraph(
    kernels,
    couplings,
    meter,
    { size: nodes.length, rows: nodes, columns: nodes },
    arena.blank,
  );
  const core = coreOf(kernels, graphArguments(graph), watchOf(meter), arena.blank);
  const corners = core?.guests.subarray(-core.graph[0]);
  const ends = core && endsOf(core, couplings, corners!);
  // A node that is held touches no other, and needs no coarse level.
  const kept = Array.from(corners ?? []).filter((node) => graph.starts[node + 1] > graph.starts[node]);
  arena.discard(graph.neighbours, core, ...(couplings === A ? [] : csrOf(couplings)));
  if (!ends) return undefined;
  const numbers = new Int32Array(nodes.length).fill(-1);
  kept.forEach((node, k) => (numbers[node] = k));
  const places = new Int32Array(ends.length).fill(-1);
  ends.forEach((own, node) => own.length === 1 && (places[own[0]] = numbers[node]));
  const entries = size * ends.reduce((sum, { length }) => sum + length, 0);
  const P = blankSparse(A.rows, size * kept.length, false, entries, arena.zeros);
  for (let i = 0, at = 0; i < A.rows; P.rowPointers[++i] = at) {
    const own = ends[Math.floor(i / size)];
    for (const corner of own) {
      if (places[corner] < 0) continue;
      P.columnIndices[at] = size * places[corner] + (i % size);
      P.values[at++] = 1 / own.length;
    }
  }
  return { P: trimmed(P), kept };
}

/** The vectors at the corners, unless P makes others of them, as it would if the unknowns were scaled. */
function atCorners(
  P: SparseMatrix,
  kept: readonly number[],
  size: number,
  { width, vectors }: NearNullSpace,
): NearNullSpace | undefined {
  const { rows, rowPointers, columnIndices, values } = P;
  const coarse = new Float64Array(P.columns * width);
  kept.forEach((node, k) =>
    coarse.set(vectors.subarray(node * size * width, (node + 1) * size * width), k * size * width),
  );
  let missed = 0;
  let all = 0;
  for (const i of sampleRows(rows, 1000).filter((row) => rowPointers[row + 1] > rowPointers[row] + 1)) {
    for (let j = 0; j < width; j++) {
      let defect = vectors[i * width + j];
      all += defect ** 2;
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++)
        defect -= values[k] * coarse[columnIndices[k] * width + j];
      missed += defect ** 2;
    }
  }
  const nodes = size > 1 ? equalNodes(P.columns, size) : undefined;
  return missed <= MOST_DEFECT ** 2 * all ? { width, vectors: coarse, nodes } : undefined;
}

/** `otherwise` coarsens the corners, or all of A if it has none. Without `near`, that is the constant. */
export function byCorners(
  executor: SetUpExecutor,
  size: number,
  near: NearNullSpace | undefined,
  otherwise: (near: NearNullSpace | undefined) => Coarsening,
): Coarsening {
  return function* (A, limits) {
    const found = toCorners(executor, A, size);
    const coarse = found && near && atCorners(found.P, found.kept, size, near);
    if (found && (coarse || !near))
      yield { P: found.P, next: otherwise(coarse), ends: size > 1 && found.P.columns <= FACTORED_ROWS };
    yield* otherwise(near)(A, limits);
  };
}
