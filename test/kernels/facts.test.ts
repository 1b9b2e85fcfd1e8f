/** Symmetry and floating parts, against their definitions on a dense table. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromTriplets } from "../../src/index.js";
import { gatherFacts } from "../../src/space/facts.js";
import { backends } from "./backends.js";
import { indices } from "./reference.js";

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 11, numRuns: 300 });
const size = 9;
const node = fc.nat(size - 1);
const graphs = fc.record({
  edges: fc.array(fc.tuple(node, node), { maxLength: 14 }),
  grounds: fc.array(node, { maxLength: 4 }),
});

function laplacian({ edges, grounds }, directed) {
  const table = indices(size).map(() => Array(size).fill(0));
  for (const [i, j] of directed
    ? edges
    : edges.flatMap(([i, j]) => [
        [i, j],
        [j, i],
      ])) {
    table[i][i]++;
    table[i][j]--;
  }
  for (const i of grounds) table[i][i]++;
  return table;
}

function stored(order, entries) {
  const [rowIndices, columnIndices, values] = [0, 1, 2].map((part) => entries.map((entry) => entry[part]));
  return fromTriplets({ rows: order, columns: order, rowIndices, columnIndices, values });
}

const entriesOf = (table) => table.flatMap((row, i) => row.flatMap((value, j) => (value ? [[i, j, value]] : [])));

function floats(table) {
  const sum = (line) => line.reduce((a, b) => a + b);
  return indices(size).some((start) => {
    const part = new Set([start]);
    for (const i of part) for (const j of indices(size)) if (table[i][j] || table[j][i]) part.add(j);
    return [...part].every((i) => sum(table[i]) === 0) || [...part].every((j) => sum(table.map((row) => row[j])) === 0);
  });
}

describe.each(backends)("$name", ({ backend }) => {
  const factsOf = (table) => gatherFacts(stored(size, entriesOf(table)), backend);

  test("no floating part is overlooked", () =>
    holds(graphs, fc.boolean(), (graph, directed) => {
      const table = laplacian(graph, directed);
      return factsOf(table).mayFloat || !floats(table);
    }));

  test("unknowns with no diagonal entry may float just if all rows, or all columns, sum to zero over them", () => {
    const entries = fc.array(fc.tuple(node, node, fc.constantFrom(-1, 1)), { maxLength: 8 });
    holds(entries, fc.boolean(), (list, symmetric) => {
      const table = indices(size).map((i) => indices(size).map((j) => Number(i === j && i >= 3)));
      for (const [i, j, value] of list.filter(([row, column]) => row !== column)) {
        table[i][j] = value;
        if (symmetric) table[j][i] = value;
      }
      const cancels = (entry) => indices(size).every((line) => entry(line, 0) + entry(line, 1) + entry(line, 2) === 0);
      const floating = cancels((i, j) => table[i][j]) || cancels((j, i) => table[i][j]);
      return factsOf(table).multipliersMayFloat === (floating || backend.name === "js");
    });
  });

  // The js backend always suspects one.
  if (backend.name !== "js")
    test("and none is suspected in a symmetric matrix that has none", () =>
      holds(graphs, (graph) => factsOf(laplacian(graph, false)).mayFloat === floats(laplacian(graph, false))));

  test("an asymmetry is named if there is one", () =>
    holds(graphs, fc.boolean(), (graph, directed) => {
      const table = laplacian(graph, directed);
      const found = factsOf(table).asymmetry;
      if (found) return table[found[0]][found[1]] !== table[found[1]][found[0]];
      return entriesOf(table).every(([i, j, value]) => table[j][i] === value);
    }));

  test("also where the mirror images differ only in sign or place, and none where they differ by rounding", () => {
    const order = 400;
    const chain = (above, below) =>
      stored(
        order,
        indices(order - 1).flatMap((i) => [
          [i, i, 9],
          [i, i + 1, above(i)],
          [i + 1, i, below(i)],
        ]),
      );
    const value = (i) => 1 + (i % 2);
    const within = (change) => (i) => (i >= 30 && i < 34 ? change(i) : value(i));
    const asymmetryOf = (change) => gatherFacts(chain(value, within(change)), backend).asymmetry;
    expect(asymmetryOf((i) => -value(i))).toEqual([30, 31]);
    expect(asymmetryOf((i) => value(i + 1))).toEqual([30, 31]);
    expect(asymmetryOf((i) => value(i) * (1 + 1e-15))).toBeUndefined();
  });

  test("a complex matrix is Hermitian only with conjugate mirror images and a real diagonal", () => {
    const order = 400;
    const asymmetryOf = (diagonal, below) => {
      const [rowIndices, columnIndices] = [
        [...indices(order), 30, 31],
        [...indices(order), 31, 30],
      ];
      const values = Float64Array.from([
        ...indices(order).flatMap((i) => [9, i === 30 ? diagonal : 0]),
        1,
        2,
        1,
        below,
      ]);
      const A = fromTriplets({ rows: order, columns: order, complex: true, rowIndices, columnIndices, values });
      return gatherFacts(A, backend).asymmetry;
    };
    expect([asymmetryOf(0, -2), asymmetryOf(0, 2), asymmetryOf(1, -2)]).toEqual([undefined, [30, 31], [30, 30]]);
  });

  test("also among rows that lie far apart", () => {
    const order = 7001;
    const across = (i) => (i * 2503 + 1) % order;
    const entries = indices(order).flatMap((i) => [
      [i, i, 5],
      [i, across(i), -1],
      [across(i), i, -1],
    ]);
    expect(gatherFacts(stored(order, entries), backend).asymmetry).toBeUndefined();
    const { asymmetry } = gatherFacts(stored(order, [...entries, [4000, across(4000), 0.5]]), backend);
    expect(asymmetry.toSorted((a, b) => a - b)).toEqual([across(4000), 4000]);
  });

  test("threads find the same facts as one does, wherever the extremes lie", () => {
    const order = 30000;
    const chain = indices(order).flatMap((i) => [[i, i, 2], ...[1, order - 1].map((by) => [i, (i + by) % order, -1])]);
    for (const i of [3, 14000, order - 2]) {
      for (const extra of [
        [i, i, 50],
        [i, i, -1.75],
        [i, i, -9],
        [i, (i + 9) % order, 70],
      ]) {
        const A = stored(order, [...chain, extra]);
        const [one, three] = [1, 3].map((threads) => gatherFacts(A, backend, threads));
        expect({ ...three, rowSizes: three.rowSizes.join() }).toEqual({ ...one, rowSizes: one.rowSizes.join() });
      }
    }
  });
});
