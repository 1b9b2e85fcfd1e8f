/** Rows that come in threes with the same columns take a path of their own. */
import { expect, test } from "vitest";
import { csr } from "../../src/matrix/sparse.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { settings } from "./backends.js";
import { expectClose, expectEverywhere, expectSame, fromBlock, holds, seeds, toBlock } from "./harness.js";
import { indices, plus, Source, sparseTimes } from "./reference.js";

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

const widths = [1, 2, 3, 4, 5, 8, 12, 16, 17, 24, 32, 40, 70];

test.each(widths)("products of %i columns agree with plain code", (columns) => {
  const source = new Source(columns, false);
  const A = blocked(source, 70);
  const [X, Y] = [source.matrix(A.rows, columns), source.matrix(A.rows, columns)];
  const compute = (space) => {
    const [x, y, z] = [toBlock(space, X), toBlock(space, Y), space.block(columns)];
    space.sparseMap(A).apply(x, z);
    space.sparseMap(A).subtract(x, y);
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
        space.sparseMap(A)[pass](x, all);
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
    expect(() => space.sparseMap(A).apply(space.zeros(8), space.block(8))).toThrow(/out of range/);
  }
});
