/** The direct routes of `solveSylvester` and `solveLyapunov`. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  diagonal,
  gallery,
  solveLyapunov,
  solveLyapunovAsync,
  solveSylvester,
  solveSylvesterAsync,
} from "../../src/index.js";
import { byEntries, errorOf, eye, randomDense, relative, stableMatrix } from "./reference.js";

const sideOf = (A, B, X) => A.times(X).plus(X.times(B));
const size = fc.integer({ min: 1, max: 40 });

describe.each(["native", "wasm", "js"])("on %s", (backend) => {
  test("random equations give back the X that they were made from", () => {
    const holds = (n, m, seed, kinds) => {
      const [A, B, X] = [[n, n], [m, m], [n, m]].map((shape, k) => randomDense(...shape, seed + k, kinds[k])); // prettier-ignore
      const { x, residual, error } = solveSylvester(A, B, sideOf(A, B, X), { backend });
      expect(relative(x, X)).toBeLessThan(1e-10);
      expect(Math.max(residual, error / 1000)).toBeLessThan(1e-12);
      expect(x.complex).toBe(kinds.includes(true));
    };
    const kinds = fc.oneof(fc.constant([false, false, false]), fc.tuple(fc.boolean(), fc.boolean(), fc.boolean()));
    fc.assert(fc.property(size, size, fc.nat(1e6), kinds, holds), { seed: 1, numRuns: 15 });
  });

  test("so do Lyapunov equations that are far from normal, or unstable", () => {
    const holds = (n, seed, complex, skew, sign) => {
      const A = stableMatrix(n, seed, { skew, complex }).scaled(sign);
      const root = randomDense(n, n, seed + 2, complex);
      const X = root.plus(root.adjoint());
      const half = A.times(X).scaled(-1);
      const { x } = solveLyapunov(A, half.plus(half.adjoint()), { backend });
      expect(relative(x, X)).toBeLessThan(1e-8);
      expect(relative(x.adjoint(), x)).toBe(0);
    };
    const choices = [fc.boolean(), fc.constantFrom(0, 3, 12), fc.constantFrom(1, -1)];
    fc.assert(fc.property(size, fc.nat(1e6), ...choices, holds), { seed: 2, numRuns: 15 });
  });

  test.each([false, true])(
    "a large sparse side goes by shifted solves, on the left or the right: complex %s",
    (complex) => {
      const A = gallery.convectionDiffusion2d({ grid: 30, velocity: [20, 5] });
      const B = stableMatrix(5, 3, { skew: 2, complex }).scaled(-1);
      const X = randomDense(A.rows, 5, 4);
      const C = sideOf(A, B, X);
      const left = solveSylvester(A, B, C, { backend });
      expect(left.stages[0].reason).toMatch(/sparse/);
      expect(relative(left.x, X)).toBeLessThan(1e-11);
      const right = solveSylvester(B.transpose(), A.transpose(), C.transpose(), { backend });
      expect(relative(right.x, X.transpose())).toBeLessThan(1e-11);
    },
  );
});

test("unknowns in mixed units are each right", () => {
  const units = Array.from({ length: 12 }, (_, i) => 10 ** (3 * (i % 5) - 6));
  const [D, inverse] = [units, units.map((unit) => 1 / unit)].map((list) => diagonal(list).toDense());
  const [plain, X] = [stableMatrix(12, 5, { skew: 1 }), randomDense(12, 12, 6)];
  const C = D.times(sideOf(plain, plain.transpose(), X)).times(D);
  const { x } = solveLyapunov(D.times(plain).times(inverse), C.scaled(-1));
  expect(relative(inverse.times(x).times(inverse), X)).toBeLessThan(1e-12);
});

test("rates that span twenty decades do not pass for singular", () => {
  const rates = [1, 1e-10, 1e-20];
  const { x } = solveLyapunov(
    diagonal(rates.map((rate) => -rate)),
    byEntries(3, 3, () => 1),
  );
  rates.forEach((a, i) => rates.forEach((b, j) => expect(x.get(i, j) * (a + b)).toBeCloseTo(1, 12)));
});

describe("an equation with no unique solution is refused with the cause", () => {
  const rotation = [[0, 2], [-2, 0]]; // prettier-ignore
  const A = stableMatrix(9, 7, { skew: 2 });
  const jordan = stableMatrix(2, 1).times(byEntries(2, 2, (i, j) => Number(j > i)));
  const floating = gallery.poisson2d({ grid: 30 });
  const laplacian = floating.plus(diagonal(floating.times(byEntries(900, 1, () => 1)).data), -1);

  test.each([
    [
      "opposite eigenvalues",
      () => solveSylvester(diagonal([1, 3]), diagonal([5, -3]), eye(2)),
      /eigenvalue 3 and B has -3/,
    ],
    ["a commutator", () => solveSylvester(A, A.scaled(-1), randomDense(9, 9, 1)), /add up to zero/],
    [
      "a commutator that is consistent",
      () => solveSylvester(A, A.scaled(-1), sideOf(A, A.scaled(-1), randomDense(9, 9, 1))),
      /add up to zero/,
    ],
    ["an undamped oscillator", () => solveLyapunov(rotation, eye(2)), /eigenvalue -?2i and its mirror image/],
    ["a singular A", () => solveLyapunov(jordan, eye(2)), /no unique solution/],
    [
      "a sparse A that floats",
      () => solveSylvester(laplacian, diagonal([1, 0]), randomDense(900, 2, 1)),
      /eigenvalue 0 and B has 0/,
    ],
  ])("%s", (_, call, cause) => {
    expect(errorOf(call)).toMatchObject({ code: "ERR_SINGULAR", message: expect.stringMatching(cause) });
  });
});

test("a zero side gives zero, and an empty one nothing", () => {
  expect([...solveSylvester(eye(2), eye(2), eye(2).scaled(0)).x.data].map(Math.abs)).toEqual([0, 0, 0, 0]);
  expect(
    solveSylvester(
      eye(0),
      eye(2),
      byEntries(0, 2, () => 0),
    ).x,
  ).toMatchObject({ rows: 0, columns: 2 });
});

test("a tolerance below rounding fails with the best X, and a named method still iterates", () => {
  const [A, X] = [stableMatrix(8, 1), randomDense(8, 8, 2)];
  const C = sideOf(A, A, X);
  const { solution, message } = errorOf(() => solveSylvester(A, A, C, { tolerance: 1e-30 }));
  expect(message).toMatch(/stagnated/);
  expect(relative(solution.x, X)).toBeLessThan(1e-14);
  expect(["direct", "gl-gmres"].map((method) => solveSylvester(A, A, C, { method }).method)).toEqual([
    "direct",
    "gl-gmres",
  ]);
});

test("the async forms give the same bits, the same refusals and their progress", async () => {
  const [A, B, C] = [stableMatrix(8, 1), stableMatrix(5, 2), randomDense(8, 5, 3)];
  const fractions = [];
  const { x } = await solveSylvesterAsync(A, B, C, { onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(x).toEqual(solveSylvester(A, B, C).x);
  expect(fractions.at(-1)).toBe(1);
  expect((await solveLyapunovAsync(A, eye(8))).x).toEqual(solveLyapunov(A, eye(8)).x);
  await expect(solveLyapunovAsync([[0]], [[1]])).rejects.toMatchObject({ code: "ERR_SINGULAR" });
});

describe.each(["native", "wasm", "js"])("a nearly singular equation is solved as it was given, on %s", (backend) => {
  // All entries are whole multiples of the gap, so C is exact.
  const gap = 2 ** -38;
  const whole = (rows, columns, seed) =>
    byEntries(rows, columns, (i, j) => ((7 * i + 3 * j * j + seed * i * j) % 9) - 4);

  test.each([
    [12, 1, /Schur/],
    [12, { re: 1, im: 1 }, /Schur/],
    [600, 1, /sparse/],
  ])("with %d rows, times %j", (n, factor, route) => {
    const ends = diagonal([1, ...Array(n - 2).fill(0), 1]);
    const A = gallery.tridiagonal({ size: n }).plus(ends, -1).scaled(factor);
    const B = byEntries(2, 2, (i, j) => [[gap, 1], [0, 3]][i][j]).scaled(factor); // prettier-ignore
    const X = whole(n, 2, 2);
    const { x, stages } = solveSylvester(A, B, sideOf(A, B, X), { backend, tolerance: 1e-14 });
    expect(stages[0].reason).toMatch(route);
    expect(relative(x, X)).toBeLessThan(1e-11);
  });

  test("with a warning of how far rounding can move X", () => {
    const A = stableMatrix(9, 7);
    const { warnings } = solveSylvester(A, eye(9).scaled(2e-13).plus(A, -1), randomDense(9, 9, 1), { backend });
    expect(warnings).toEqual([
      { code: "WARN_NEARLY_SINGULAR", message: expect.stringMatching(/move X by \de-[345] /) },
    ]);
  });
});

test("an X that overflows is not taken for a singular equation", () => {
  expect(errorOf(() => solveSylvester([[1e-200]], [[1e-200]], [[1e200]])).code).toBe("ERR_NOT_FINITE");
});
