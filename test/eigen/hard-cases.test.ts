/** Closed forms, and the failures that eigensolvers are known for. */
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { pathOf } from "../../bench/field/problems.js";
import { blocks, diagonal, eigs, gallery, identity, kronecker, readMatrix, svds } from "../../src/index.js";
import { laplacian } from "../factors/reference.js";
import {
  asFunction,
  expectPairs,
  expectTriplets,
  expectValues,
  fromStamps,
  gridValues,
  nearest,
  tridiagonal,
  upTo,
} from "./checks.js";

const methods = ["auto", "krylov-schur", "shift-invert", "lobpcg"];
const ring = (first, size) => upTo(size).map((i) => [first + i, first + ((i + 1) % size), 1]);
const rising = (values) => values.sort((a, b) => a - b);

describe("no copy of a multiple eigenvalue is missed", () => {
  const A = gallery.convectionDiffusion3d({ grid: 11 });
  const exact = gridValues(11, 3);

  test.each(methods)("on a cube, by %s", (method) => {
    const result = eigs(A, { count: 20, method });
    expectValues(result.values, exact.slice(0, 20), 1e-11);
    expectPairs(A, result);
  });

  test.each(["native", "wasm", "js"])("of a function, on %s", (backend) => {
    const result = eigs(asFunction(A), { count: 17, which: "largest", backend });
    expectValues(result.values, exact.slice(-17), 1e-11);
    expect(result).toMatchObject({ hermitian: true, proved: false, backend });
  });

  test("in the middle, where one has 43 copies", () => {
    expect(exact.filter((value) => Math.abs(value - 6) < 1e-12)).toHaveLength(43);
    const result = eigs(A, { near: 6, count: 43 });
    expectValues(result.values, nearest(exact, 6, 43), 1e-11);
    expect(result.proved).toBe(true);
  });

  test("in a wide interval, whose ends are eigenvalues", () => {
    const inside = exact.filter((value) => value > exact[1] - 1e-9 && value < exact[180] + 1e-9);
    const result = eigs(A, { interval: [exact[1], exact[180]] });
    expectValues(result.values, inside, 1e-11);
    expectPairs(A, result);
    expect(result.proved).toBe(true);
  });

  test.each(methods)("on a graph of 30 components, by %s", (method) => {
    const sizes = upTo(30).map((k) => 10 + k);
    const edges = sizes.flatMap((size, k) => ring(10 * k + (k * (k - 1)) / 2, size));
    const L = laplacian(edges.length, edges);
    const all = sizes.flatMap((size) => upTo(size).map((k) => 4 * Math.sin((k * Math.PI) / size) ** 2));
    const result = eigs(L, { count: 35, method });
    expectValues(result.values, rising(all).slice(0, 35), 1e-11);
    expectPairs(L, result);
  });
});

describe("the smallest do not stall", () => {
  const n = 20_000;
  const lowest = (k) => 4 * Math.sin(((k + 1) * Math.PI) / (2 * (n + 1))) ** 2;

  test.each(["auto", "lobpcg"])("at a condition of 10⁸, by %s", (method) => {
    const { values } = eigs(tridiagonal(n, -1, 2, -1), { method });
    expectValues(values, upTo(6).map(lowest), 1e-7 * lowest(0));
  });

  test("under a penalty of 10²⁰", () => {
    const A = tridiagonal(2002, -1, 2, -1).plus(
      fromStamps(2002, [
        [0, 0, 1e20],
        [2001, 2001, 1e20],
      ]),
    );
    expectValues(eigs(A).values, gridValues(2000, 1).slice(0, 6), 1e-13);
  });

  describe.each([1e12, 1e20, 1e30])("where most rows have a penalty of %d", (penalty) => {
    const A = tridiagonal(2000, -1, 2, -1).plus(diagonal(upTo(2000).map((i) => (i < 500 ? 0 : penalty))));
    const exact = gridValues(500, 1).slice(0, 6);

    test.each([{}, { near: 0 }, { interval: [0, 0.0015] }, { hermitian: false }, { method: "lobpcg" }])(
      "with %o",
      (options) => {
        expectValues(
          [...eigs(A, options).values].map((value) => value.re ?? value),
          exact,
          1e-12,
        );
      },
    );
  });

  test("plain iteration does not take what a penalty leaves of them for an answer", () => {
    const A = tridiagonal(300, -1, 2, -1).plus(diagonal(upTo(300).map((i) => (i % 30 ? 0 : 1e20))));
    expect(eigs(A, { method: "krylov-schur", onFailure: "return" }).converged).toBe(false);
  });

  test("in a cluster far from zero", () => {
    const A = tridiagonal(3000, -1, 1002, -1);
    const exact = gridValues(3000, 1).slice(0, 6);
    expectValues(
      eigs(A).values,
      exact.map((value) => value + 1000),
      1e-10,
    );
  });
});

