import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { orderSources } from "../../src/backend/direct-kernels.js";
import { WorkMeter } from "../../src/base/work-meter.js";
import { countFill } from "../../src/ordering/fill-count.js";
import { identityOrder } from "../../src/ordering/graph.js";
import { settings } from "./backends.js";
import { draws, eachVertex, grid, powerLaw, randomGraphs, triangulation } from "./graphs.js";

const compiled = settings.filter(({ backend }) => backend.compiled);
const sources = orderSources.filter((source) => source !== "given");

function analyse({ backend, threads }, graph, source, given = undefined, watch = undefined) {
  const { size, starts, neighbours, weights } = graph;
  const [firsts, rowStarts, prediction] = [new Int32Array(size + 1), new Int32Array(size + 1), new Float64Array(5)];
  const [order, rows, places] = [
    given?.slice() ?? new Int32Array(size),
    new Int32Array(12 * size),
    new Int32Array(size),
  ];
  // prettier-ignore
  backend.compiled.analyse(
    watch, backend.simd, threads, size, starts, neighbours, weights, orderSources.indexOf(source), order, firsts,
    rowStarts, rows, prediction, identityOrder(size), places, new Int32Array(0),
  );
  return { order, fill: prediction[1] };
}

const firstDifference = (a, b) => a.findIndex((v, k) => v !== b[k]);

/** Joins the vertices of a graph, and as many more as `size` leaves, in further ways. */
function extended(graph, size, visit) {
  return eachVertex(size, (v, join) => {
    if (v < graph.size) graph.neighbours.subarray(graph.starts[v], graph.starts[v + 1]).forEach((u) => join(u, v));
    visit(v, join);
  });
}

describe("the columns that an ordering reports", () => {
  test.each([
    ["a square", () => grid(230, 230)],
    ["a square in a scattered numbering", () => grid(230, 230, 1, (v) => (v * 7919 + 5000) % 230 ** 2)],
    ["a triangulation", () => triangulation(230)],
    ["a cube", () => grid(32, 32, 32)],
    ["a square with dense rows", () => extended(grid(220, 220), 48_403, (v, join) => join(v, 48_400 + (v % 3)))],
    ["a square among loose pairs", () => extended(grid(220, 220), 60_000, (v, join) => v >= 48_400 && join(v, v ^ 1))],
    ["a path", () => grid(50_000, 1)],
    ["isolated vertices", () => eachVertex(50_000, () => {})],
    ["a power-law graph", () => powerLaw(5000)],
  ])("give the fill of a plain count on %s, and one order everywhere", (_, build) => {
    const graph = build();
    for (const source of sources) {
      const [{ order, fill }, ...others] = compiled.map((setting) => analyse(setting, graph, source));
      expect(fill).toBe(countFill(graph, order, new WorkMeter()).entries);
      for (const other of others) expect(firstDifference(other.order, order)).toBe(-1);
    }
  });

  test("give the fill that is found without them, on random weighted graphs", () => {
    const property = fc.property(randomGraphs, fc.constantFrom(...sources), (graph, source) => {
      const { order, fill } = analyse(compiled[0], graph, source);
      expect(Math.abs(analyse(compiled[0], graph, "given", order).fill - fill)).toBeLessThanOrEqual(1e-13 * fill);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe("the first round of minimum degree, which only large graphs have", () => {
  test("reports the fill that is found without it, under any weights and with hubs", () => {
    const agrees = (seed, reach, heaviest, hubs) => {
      const below = draws(seed);
      const graph = eachVertex(5000, (v, join) => {
        for (let k = 1 + below(3); k > 0; k--) join(v, (v + 1 + below(reach)) % 5000);
        if (hubs && below(4) === 0) join(v, below(hubs));
      });
      graph.weights = graph.weights.map(() => 1 + below(heaviest));
      const { order, fill } = analyse(compiled[0], graph, "amd");
      expect(order.toSorted()).toEqual(identityOrder(5000));
      expect(analyse(compiled[0], graph, "given", order).fill).toBe(fill);
    };
    const kinds = [fc.nat(), fc.constantFrom(3, 30, 5000), fc.constantFrom(1, 4), fc.constantFrom(0, 1, 9)];
    fc.assert(fc.property(...kinds, agrees), { seed: 2, numRuns: 20 });
  });

  test("takes one colour of a chessboard", () => {
    const { order } = analyse(compiled[0], grid(81, 81), "amd");
    const places = new Int32Array(order.length);
    order.forEach((v, k) => (places[v] = k));
    const inner = order.filter((v) => v % 2 === 0 && v % 81 > 1 && v % 81 < 79 && v > 162 && v < 79 * 81);
    expect(inner.filter((v) => [-81, -1, 1, 81].some((step) => places[v + step] < places[v]))).toHaveLength(0);
  });

  test("leaves a tree with no fill", () => {
    const below = draws(3);
    const tree = eachVertex(20_000, (v, join) => v > 0 && join(v, v - 1 - below(Math.min(v, 3))));
    expect(analyse(compiled[0], tree, "amd").fill).toBe(19_999);
  });
});

describe("a shallow dissection", () => {
  const fills = (graph) => ["shallow-dissection", "amd"].map((source) => analyse(compiled[0], graph, source).fill);

  test("leaves a triangulation no more fill than minimum degree", () => {
    const [shallow, plain] = fills(triangulation(320));
    expect(shallow).toBeLessThan(plain);
  });

  test.each([
    ["a cube, which has no thin cut", [36, 36, 36]],
    ["a rod, where a cut would add fill", [300, 13, 13]],
  ])("is minimum degree on %s", (_, sides) => {
    const [shallow, plain] = fills(grid(...sides));
    expect(shallow).toBe(plain);
  });

  test.each([1, 2, 4, 8])("stops if its watch throws at call %i", (last) => {
    const [graph, reason] = [grid(400, 400), new Error("enough")];
    let calls = 0;
    const watch = () => {
      if (++calls === last) throw reason;
    };
    expect(() => analyse({ ...compiled[0], threads: 1 }, graph, "shallow-dissection", undefined, watch)).toThrow(
      reason,
    );
  });
});
