import { describe, expect, test } from "vitest";
import { ConvergenceError, diagonal, eigs, eigsAsync, gallery, identity, svds, svdsAsync } from "../../src/index.js";
import { eig, eigh } from "../../src/kernels.js";
import { denseEigenvalues, hermitianKinds, holds, matrices } from "../factors/reference.js";
import { randomSparse } from "../support/random-sparse.js";
import { asFunction, expectPairs, expectValues, gridValues, sizeOf, tridiagonal, upTo } from "./checks.js";

const A = gallery.poisson2d({ grid: 30 });
const exact = gridValues(30, 2);
const methods = ["krylov-schur", "shift-invert", "lobpcg"];

describe.each(methods)("%s", (method) => {
  test("stops at a limit, and goes on from its vectors", () => {
    const whole = eigs(A, { method });
    const maxIterations = Math.floor(0.8 * whole.iterations);
    expect(() => eigs(A, { method, maxIterations })).toThrow(ConvergenceError);
    const part = eigs(A, { method, maxIterations, onFailure: "return" });
    expect(part).toMatchObject({ converged: false, proved: false, status: "limit", iterations: maxIterations });
    const rest = eigs(A, { method, start: part.vectors });
    expectValues(rest.values, exact.slice(0, 6), 1e-12);
  });

  test("tells its progress, and can be aborted", () => {
    const control = new AbortController();
    const onProgress = ({ iteration }) => iteration === 3 && control.abort();
    const result = eigs(A, { method, onProgress, signal: control.signal, onFailure: "return" });
    expect(result).toMatchObject({ status: "aborted", converged: false, iterations: 3 });
    expect(eigs(A, { method, signal: AbortSignal.abort(), onFailure: "return" }).status).toBe("aborted");
  });

  test("gives the same vectors for the same seed", () => {
    const [first, again, other] = [1, 1, 2].map((seed) => eigs(A, { method, seed }).vectors.data);
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  test("does not claim a tolerance that rounding forbids", () => {
    const small = gallery.poisson2d({ grid: 12 });
    expect(() => eigs(small, { method, tolerance: 1e-19, count: 2 })).toThrow(/Rounding/);
  });
});

test.each(["shift-invert", "lobpcg"])("%s takes fewer products from rough vectors", (method) => {
  const large = gallery.poisson2d({ grid: 100 });
  const start = eigs(large, { method, tolerance: 1e-6 }).vectors;
  expect(eigs(large, { method, start }).matvecs).toBeLessThan(0.75 * eigs(large, { method }).matvecs);
});

test("factors that do not fit give way to LOBPCG", () => {
  const cube = gallery.convectionDiffusion3d({ grid: 24 });
  const result = eigs(cube, { count: 1, memoryLimit: 14e6 });
  expect(result.method).toBe("lobpcg");
  expectValues(result.values, gridValues(24, 3).slice(0, 1), 1e-12);
});

test("a function has its eigenvalues near a point, by inner solves", () => {
  const D = diagonal(upTo(150));
  expectValues(eigs(asFunction(D), { near: 3.3, count: 3 }).values, [2, 3, 4], 1e-9);
});

test("there may be nothing to find", () => {
  for (const options of [{ count: 0 }, { interval: [9, 10] }])
    expect(eigs(A, options)).toMatchObject({
      converged: true,
      values: { length: 0 },
      vectors: { rows: 900, columns: 0 },
    });
  expect(eigs(identity(0)).values).toHaveLength(0);
  expect(svds(A, { count: 0 }).values).toHaveLength(0);
});

test.each([
  [A, { count: 901 }, "ERR_OPTION", /only 900/],
  [A, { near: 1, which: "largest" }, "ERR_OPTION", /only one/],
  [A, { interval: [2, 1] }, "ERR_OPTION", /lesser first/],
  [A, { interval: [1, 2], count: 3 }, "ERR_OPTION", /no count/],
  [A, { sigma: 1 }, "ERR_OPTION", /sigma/],
  [A, { mass: identity(3) }, "ERR_SHAPE", /mass has 3/],
  [A, { start: [1, 2] }, "ERR_SHAPE", /start has 2/],
  [A, { memoryLimit: 1000 }, "ERR_TOO_LARGE", /memoryLimit/],
  [A, { mass: tridiagonal(900, 1, 0.5, 1), hermitian: true }, "ERR_NOT_HERMITIAN", /semidefinite/],
  [tridiagonal(9, 1, 2, 3), { hermitian: true }, "ERR_NOT_HERMITIAN", /A is not/],
  [tridiagonal(9, 1, 2, 3), { interval: [0, 1] }, "ERR_NOT_HERMITIAN", /Use near/],
  [asFunction(A), { interval: [0, 1] }, "ERR_OPTION", /needs factors/],
  [() => {}, {}, "ERR_SHAPE", /size/],
  [{ rows: 200, apply: (_, y) => y.fill(NaN) }, {}, "ERR_NOT_FINITE", /./],
  [diagonal(upTo(200)), { mass: diagonal(upTo(200)) }, "ERR_ZERO_PIVOT", /in common/],
])("bad input %# is refused with its cause", (matrix, options, code, message) => {
  expect(() => eigs(matrix, options)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});

test("the async forms give what the blocking ones do", async () => {
  const mass = identity(900).scaled(2);
  const halves = exact.slice(0, 6).map((value) => value / 2);
  for (const matrix of [A, asFunction(A)]) {
    const result = await eigsAsync(matrix, { mass });
    expectValues(result.values, halves, 1e-12);
    expectPairs(A, result, mass);
    expectValues((await svdsAsync(matrix, { count: 3 })).values, exact.slice(-3).reverse(), 1e-10);
  }
  expect((await svdsAsync([[3, 0, 4]])).values[0]).toBeCloseTo(5, 14);
  const failure = await eigsAsync(A, { maxIterations: 2 }).catch((error) => error);
  expect(failure).toBeInstanceOf(ConvergenceError);
  expect(failure.solution.vectors.get(0, 0)).toBeTypeOf("number");
  await expect(eigsAsync(A, { signal: AbortSignal.abort() })).rejects.toThrow(/aborted/);
});

test("eigh, and eig of a Hermitian matrix, give orthonormal vectors", () => {
  holds(
    [matrices(hermitianKinds).filter(({ n }) => n < 50)],
    (shape) => {
      const H = randomSparse(shape);
      const { eigenvalues: values, eigenvectors: vectors } = eigh(H.toDense());
      expectValues(values, denseEigenvalues(H), 1e-11 * sizeOf(H));
      expectPairs(H, { values, vectors, hermitian: true, converged: true });
      expect(eig(H.toDense()).eigenvectors).toEqual(vectors);
    },
    25,
  );
  expect(() =>
    eigh([
      [1, 2],
      [3, 4],
    ]),
  ).toThrow(/not Hermitian/);
});

test("a lumped mass may be one column", () => {
  const { values } = eigs([[2, 0], [0, 12]], { mass: [1, 4] }); // prettier-ignore
  expect([...values]).toEqual([expect.closeTo(2, 12), expect.closeTo(3, 12)]);
});
