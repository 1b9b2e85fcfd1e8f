/** `solveLyapunovLowRank`. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  blocks,
  diagonal,
  gallery,
  identity,
  solveLyapunov,
  solveLyapunovLowRank,
  solveLyapunovLowRankAsync,
} from "../../src/index.js";
import { optimalShifts } from "../../src/solve/equations/wachspress.js";
import { byEntries, errorOf, norm, randomDense, relative, sineModes, stableMatrix } from "./reference.js";

const gramian = ({ Z }) => Z.times(Z.adjoint());
const bands = (size, diagonal, lower, upper = lower) => gallery.tridiagonal({ size, diagonal, lower, upper });

function residualOf(A, B, solution, M = identity(A.rows)) {
  const half = A.times(solution.Z).times(M.times(solution.Z).adjoint());
  const side = B.times(B.adjoint());
  return norm(half.plus(half.adjoint()).plus(side)) / norm(side);
}

describe.each(["native", "wasm", "js"])("on %s", (backend) => {
  test("a rod with a mass matrix has the Gramian of its sine modes", () => {
    const n = 200;
    const [A, mass, B] = [bands(n, -2, 1), bands(n, 4, 1), randomDense(n, 2, 1)];
    const { V, values } = sineModes(n);
    const side = V.times(B).times(V.times(B).transpose());
    const modal = byEntries(
      n,
      n,
      (i, j) => side.get(i, j) / (values[i] * (6 - values[j]) + values[j] * (6 - values[i])),
    );
    const solution = solveLyapunovLowRank(A, B, { mass, backend });
    expect(solution).toMatchObject({ method: "adi", backend, Z: { complex: false } });
    expect(relative(gramian(solution), V.times(modal).times(V))).toBeLessThan(1e-8);
    expect(solution.Z.columns).toBeLessThan(70);
  });

  test("a flow with complex eigenvalues has a real Z, whose columns are orthogonal and fall", () => {
    const A = gallery.convectionDiffusion2d({ grid: 14, velocity: [120, 60] }).scaled(-1);
    const B = randomDense(A.rows, 1, 2);
    const solution = solveLyapunovLowRank(A, B, { backend });
    const { Z, residual, method } = solution;
    expect([Z.complex, method]).toEqual([false, "adi"]);
    expect(residualOf(A, B, solution)).toBeLessThan(3 * residual);
    expect(residual).toBeLessThan(Math.min(1e-10, 1.01 * residualOf(A, B, solution)));
    const G = Z.transpose().times(Z);
    const squares = [...G.diagonal()];
    expect(relative(G, diagonal(squares).toDense())).toBeLessThan(1e-13);
    expect(squares).toEqual(squares.toSorted((a, b) => b - a));
  });
});

test("random stable matrices, some far from normal, agree with the dense solution", () => {
  const holds = (n, columns, seed, skew, complex) => {
    const [A, B] = [stableMatrix(n, seed, { skew, complex }), randomDense(n, columns, seed + 2, complex)];
    const solution = solveLyapunovLowRank(A, B);
    expect(relative(gramian(solution), solveLyapunov(A, B.times(B.adjoint())).x)).toBeLessThan(1e-7);
    expect(solution.Z.complex).toBe(complex);
  };
  const sizes = [fc.integer({ min: 1, max: 130 }), fc.integer({ min: 1, max: 4 })];
  fc.assert(fc.property(...sizes, fc.nat(1e6), fc.constantFrom(0, 2, 5), fc.boolean(), holds), {
    seed: 1,
    numRuns: 15,
  });
});

test("a mass that is not symmetric, and columns of B that repeat or are huge", () => {
  const [A, mass, b] = [bands(150, -3, 0.5, 2), bands(150, 4, 1, -0.5), randomDense(150, 1, 3)];
  const B = blocks([[b, b, b.scaled(0)]]).toDense();
  const solution = solveLyapunovLowRank(A, B, { mass });
  expect(residualOf(A, B, solution, mass)).toBeLessThan(2e-10);
  expect(solution.matvecs).toBe(solution.iterations);
  const huge = solveLyapunovLowRank(A, B.scaled(1e200), { mass });
  expect(relative(gramian({ Z: huge.Z.scaled(1e-200) }), gramian(solution))).toBeLessThan(1e-9);
  expect(solveLyapunovLowRank(A, b.scaled(0)).Z).toMatchObject({ rows: 150, columns: 0 });
});

test("a lightly damped chain, whose Gramian has full rank, is solved", () => {
  const I = identity(60);
  const A = blocks([[null, I], [bands(60, -2, 1), I.scaled(-0.002)]]); // prettier-ignore
  const B = byEntries(120, 1, (i) => Number(i === 60));
  expect(residualOf(A, B, solveLyapunovLowRank(A, B))).toBeLessThan(1e-9);
});

describe("an unstable A is named", () => {
  const heat = gallery.poisson2d({ grid: 20 });
  const least = heat.get(0, 0) * 2 * Math.sin(Math.PI / 42) ** 2;
  const flow = gallery.convectionDiffusion2d({ grid: 20, velocity: [30, 10] });
  const beside = (A, small) => blocks([[A.scaled(-1), null], [null, small]]); // prettier-ignore
  const floating = heat.plus(diagonal(heat.times(byEntries(400, 1, () => 1)).data), -1);

  test.each([
    ["with the wrong sign", heat],
    ["with one mode that barely grows", heat.scaled(-1).plus(identity(400), 1.001 * least)],
    ["with an eigenvalue of zero", floating.scaled(-1)],
    ["with a growing oscillation", beside(flow, [[0.1, 7], [-7, 0.1]])], // prettier-ignore
    ["with an undamped one", beside(flow, [[0, 7], [-7, 0]])], // prettier-ignore
    ["that is small", stableMatrix(6, 1).scaled(-1)],
  ])("%s", (_, A) => {
    expect(errorOf(() => solveLyapunovLowRank(A, randomDense(A.rows, 1, 1)))).toMatchObject({
      code: "ERR_UNSTABLE",
      message: expect.stringMatching(/^A is not stable: .*eigenvalue/),
    });
  });
});

test.each([
  ["a row of zeros", diagonal(Array.from({ length: 100 }, (_, i) => Number(i !== 7))), /row 7 is zero/],
  ["dependent rows", bands(100, 2, -1).plus(diagonal([1, ...Array(98).fill(0), 1]), -1), /depend on each other/],
])("a mass with %s is refused", (_, mass, cause) => {
  expect(errorOf(() => solveLyapunovLowRank(bands(100, -2, 1), randomDense(100, 1, 1), { mass }))).toMatchObject({
    code: "ERR_SINGULAR",
    message: expect.stringMatching(cause),
  });
});

test("it keeps its limits, and reports the true residual of what it has", async () => {
  const [A, B] = [bands(300, -2, 1), randomDense(300, 1, 1)];
  const { solution, message } = errorOf(() => solveLyapunovLowRank(A, B, { maxIterations: 8 }));
  expect(message).toMatch(/maxIterations/);
  expect(solution).toMatchObject({ status: "limit", iterations: 8 });
  expect(solution.residual / residualOf(A, B, solution)).toBeCloseTo(1, 2);
  expect(errorOf(() => solveLyapunovLowRank(A, B, { memoryLimit: 2e5 })).code).toBe("ERR_TOO_LARGE");
  expect(errorOf(() => solveLyapunovLowRank(A, B, { tolerance: 1e-17 })).message).toMatch(/Rounding/);
  const signal = AbortSignal.abort();
  expect(solveLyapunovLowRank(A, B, { signal, onFailure: "return" })).toMatchObject({
    status: "aborted",
    residual: expect.closeTo(1, 12),
  });
  const mass = bands(300, 4, 1);
  expect((await solveLyapunovLowRankAsync(A, B, { mass })).Z).toEqual(solveLyapunovLowRank(A, B, { mass }).Z);
});

test("an end that is held by a penalty gives the Gramian of the rest", () => {
  const held = bands(300, -2, 1).plus(diagonal([-1e20, ...Array(299).fill(0)]));
  const B = randomDense(300, 1, 1);
  const free = Array.from({ length: 299 }, (_, i) => i + 1);
  const b = B.select(free);
  const exact = solveLyapunov(bands(299, -2, 1), b.times(b.transpose())).x;
  expect(relative(gramian({ Z: solveLyapunovLowRank(held, B).Z.select(free) }), exact)).toBeLessThan(1e-7);
});

test("the shifts for an interval make all peaks of their rational function equal", () => {
  const holds = (decades, count) => {
    const shifts = optimalShifts(3, 3 * 10 ** decades, count);
    const sizes = Array.from({ length: 4001 }, (_, k) => 3 * 10 ** ((decades * k) / 4000)).map((λ) =>
      Math.abs(shifts.reduce((product, q) => (product * (λ - q)) / (λ + q), 1)),
    );
    const peaks = sizes.filter((size, k) => !(size < sizes[k - 1] || size < sizes[k + 1]));
    expect(peaks).toHaveLength(count + 1);
    expect(Math.min(...peaks) / Math.max(...peaks)).toBeGreaterThan(0.999);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 14 }), fc.integer({ min: 1, max: 10 }), holds), {
    seed: 3,
    numRuns: 20,
  });
});

test("a Hermitian A is found unstable even if B does not excite the mode", () => {
  const A = blocks([[bands(200, -2, 1), null], [null, [[1e-3]]]]); // prettier-ignore
  const B = byEntries(201, 1, (i) => Number(i < 200));
  expect(errorOf(() => solveLyapunovLowRank(A, B))?.code).toBe("ERR_UNSTABLE");
});

test.each([
  ["a flow", bands(300, -3e6, 2e6, 0.5e6)],
  ["rates that span many decades", diagonal(Array.from({ length: 300 }, (_, i) => -1e6 * 10 ** (-i / 30)))],
])("a slow mode that is too faint to show in the residual is found beside %s", (_, rest) => {
  const A = blocks([[rest, null], [null, [[-1e-6]]]]); // prettier-ignore
  const apart = byEntries(301, 2, (i, j) => (j === 0 ? Number(i === 0) : 1e-6 * Number(i === 300)));
  for (const B of [apart, apart.times([1, 1])])
    expect(norm(solveLyapunovLowRank(A, B).Z.select([300])) ** 2 / (1e-12 / 2e-6)).toBeCloseTo(1, 6);
});

test.each([1e-200, 1e200])("a lumped mass may be one column, and A may be in units of %d", async (unit) => {
  const [A, B] = [bands(200, -2, 1.2, 0.7), randomDense(200, 1, 1)];
  const mass = Array.from({ length: 200 }, (_, i) => 1 + (i % 3));
  const { Z } = await solveLyapunovLowRankAsync(A.scaled(unit), B, { mass });
  expect(residualOf(A, B, { Z: Z.scaled(Math.sqrt(unit)) }, diagonal(mass))).toBeLessThan(2e-10);
});