describe("a singular stiffness", () => {
  const n = 400;
  const [K, mass] = [
    laplacian(n, ring(0, n)),
    identity(n)
      .scaled(4)
      .plus(laplacian(n, ring(0, n)).scaled(-0.5)),
  ];
  const exact = rising(upTo(n).map((k) => 4 * Math.sin((k * Math.PI) / n) ** 2)).map(
    (value) => value / (4 - value / 2),
  );

  test.each([{}, { near: 0 }, { method: "lobpcg" }])("has its modes with %o", (options) => {
    const result = eigs(K, { mass, count: 9, ...options });
    expectValues(result.values, exact.slice(0, 9), 1e-13);
    expectPairs(K, result, mass);
  });

  test.runIf(existsSync(pathOf("wheelset_eig")))("of a free solid has its six rigid motions", () => {
    const [solid, M] = ["wheelset_eig", "wheelset_eig_M"].map((name) => readMatrix(pathOf(name)));
    const result = eigs(solid, { mass: M, count: 10 });
    expectValues(result.values.slice(0, 6), upTo(6).fill(0), 1e-9 * result.values[6]);
    expectPairs(solid, result, M);
    expect(result.proved).toBe(true);
  });

  test("has them where both are functions", () => {
    const result = eigs(asFunction(K), { mass: asFunction(mass), count: 5 });
    expectValues(result.values, exact.slice(0, 5), 1e-13);
  });
});

describe("a singular mass", () => {
  // Each second node has no mass, so the others are joined by springs of half the stiffness.
  const K = tridiagonal(601, -1, 2, -1);
  const mass = diagonal(upTo(601).map((i) => i % 2));
  const exact = gridValues(300, 1).map((value) => value / 2);

  test.each([
    [{ count: 12 }, exact.slice(0, 12)],
    [{ count: 300 }, exact],
    [{ near: 1.1 }, nearest(exact, 1.1, 6)],
    [{ interval: [0.5, 0.6] }, exact.filter((value) => value > 0.5 && value < 0.6)],
  ])("leaves the finite eigenvalues for %o", (options, wanted) => {
    const result = eigs(K, { mass, ...options });
    expectValues(result.values, wanted, 1e-12);
    expectPairs(K, result, mass);
  });

  test("may belong to the multipliers of constraints", () => {
    const C = fromStamps(
      2,
      [
        [0, 0, 1],
        [1, 301, 1],
      ],
      302,
    );
    const A = blocks([
      [tridiagonal(302, -1, 2, -1), C.adjoint()],
      [C, null],
    ]);
    const M = diagonal(upTo(304).map((i) => Number(i < 302)));
    const result = eigs(A, { mass: M });
    expectValues(result.values, gridValues(300, 1).slice(0, 6), 1e-13);
    expectPairs(A, result, M);
    expect(result.proved).toBe(true);
  });

  test("need not show on the diagonal", () => {
    const [c, s] = [Math.cos(0.5), Math.sin(0.5)];
    const turn = fromStamps(2, [
      [0, 0, c],
      [0, 1, s],
      [1, 0, -s],
      [1, 1, c],
    ]);
    const Q = blocks([
      [kronecker(identity(300), turn), null],
      [null, identity(1)],
    ]);
    const [A, M] = [K, mass].map((X) => Q.adjoint().times(X).times(Q));
    const result = eigs(A, { mass: M, count: 25 });
    expectValues(result.values, exact.slice(0, 25), 1e-12);
    expectPairs(A, result, M);
  });

  test("has no more eigenvalues than its rank, and no largest", () => {
    const few = diagonal(upTo(601).map((i) => Number(i % 200 === 100)));
    expect(() => eigs(K, { mass: few, count: 5 })).toThrow(/only 3 finite/);
    expect(() => eigs(K, { mass, which: "largest" })).toThrow(/infinite/);
  });
});

