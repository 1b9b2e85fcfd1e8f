import { describe, expect, test } from "vitest";
import { scalars, settings } from "./backends.js";
import { expectClose, expectEverywhere, FencedSpace, fromBlock, plain, testShapes, toBlock } from "./harness.js";
import {
  at,
  beside,
  build,
  fromRows,
  indices,
  largest,
  modulus,
  pick,
  plus,
  reciprocals,
  rowOf,
  scaleColumns,
  scaled,
  Source,
  times,
  zeros,
} from "./reference.js";

const NEGLIGIBLE = 1e-12;

/** Gaussian elimination on the entry of largest modulus, one outer product at a time. */
function eliminate(Y) {
  const { rows, columns } = Y;
  const [L, U, pivots] = [[], [], []];
  let rest = Y;
  for (const j of indices(columns)) {
    const row = indices(rows).reduce((best, i) => (modulus(rest, i, j) > modulus(rest, best, j) ? i : best));
    const kept = modulus(rest, row, j) > NEGLIGIBLE * largest(Y);
    pivots.push(kept ? row : -1);
    U.push(build(1, columns, (_, k) => (kept && k >= j ? at(rest, row, k) : [0])));
    L.push(kept ? scaleColumns(pick(rest, [j]), reciprocals(pick(U[j], [j]))) : zeros(rows, 1));
    rest = plus(rest, times(L[j], U[j]), -1);
  }
  return [beside(...L), build(columns, columns, (i, k) => at(U[i], 0, k)), rowOf(pivots)];
}

function factor(space, M, sizes = new Float64Array(M.columns)) {
  const Y = toBlock(space, M);
  const factors = space.pivotedLu(Y, sizes, NEGLIGIBLE);
  return factors && [fromBlock(Y), plain(factors.U), rowOf(Array.from(factors.pivots))];
}

// Among the shapes are some with more columns than rows, whose last columns get no pivot.
testShapes(
  "pivotedLu",
  (reals) => 20_000 / reals,
  (shape) => {
    const Y = shape.source.matrix(shape.rows, shape.columns);
    expectEverywhere(shape, (space) => factor(space, Y), eliminate(Y), { tolerance: 1e-11 });
  },
);

describe.each(settings)("$name", (setting) => {
  const run = (M, complex, sizes) => factor(new FencedSpace(setting, M.rows, complex), M, sizes);
  const pivotsOf = (...given) => Array.from(run(...given)[2].re);

  describe.each(scalars)("$scalar", ({ complex }) => {
    const Y = new Source(1, complex).matrix(9, 3);

    test("each column of L is exactly 1 at its pivot and 0 at earlier ones", () => {
      const [L, , { re: pivots }] = run(Y, complex);
      for (const j of indices(3)) {
        for (const k of indices(j + 1)) expect(at(L, pivots[k], j).map(Math.abs)).toEqual([Number(k === j), 0]);
      }
    });

    test("zero and dependent columns get no pivot, and LU is still Y", () => {
      const [a, b, c] = indices(3).map((j) => pick(Y, [j]));
      const M = beside(zeros(9, 1), a, b, plus(a, b, 0.3), c);
      const [L, U, pivots] = run(M, complex);
      expect(indices(5).filter((j) => pivots.re[j] === -1)).toEqual([0, 3]);
      expect(largest(pick(L, [0, 3]))).toBe(0);
      expectClose(times(L, U), M);
    });

    test("a column is negligible against the size that it is given", () => {
      expect(pivotsOf(Y, complex, Float64Array.of(1, 1e14, 1)).map((row) => row >= 0)).toEqual([true, false, true]);
    });

    test.each([1e-290, 1e290])("L does not depend on a scale of %d", (scale) => {
      expectClose(run(scaled(Y, scale), complex)[0], run(Y, complex)[0]);
    });

    test.each([NaN, Infinity])("an entry that is %d gives no factors", (value) => {
      for (const k of [0, 13, 26]) expect(run({ ...Y, re: Y.re.with(k, value) }, complex), `at ${k}`).toBeUndefined();
    });
  });

  test("a pivot keeps its sign", () => {
    const [L, U] = run(fromRows([[1], [-4]]), false);
    expect([...L.re, ...U.re]).toEqual([-0.25, 1, -4]);
  });

  test("complex entries rank by modulus, not by the sum of their parts", () => {
    const column = build(2, 1, (i) => (i === 0 ? [3, 3] : [0, 5]));
    expect(pivotsOf(column, true)).toEqual([1]);
  });
});
