import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Basis } from "../../src/krylov/basis.js";
import { orthonormalise, tallQr } from "../../src/krylov/orthonormalise.js";
import { scalars, settings } from "./backends.js";
import { expectClose, expectOrthonormal, FencedSpace, fromBlock, holds, plain, seeds, toBlock } from "./harness.js";
import {
  at,
  beside,
  build,
  fromRows,
  identity,
  indices,
  largest,
  pick,
  plus,
  rowOf,
  scaleColumns,
  scaled,
  Source,
  times,
  zeros,
} from "./reference.js";

const cases = settings.flatMap((setting) => scalars.map((scalar) => ({ ...setting, ...scalar })));

describe.each(cases)("$scalar orthonormalisation on $name", (setting) => {
  const fresh = (seed = 1) => new Source(seed, setting.complex);

  function run(W, V = zeros(W.rows, 0), recent = 0) {
    const space = new FencedSpace(setting, W.rows, setting.complex);
    const [basis, w, v] = [new Basis(space, V.columns), toBlock(space, W), toBlock(space, V)];
    const split = V.columns - recent;
    basis.append(v, 0, split);
    if (recent) basis.append(v, split);
    const result = V.columns
      ? orthonormalise(space, basis.range(), w, recent ? basis.range(split) : undefined)
      : tallQr(space, w);
    space.expectIntact();
    if (result) expect(result.Q.data === w.data, "Q lies in the storage of W").toBe(true);
    return result && { Q: fromBlock(result.Q), C: plain(result.C), R: plain(result.R) };
  }

  /** Checks W = V C + Q R, each column at its own scale, and returns the rank that was found. */
  function rank(W, V = zeros(W.rows, 0), recent = 0) {
    const { Q, C, R } = run(W, V, recent);
    expectOrthonormal(beside(V, Q));
    const rebuilt = plus(times(V, C), times(Q, R));
    for (const j of indices(W.columns)) expectClose(pick(rebuilt, [j]), pick(W, [j]), 5e-14);
    const leads = indices(R.rows).map((i) => indices(R.columns).find((j) => at(R, i, j).some((part) => part !== 0)));
    const echelon = leads.every((j, i) => j > (leads[i - 1] ?? -1) && at(R, i, j)[0] > 0 && at(R, i, j)[1] === 0);
    expect(echelon, "R is in echelon form with positive pivots").toBe(true);
    return Q.columns;
  }

  test("a random block has as many independent columns as fit", () => {
    const sizes = [fc.integer({ min: 1, max: 45 }), fc.integer({ min: 1, max: 20 }), fc.nat(12), fc.nat(4), seeds];
    holds(sizes, (rows, columns, wanted, recent, seed) => {
      const [source, known] = [fresh(seed), Math.min(wanted, rows)];
      const found = rank(source.matrix(rows, columns), source.orthonormal(rows, known), Math.min(recent, known));
      expect(found).toBe(Math.min(columns, rows - known));
    });
  });

  test("ill-conditioned blocks keep their rank while rounding allows, and stay orthonormal beyond", () => {
    for (const digits of [0, 1, 2, 4, 5, 6, 7, 8, 10, 12, 15, 18, 30]) {
      const source = fresh(digits);
      const sigma = indices(8).map((j) => 10 ** ((-digits * j) / 7));
      const W = source.withSingularValues(61, sigma);
      const clear = sigma.filter((value) => value > 1e-13).length;
      expect(rank(W)).toBeGreaterThanOrEqual(clear);
      expect(rank(W, source.orthonormal(61, 5), 2)).toBeGreaterThanOrEqual(clear);
    }
  });

  test("a block that lies almost within V comes out orthogonal to it", () => {
    for (const digits of [1, 3, 6, 9, 12]) {
      const source = fresh(digits);
      const V = source.orthonormal(51, 9);
      const W = plus(times(V, source.matrix(9, 4)), source.matrix(51, 4), 10 ** -digits);
      expect([rank(W, V), rank(W, V, 3), rank(pick(W, [0]), V)]).toEqual([4, 4, 1]);
    }
  });

  test("zero, repeated and dependent columns are dropped", () => {
    const source = fresh();
    const [X, V, zero] = [source.matrix(41, 3), source.orthonormal(41, 4), zeros(41, 1)];
    expect(rank(zeros(41, 3))).toBe(0);
    expect(rank(zeros(41, 3), V)).toBe(0);
    expect(rank(beside(zero, X, zero))).toBe(3);
    expect(rank(pick(X, [0, 0, 1, 0, 2, 1]))).toBe(3);
    expect(rank(beside(X, times(X, source.matrix(3, 4))))).toBe(3);
    expect(rank(times(V, source.matrix(4, 2)), V)).toBe(0);
    expect(rank(beside(pick(V, [1]), X, plus(pick(X, [0]), pick(V, [2]))), V, 2)).toBe(3);
  });

  test("columns that cancel exactly leave nothing to normalise", () => {
    const I = identity(6);
    expect(rank(pick(I, [0, 0, 3, 3, 0]))).toBe(2);
    expect(rank(pick(I, [1, 0]), pick(I, [0, 1]))).toBe(0);
    expect(rank(pick(I, [1, 4, 0]), pick(I, [0, 1]), 1)).toBe(1);
    expect(
      rank(
        fromRows([
          [1, -1, 1, 2],
          [1, -1, -1, 0],
          [1, -1, 1, 2],
          [1, -1, -1, 0],
        ]),
      ),
    ).toBe(2);
    expect(rank(build(16, 5, () => [1]))).toBe(1);
  });

  test("scale does not matter, for the block or for its columns", () => {
    const source = fresh();
    const [X, V] = [source.matrix(33, 6), source.orthonormal(33, 3)];
    const mixed = scaleColumns(X, rowOf([1e300, 1e-300, 1, 1e-160, 1e160, 1e-20]));
    const milder = scaleColumns(X, rowOf([1e110, 1e-110, 1, 1e-50, 1e50, 1e-20]));
    for (const W of [mixed, milder, ...[1e-300, 1e-160, 1e-119, 1e119, 1e160, 1e300].map((by) => scaled(X, by))]) {
      expect([rank(W), rank(W, V), rank(pick(W, [0, 1, 0, 1]))]).toEqual([6, 6, 2]);
    }
  });

  test("more columns than rows give a square Q", () => {
    expect([1, 2, 5].map((rows) => rank(fresh().matrix(rows, 9)))).toEqual([1, 2, 5]);
    expect(rank(fresh().matrix(5, 3), fresh(2).orthonormal(5, 5))).toBe(0);
  });

  test("a block tall enough for threads, with and without a repeated column", () => {
    const source = fresh();
    const [W, V] = [source.matrix(4001, 12), source.orthonormal(4001, 4)];
    for (const [X, expected] of [
      [W, 12],
      [pick(W, [...indices(11), 3]), 11],
    ]) {
      const { Q, C, R } = run(X, V);
      expect(Q.columns).toBe(expected);
      expectOrthonormal(beside(V, Q));
      expect(largest(plus(plus(times(V, C), times(Q, R)), X, -1))).toBeLessThan(5e-14);
    }
  });

  test.each([NaN, Infinity])("a block that holds %d gives undefined", (bad) => {
    const W = fresh().matrix(9, 3);
    W.re[13] = bad;
    expect([run(W), run(W, fresh(2).orthonormal(9, 2), 1)]).toEqual([undefined, undefined]);
  });
});