describe("the basis does not break down", () => {
  test.each(methods.flatMap((method) => [0, 1].map((value) => [method, value])))(
    "by %s, on %d times I",
    (method, value) => {
      const A = identity(300).scaled(value);
      const result = eigs(A, { method, count: 10 });
      expectValues(result.values, upTo(10).fill(value), 1e-13);
      expectPairs(A, result);
    },
  );

  test.each(methods)("by %s, from dependent vectors that lack the lowest mode", (method) => {
    const A = diagonal(upTo(400).map((i) => i + 1));
    const start = fromStamps(
      400,
      upTo(4).map((j) => [1 + (j % 2), j, 1]),
      5,
    ).toDense();
    expectValues(eigs(A, { method, count: 3, start }).values, [1, 2, 3], 1e-9);
  });
});

describe("a matrix that is not Hermitian", () => {
  test("has complex pairs, the most wanted first", () => {
    const A = tridiagonal(200, -1, 0.5, 1);
    const result = eigs(A, { which: "largest", count: 5 });
    const parts = [1, -1, 2, -2, 3].map((k) => 2 * Math.sign(k) * Math.cos((k * Math.PI) / 201));
    expectValues(
      result.values.map(({ im }) => im),
      parts,
      1e-9,
    );
    expectPairs(A, result);
  });

  test.each([{ near: 1 }, { which: "largest-real" }])("gives a chain's stationary vector with %o", (options) => {
    const n = 150;
    const moves = upTo(n).flatMap((i) => [
      [Math.min(i + 1, n - 1), i, 0.49],
      [Math.max(i - 1, 0), i, 0.51],
    ]);
    const { vectors, values } = eigs(fromStamps(n, moves), { count: 1, ...options });
    expect(values[0].re).toBeCloseTo(1, 10);
    expectValues(
      vectors.data.map((entry) => entry / vectors.data[0]),
      upTo(n).map((i) => (0.49 / 0.51) ** i),
      1e-7,
    );
  });
});

describe("singular values", () => {
  /** Orthogonal, and sparse. */
  function mixer(n, angle) {
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    const turn = fromStamps(2, [
      [0, 0, c],
      [0, 1, s],
      [1, 0, -s],
      [1, 1, c],
    ]);
    return kronecker(identity(n / 2), turn).times(kronecker(turn, identity(n / 2)));
  }
  const withValues = (sigma) =>
    mixer(500, 0.4)
      .times(
        fromStamps(
          500,
          sigma.map((value, i) => [i, i, value]),
          300,
        ),
      )
      .times(mixer(300, 1.1));

  test.each([false, true])("are found far below the root of the rounding unit; wide: %s", (wide) => {
    const sigma = upTo(300).map((i) => (i < 4 ? [0, 1e-12, 1e-10, 1e-9][i] : i / 300));
    const A = wide ? withValues(sigma).adjoint() : withValues(sigma);
    const result = svds(A, { which: "smallest" });
    expectValues(result.values, sigma.slice(0, 6).reverse(), 1e-14);
    expectTriplets(A, result);
  });

  test.each(["largest", "smallest"])("of a function are the %s, with their copies", (which) => {
    const sigma = upTo(300).map((i) => 1 + Math.floor(i / 10));
    const A = withValues(sigma);
    const result = svds(asFunction(A), { which, count: 12 });
    expectValues(result.values, (which === "largest" ? sigma.slice(-12) : sigma.slice(0, 12)).reverse(), 1e-10);
    expectTriplets(A, result);
  });

  test("past the rank are zero", () => {
    const A = withValues(upTo(300).map((i) => (i < 3 ? 3 - i : 0)));
    const result = svds(A);
    expectValues(result.values, [3, 2, 1, 0, 0, 0], 1e-13);
    expectTriplets(A, result);
  });
});
