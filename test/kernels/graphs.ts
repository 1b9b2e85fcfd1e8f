/** Graphs for the tests of orderings. */
import fc from "fast-check";
import { Random } from "../../src/base/random.js";
import { identityOrder } from "../../src/ordering/graph.js";

/** `build` calls its argument with the ends of each edge. Loops and repeats are dropped. */
export function graphFrom(size, build) {
  const lists = Array.from({ length: size }, () => new Set());
  build((u, v) => u !== v && lists[u].add(v) && lists[v].add(u));
  const starts = new Int32Array(size + 1);
  lists.forEach((list, v) => (starts[v + 1] = starts[v] + list.size));
  const neighbours = Int32Array.from(lists.flatMap((list) => [...list]));
  return { size, starts, neighbours, weights: new Int32Array(size).fill(1) };
}

export function eachVertex(size, visit) {
  return graphFrom(size, (join) => identityOrder(size).forEach((v) => visit(v, join)));
}

export function grid(x, y, z = 1, name = (v) => v) {
  return eachVertex(x * y * z, (v, join) => {
    if (v % x > 0) join(name(v), name(v - 1));
    if (v % (x * y) >= x) join(name(v), name(v - x));
    if (v >= x * y) join(name(v), name(v - x * y));
  });
}

export function draws(seed) {
  const random = new Random(seed);
  return (limit) => Math.floor(limit * random.uniform());
}

/** A square grid with one diagonal, either way, in each cell. */
export function triangulation(side) {
  const below = draws(1);
  return eachVertex(side * side, (v, join) => {
    if (v % side > 0) join(v, v - 1);
    if (v >= side) join(v, v - side);
    if (v % side > 0 && v >= side) join(...(below(2) ? [v, v - side - 1] : [v - 1, v - side]));
  });
}

/** Each vertex joins three others, with odds in proportion to their degrees. */
export function powerLaw(size) {
  const [below, ends] = [draws(2), [0]];
  return eachVertex(size, (v, join) => {
    for (let k = 0; k < 3; k++) {
      const u = ends[below(ends.length)];
      join(u, v);
      ends.push(u, v);
    }
  });
}

/** Weighted graphs, from banded to expanding. */
export const randomGraphs = fc
  .record({
    size: fc.integer({ min: 1, max: 3000 }),
    density: fc.constantFrom(0.4, 1, 2, 6),
    reach: fc.constantFrom(3, 30, 200, 3000),
    heaviest: fc.constantFrom(1, 4, 100_000),
    seed: fc.nat(),
  })
  .map(({ size, density, reach, heaviest, seed }) => {
    const below = draws(seed);
    const graph = graphFrom(size, (join) => {
      for (let k = 0; k < density * size; k++) {
        const v = below(size);
        join(v, (v + below(reach)) % size);
      }
    });
    return { ...graph, weights: graph.weights.map(() => 1 + below(heaviest)) };
  });

/** Quadratic triangles on a square of so many corners a side. Those have the even coordinates in a grid twice as fine. */
export function quadraticMesh(side) {
  const [fine, below] = [2 * side - 1, draws(3)];
  return graphFrom(fine * fine, (join) => {
    for (const cell of identityOrder((side - 1) ** 2)) {
      const first = 2 * (cell % (side - 1)) + 2 * fine * Math.floor(cell / (side - 1));
      const [a, b, c, d] = [first, first + 2, first + 2 * fine + 2, first + 2 * fine];
      for (const [u, v, w] of below(2)
        ? [
            [a, b, c],
            [a, c, d],
          ]
        : [
            [a, b, d],
            [b, c, d],
          ]) {
        const nodes = [u, v, w, (u + v) / 2, (v + w) / 2, (u + w) / 2];
        for (const one of nodes) for (const other of nodes) join(one, other);
      }
    }
  });
}
