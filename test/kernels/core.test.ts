/** The core of a mesh of quadratic elements, against the geometry of that mesh and a plain count of the fill. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { allocate } from "../../src/base/check.js";
import { WorkMeter } from "../../src/base/work-meter.js";
import { compiledMinimumDegree, graphArguments } from "../../src/ordering/compiled.js";
import { coreOf } from "../../src/ordering/core.js";
import { countFill } from "../../src/ordering/fill-count.js";
import { identityOrder, inverseOrder } from "../../src/ordering/graph.js";
import { backends } from "./backends.js";
import { draws, eachVertex, graphFrom, grid, quadraticMesh } from "./graphs.js";
import { holds, seeds } from "./harness.js";

const listOf = ({ starts, neighbours }, v) => [...neighbours.subarray(starts[v], starts[v + 1])];
const asGraph = ([size, starts, neighbours, weights]) => ({ size, starts, neighbours, weights });

describe.each(backends.filter(({ backend }) => backend.compiled))("$name", ({ backend: { compiled } }) => {
  const coreIn = (graph) => coreOf(compiled, graphArguments(graph), undefined, allocate);
  const side = 30;
  const mesh = quadraticMesh(side);

  test("the core of quadratic triangles is their corners, and a few nodes where the mesh ends", () => {
    const [size] = coreIn(mesh).graph;
    // A corner of the square may be a guest. One on its side with two triangles is no host, and leaves its inner edge.
    expect(size).toBeGreaterThanOrEqual(side ** 2 - 4);
    expect(size).toBeLessThanOrEqual(side ** 2 + 4 * (side - 2));
  });

  test("a node on an inner edge goes between the corner before the first of its ends, and that end", () => {
    const core = coreIn(mesh);
    const places = inverseOrder(core.extend(identityOrder(core.graph[0]).reverse()));
    const fine = 2 * side - 1;
    for (let y = 2; y < fine - 2; y += 2) {
      for (let x = 3; x < fine - 4; x += 2) {
        const [node, end, before] = [0, 1, 3].map((step) => places[y * fine + x + step]);
        expect([before < node, node < end]).toEqual([true, true]);
      }
    }
  });

  test("minimum degree on the core leaves less fill than on the whole mesh", () => {
    const meter = new WorkMeter();
    const core = coreIn(mesh);
    const [byCore, whole] = [
      core.extend(compiledMinimumDegree(compiled, asGraph(core.graph), meter)),
      compiledMinimumDegree(compiled, mesh, meter),
    ].map((order) => countFill(mesh, order, meter).work);
    expect(byCore).toBeLessThan(whole);
  });

  test("whatever edges a mesh loses, the order holds each vertex once", () =>
    holds(
      [seeds, fc.constantFrom(30, 300, 3000)],
      (seed, odds) => {
        const below = draws(seed);
        const thinned = eachVertex(mesh.size, (v, join) =>
          listOf(mesh, v).forEach((u) => u < v && below(odds) && join(u, v)),
        );
        const core = coreIn(thinned);
        if (odds > 30) expect(core).toBeDefined();
        if (core) expect(core.extend(identityOrder(core.graph[0])).sort()).toEqual(identityOrder(mesh.size));
      },
      { runs: 6 },
    ));

  test("hubs are no hosts", () => {
    const lattice = grid(12, 12, 12);
    const hubs = graphFrom(lattice.size + 3, (join) => {
      for (let v = 0; v < lattice.size; v++)
        for (const u of [...listOf(lattice, v), lattice.size, lattice.size + 1, lattice.size + 2]) join(u, v);
      for (const k of [0, 1, 2]) join(lattice.size + k, lattice.size + ((k + 1) % 3));
    });
    expect(coreIn(hubs)).toBeUndefined();
  });
});
