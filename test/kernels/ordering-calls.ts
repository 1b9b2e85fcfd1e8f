/** One valid call of each kernel of native/ordering. watched-calls.ts has the rules. */
import { quadraticMesh } from "./graphs.js";
import { indices } from "./reference.js";

const rings = new Map();

/** Each of n vertices on a ring is joined to those within `reach` of it. */
export function ring(n, reach) {
  const key = `${n} ${reach}`;
  if (!rings.has(key)) {
    const offsets = indices(reach, 1).flatMap((step) => [step, n - step]);
    const lists = indices(n).map((v) => offsets.map((offset) => (v + offset) % n).sort((a, b) => a - b));
    rings.set(key, Int32Array.from(lists.flat()));
  }
  return { starts: new Int32Array(n + 1).map((_, v) => 2 * reach * v), neighbours: rings.get(key).slice() };
}

const meshes = {};
const meshOf = (side) => (meshes[side] ??= quadraticMesh(side));

export function orderingCalls({ large, complex }) {
  const [n, reach] = large ? [14000, 20] : [7, 2];
  const entries = 2 * reach * n;
  const graph = () => ({ watch: undefined, size: n, ...ring(n, reach), weights: new Int32Array(n).fill(2) });
  const pattern = () => {
    const { starts, neighbours } = ring(n, reach);
    return { rowPointers: starts, columnIndices: neighbours };
  };
  return {
    minimumDegree: () => ({ ...graph(), order: new Int32Array(n) }),
    breadthFirst: () => ({ watch: undefined, rows: n, ...pattern(), places: new Int32Array(n) }),
    strongComponents: () => ({
      watch: undefined,
      rows: n,
      ...pattern(),
      owners: Int32Array.from(indices(n)),
      components: new Int32Array(n),
    }),
    twins: () => ({ ...graph(), groups: new Int32Array(n) }),
    findCore: () => {
      const { size, starts, neighbours, weights } = structuredClone(meshOf(large ? 100 : 5));
      const core = { coreStarts: starts.slice(), coreNeighbours: neighbours.slice(), coreWeights: weights.slice() };
      const pairs = { room: 3 * size, guests: new Int32Array(3 * size), hosts: new Int32Array(3 * size) };
      return { watch: undefined, size, starts, neighbours, weights, ...core, ...pairs, pairs: new Float64Array(1) };
    },
    graph: () => ({
      watch: undefined,
      rows: n,
      ...pattern(),
      size: n,
      rowVertices: Int32Array.from(indices(n)),
      // The two kinds of call take the two paths of the kernel.
      columnVertices: Int32Array.from(indices(n), (j) => (complex ? (j + 1) % n : j)),
      starts: new Int32Array(n + 1),
      neighbours: new Int32Array(2 * entries),
    }),
    matching: () => ({
      watch: undefined,
      rows: n,
      complex,
      ...pattern(),
      values: new Float64Array(complex ? 2 * entries : entries).map((_, k) => 1 + ((k * k) % 11)),
      columns: new Int32Array(n),
      rowScales: new Float64Array(n),
      columnScales: new Float64Array(n),
    }),
  };
}
