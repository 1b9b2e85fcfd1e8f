/** Rows that come in threes with the same columns take a path of their own. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSolver, gallery } from "../../src/index.js";
import { csr } from "../../src/matrix/sparse.js";
import { factorArguments, sparseMap } from "../../src/space/maps.js";
import { nodesOf } from "../../src/space/nodes.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { expectSolved } from "../support/plain.js";
import { settings } from "./backends.js";
import { expectClose, expectEverywhere, expectSame, fromBlock, holds, seeds, toBlock } from "./harness.js";
import { indices, plus, Source, sparseTimes } from "./reference.js";
import { badIndices, outcomeOf } from "./spoiled.js";

/** Dense 3 × 3 blocks in a band. Some rows lose an entry, and some nodes a row, so that the threes lose step. */
function blocked(source, nodes, keep = () => true) {
  const sizes = indices(nodes).map(() => (source.below(12) ? 3 : 2));
  const firsts = sizes.reduce((list, size) => [...list, list.at(-1) + size], [0]);
  const [rowPointers, columnIndices] = [[0], []];
  sizes.forEach((size, node) => {
    const near = indices(nodes).filter((other) => other === node || (Math.abs(other - node) < 12 && source.below(5)));
    const columns = near.flatMap((other) => indices(sizes[other], firsts[other]));
    for (const i of indices(size, firsts[node])) {
      const lost = source.below(20) ? -1 : source.below(columns.length);
      rowPointers.push(columnIndices.push(...columns.filter((j, k) => k !== lost && keep(i, j))));
    }
  });
  const [rows, values] = [firsts.at(-1), columnIndices.map(() => source.number() / 40)];
  return csr({ rows, columns: rows, rowPointers, columnIndices, values });
}

/** A map that has been used enough to find its table. */
function warmMap(space, A) {
  const map = space.sparseMap(A);
  map.apply(space.zeros(16), space.block(16));
  return map;
}

const widths = [1, 2, 3, 4, 5, 8, 12, 16, 17, 24, 32, 40, 70];

test.each(widths)("products of %i columns agree with plain code", (columns) => {
  const source = new Source(columns, false);
  const A = blocked(source, 70);
  const [X, Y] = [source.matrix(A.rows, columns), source.matrix(A.rows, columns)];
  const compute = (space) => {
    const [x, y, z] = [toBlock(space, X), toBlock(space, Y), space.block(columns)];
    const map = warmMap(space, A);
    map.apply(x, z);
    map.subtract(x, y);
    return [fromBlock(z), fromBlock(y)];
  };
  expectEverywhere({ rows: A.rows, complex: false }, compute, [sparseTimes(A, X), plus(Y, sparseTimes(A, X), -1)]);
});

test.each(widths)("solves of %i columns undo the factors, in both precisions", (columns) => {
  const source = new Source(columns, false);
  const [lower, upper] = [(i, j) => j < i, (i, j) => j > i].map((keep) => blocked(new Source(7, false), 70, keep));
  const X = source.matrix(lower.rows, columns);
  const right = plus(X, sparseTimes(upper, X));
  const B = plus(right, sparseTimes(lower, right));
  for (const { backend, threads } of settings) {
    for (const single of [false, true]) {
      const space = new Space(new Workspace(backend), lower.rows, false, threads, single);
      const x = toBlock(space, B);
      space.factorsMap({ lower, upper, inverse: new Float64Array(lower.rows).fill(1) }).apply(x, x);
      expectClose(fromBlock(x), X, single ? 1e-5 : 1e-13);
    }
  }
});

test("a row has the same bits in a node as on its own", () => {
  holds([seeds], (seed) => {
    const source = new Source(seed, false);
    const [A, columns] = [blocked(source, 40), widths[source.below(widths.length)]];
    // So few rows are never taken as nodes.
    const entries = A.rowPointers[40];
    const top = csr({
      rows: 40,
      columns: A.columns,
      rowPointers: A.rowPointers.subarray(0, 41),
      columnIndices: A.columnIndices.subarray(0, entries),
      values: A.values.subarray(0, entries),
    });
    const X = source.matrix(A.rows, columns);
    for (const { backend } of settings) {
      const space = new Space(new Workspace(backend), A.rows, false, 1);
      const [x, all, some] = [toBlock(space, X), space.block(columns), space.withRows(40).block(columns)];
      for (const pass of ["apply", "subtract"]) {
        warmMap(space, A)[pass](x, all);
        space.sparseMap(top)[pass](x, some);
        expectSame(fromBlock({ ...all, rows: 40 }), fromBlock(some));
      }
    }
  });
});

test("an index that is out of range in all rows of a node is refused", () => {
  const A = blocked(new Source(3, false), 70);
  A.columnIndices.forEach((j, k) => j === 100 && (A.columnIndices[k] = 1e9));
  for (const { backend } of settings.filter(({ name }) => !name.startsWith("js"))) {
    const space = new Space(new Workspace(backend), A.rows, false, 1);
    // The first product of 8 columns goes by rows, and that of 16 by nodes.
    for (const columns of [8, 16])
      expect(() => space.sparseMap(A).apply(space.zeros(columns), space.block(columns))).toThrow(/out of range/);
  }
});

const compiled = settings.filter(({ backend }) => backend.compiled);
const triangles = (seed, nodes) =>
  [(i, j) => j < i, (i, j) => j > i].map((keep) => blocked(new Source(seed, false), nodes, keep));

function tableOf(backend, A, backward) {
  const table = new Int32Array(A.rows + A.entries);
  return table.slice(0, backend.compiled.findNodes(A.rows, A.rowPointers, A.columnIndices, backward, table));
}

