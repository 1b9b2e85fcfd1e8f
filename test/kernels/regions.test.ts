/** Clusters, their sums and tallies, against their definitions on a dense table. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CLUSTER, LINK } from "../../src/backend/region-kernels.js";
import { fromTriplets } from "../../src/index.js";
import { findClusters, sumClusters } from "../../src/operator/regions/clusters.js";
import { growTree } from "../../src/operator/regions/tree.js";
import { gatherFacts } from "../../src/space/facts.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { backends, settings } from "./backends.js";
import { indices } from "./reference.js";

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 3, numRuns: 150 });
const sum = (values) => values.reduce((a, b) => a + b, 0);
const n = 9;
/** Powers of two, so that every sum is exact. The diagonal makes all rows as large. */
const entry = fc.tuple(fc.nat(n - 1), fc.nat(n - 1), fc.constantFrom(-1, 1, -(2 ** -12), -(2 ** -30)));
const tables = fc.array(entry, { maxLength: 16 }).map((entries) => {
  const table = indices(n).map((i) => indices(n).map((j) => (i === j ? 2 : 0)));
  for (const [i, j, value] of entries) if (i !== j) table[i][j] = value;
  return table;
});

/** Numbers the components of the entries that pass, in the order of their first rows. */
function components(table, passes) {
  const roots = indices(n);
  for (let round = 0; round < n; round++) {
    for (const i of indices(n))
      for (const j of indices(n)) if (passes(table[i][j])) roots[i] = roots[j] = Math.min(roots[i], roots[j]);
  }
  return roots.map((root) => [...new Set(roots)].indexOf(root));
}

function shareOf(table, backend, complex) {
  const places = indices(n).flatMap((i) => indices(n).flatMap((j) => (table[i][j] ? [[i, j]] : [])));
  const [rowIndices, columnIndices] = [0, 1].map((side) => places.map((place) => place[side]));
  const values = places.flatMap(([i, j]) => (complex ? [0, table[i][j]] : [table[i][j]]));
  const matrix = fromTriplets({ rows: n, columns: n, rowIndices, columnIndices, values, complex });
  return { ...gatherFacts(matrix, backend), matrix, backend, longest: n };
}

describe.each(backends)("on $name", ({ backend }) => {
  test("clusters are the components of the strong entries, with their sums and what lies between them", () => {
    holds(tables, fc.boolean(), (table, complex) => {
      const share = shareOf(table, backend, complex);
      const clusters = findClusters(share);
      const labels = components(table, (value) => Math.abs(value) >= 1);
      expect([...clusters.labels]).toEqual(labels);

      const { sums, links } = sumClusters(share, clusters);
      const listed = indices(links.length / LINK.fields).map((k) => links.subarray(k * LINK.fields));
      for (const from of indices(clusters.own)) {
        const rows = table.filter((_, i) => labels[i] === from);
        const at = (field) => sums[from * CLUSTER.fields + CLUSTER[field]];
        expect([at("rows"), at(complex ? "im" : "re"), at("ground"), at("volume"), at("margin")]).toEqual([
          rows.length,
          sum(rows.flat()),
          sum(rows.map((row) => Math.abs(sum(row)))),
          sum(rows.flat().map(Math.abs)),
          4 * rows.length - sum(rows.flat().map(Math.abs)),
        ]);
        for (const to of indices(clusters.own).filter((other) => other !== from)) {
          const between = listed.filter((link) => link[LINK.from] === from && link[LINK.to] === to);
          const expected = sum(rows.flatMap((row) => row.filter((_, j) => labels[j] === to).map(Math.abs)));
          expect(sum(between.map((link) => link[LINK.sum]))).toBe(expected);
        }
      }
    });
  });

  test("the tree's parts are the components, and each cut is what leaves its region", () => {
    holds(tables, (table) => {
      const share = shareOf(table, backend, false);
      const clusters = findClusters(share);
      const { parents, cuts, partOf } = growTree(sumClusters(share, clusters), share);
      expect(Array.from(clusters.labels, (label) => partOf[label])).toEqual(components(table, Boolean));
      const lies = (node, region) => node === region || (node >= 0 && lies(parents[node], region));
      cuts.forEach((cut, region) => {
        const inside = indices(n).map((i) => lies(clusters.labels[i], region));
        expect(cut).toBe(sum(table.flatMap((row, i) => row.filter((_, j) => inside[i] && !inside[j]).map(Math.abs))));
      });
    });
  });
});

test.each(settings)("a tally has the sums and the largest entries of each group on $name", ({ backend, threads }) => {
  for (const [rows, columns] of [
    [7, 3],
    [40_000, 5],
  ]) {
    const space = new Space(new Workspace(backend), rows, false, threads);
    const [X, Y] = [3, 5].map((step) => {
      const block = space.block(columns);
      for (let k = 0; k < rows * columns; k++) block.data[k] = ((k * step) % 17) - 8;
      return block;
    });
    const [labels, weights] = [
      Int32Array.from(indices(rows), (i) => i % 3),
      Float64Array.from(indices(rows), (i) => i % 4),
    ];
    const { sums, peaks } = space.tally(X, { labels, groups: 3, weights, Y });
    for (const k of indices(3 * columns)) {
      const sizes = indices(rows)
        .filter((i) => labels[i] === Math.floor(k / columns))
        .map((i) => weights[i] * Math.abs(X.data[i * columns + (k % columns)] - Y.data[i * columns + (k % columns)]));
      expect([sums[k], peaks[k]]).toEqual([sum(sizes), Math.max(...sizes)]);
    }
    space.releaseAll();
  }
});