function columnsOf({ rowPointers, columnIndices }, i, backward) {
  const columns = Array.from(columnIndices.subarray(rowPointers[i], rowPointers[i + 1]));
  return backward ? columns.reverse() : columns;
}

test("a table lists the columns of each of its nodes, and has most rows", () => {
  holds([seeds, fc.boolean()], (seed, backward) => {
    const A = blocked(new Source(seed, false), 60);
    const table = tableOf(compiled[0].backend, A, backward);
    const firsts = indices(A.rows).filter((i) => table[i] > 0);
    expect(3 * firsts.length).toBeGreaterThan(A.rows / 2);
    for (const i of firsts) {
      const [sextets, ...rest] = table.subarray(table[i], table[i] + 100);
      const runs = rest.splice(0, 2 * sextets).flatMap((j) => (backward ? [j + 2, j + 1, j] : [j, j + 1, j + 2]));
      for (const n of indices(3)) {
        const columns = columnsOf(A, backward ? i - n : i + n, backward);
        expect([...runs, ...rest].slice(0, columns.length)).toEqual(columns);
      }
    }
  });
});

test("the table of a solid is a fifth of its indices or less, and a grid has none", () => {
  const [solid, grid] = [gallery.elasticity3d({ grid: 6 }), gallery.poisson2d({ grid: 30 })];
  for (const site of compiled) {
    for (const backward of [false, true]) {
      const table = nodesOf(site, solid, backward);
      expect(table.subarray(0, solid.rows).filter((place) => place > 0)).toHaveLength(solid.rows / 3);
      expect(table.length).toBeLessThan(solid.entries / 5);
      expect(nodesOf(site, grid, backward)).toHaveLength(0);
    }
  }
});

describe.each(compiled)("$name", ({ backend, threads }) => {
  /** A solve, a product with L and a subtraction of it, straight from the kernels. */
  function passes([lower, upper], Kind, width, tables, team = threads) {
    const { rows, rowPointers, columnIndices } = lower;
    const [X, inverse] = [rows * width, rows].map((length) => new Kind(length).map((_, k) => 1.5 + Math.sin(k)));
    const values = [Kind.from(lower.values), Kind.from(upper.values), inverse];
    const [context, results] = [[backend.simd, team], indices(3).map(() => X.slice())];
    const factors = factorArguments({ lower, upper, inverse }, values);
    backend.blocks.solveFactors(...context, ...factors, width, X, results[0], new Int32Array(0), ...tables);
    for (const k of [1, 2]) {
      const L = [rows, rows, false, rowPointers, columnIndices, values[0]];
      backend.blocks.product(
        ...context,
        ...L,
        width,
        X,
        results[k],
        k === 2,
        new Float64Array(0),
        ...tables.slice(0, 1),
      );
    }
    return results.map((Y) => Buffer.from(Y.buffer));
  }

  test("tables and threads change no bit, at any width", () => {
    const factors = triangles(5, 400);
    const tables = factors.map((A, k) => tableOf(backend, A, k === 1));
    for (const Kind of [Float64Array, Float32Array]) {
      for (const width of [...widths, 33, 48, 56, 100]) {
        const [plain, byNodes] = [passes(factors, Kind, width, [], 1), passes(factors, Kind, width, tables)];
        expect(
          byNodes.map((Y, k) => Y.equals(plain[k])),
          `width ${width}`,
        ).toEqual([true, true, true]);
      }
    }
  });

  test("a table that is spoilt or cut short is refused or survived", () => {
    const factors = triangles(9, 30);
    const outcomes = new Set();
    const survives = (seed) => {
      const source = new Source(seed, false);
      const tables = factors.map((A, k) => tableOf(backend, A, k === 1));
      const which = source.below(2);
      const { length } = tables[which];
      if (source.below(4) === 0) tables[which] = tables[which].slice(0, source.below(length));
      else {
        const near = [length - 1 - source.below(9), factors[0].rows - source.below(4), source.below(length)];
        for (let left = 1 + source.below(9); left > 0; left--)
          tables[which][source.below(length)] = [...badIndices, ...near][source.below(8)];
      }
      outcomes.add(outcomeOf(() => passes(factors, Float64Array, widths[source.below(widths.length)], tables)));
    };
    holds([seeds], survives, { runs: 200 });
    expect([...outcomes].toSorted()).toEqual(["BK_BAD_INDEX", "returned"]);
  });
});

test("a solver follows a matrix whose columns have moved in place", () => {
  const A = gallery.elasticity3d({ grid: 5 });
  const B = gallery.randomBlock({ rows: A.rows, columns: 3 });
  const solver = createSolver(A, { method: "gmres", preconditioner: "ilu0" });
  expectSolved(A, B, solver.solve(B));
  // The last run of three in each of the first rows moves one column on.
  for (const i of indices(30)) for (const k of indices(3, A.rowPointers[i + 1] - 3)) A.columnIndices[k]++;
  solver.update(A, { preconditioner: "keep" });
  expectSolved(A, B, solver.solve(B));
});

test.each([
  [1, [false, false, false, true, true]],
  [16, [true, true, true, true, true]],
])("a map of %i columns passes its table once that would have paid", (columns, expected) => {
  const [A, { backend }, given] = [gallery.elasticity3d({ grid: 4 }), compiled[0], []];
  const blocks = { product: (...args) => given.push(args.at(-1) instanceof Int32Array) };
  const space = new Space(new Workspace(backend), A.rows, false, 1);
  const map = sparseMap({ backend: { ...backend, blocks }, threads: 1 }, A);
  expected.forEach(() => map.apply(space.zeros(columns), space.block(columns)));
  expect(given).toEqual(expected);
});
