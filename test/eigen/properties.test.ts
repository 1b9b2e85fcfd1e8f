import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blocks, diagonal, eigs, fromTriplets, identity, kronecker, svds } from "../../src/index.js";
import { eig } from "../../src/kernels.js";
import { denseEigenvalues, hermitianKinds, holds, withValues } from "../factors/reference.js";
import { randomSparse } from "../support/random-sparse.js";
import { expectPairs, expectTriplets, expectValues, nearest, sizeOf, upTo } from "./checks.js";

const RUNS = 40;

/** With copies, each eigenvalue is multiple, and the matrix is past the size of the dense route. */
const problems = (kinds) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    n: fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 25, max: 45 })),
    degree: fc.constantFrom(0.3, 1.5, 4, 25),
    complex: fc.boolean(),
    seed: fc.nat(),
    copies: fc.constantFrom(1, 1, 4, 11),
    scale: fc.constantFrom(1, 1, 1e-9, 1e12),
    count: fc.integer({ min: 1, max: 14 }),
    backend: fc.constantFrom("native", "native", "wasm"),
  });

const repeated = (A, copies) => kronecker(identity(copies), A);
const eachTimes = (values, copies, scale) => values.flatMap((value) => upTo(copies).map(() => value * scale));

/** D A D and D² have the eigenvalues of A. */
function hermitianProblem(shape, weighted) {
  const part = randomSparse(shape);
  const weight = (i) => (weighted ? 1.1 + Math.sin(i * i + shape.seed) : 1);
  const A = withValues(repeated(part, shape.copies), (value, i, j) => value * (weight(i) * weight(j)) * shape.scale);
  const mass = weighted ? diagonal(upTo(A.rows).map((i) => weight(i) ** 2)) : undefined;
  const exact = eachTimes(denseEigenvalues(part), shape.copies, shape.scale);
  const options = { mass, backend: shape.backend };
  return { A, mass, exact, options, count: Math.min(shape.count, A.rows), error: 1e-9 * shape.scale * sizeOf(part) };
}

describe("a Hermitian problem has the eigenvalues that Jacobi's rotations give", () => {
  test.each(["auto", "krylov-schur", "shift-invert", "lobpcg"])("at each end, by %s", (method) => {
    holds(
      [problems(hermitianKinds), fc.boolean(), fc.constantFrom("smallest", "largest")],
      (shape, weighted, which) => {
        const { A, mass, exact, options, count, error } = hermitianProblem(
          shape,
          weighted && method !== "krylov-schur",
        );
        const result = eigs(A, { ...options, count, which, method });
        expectValues(result.values, which === "smallest" ? exact.slice(0, count) : exact.slice(-count), error);
        expectPairs(A, result, mass);
        if (method === "shift-invert") expect(result.proved).toBe(true);
      },
      RUNS,
    );
  });

  test("near a point, which may be an eigenvalue", () => {
    holds(
      [problems(hermitianKinds), fc.boolean(), fc.nat(), fc.constantFrom(0, 1e-11, 0.013, -30)],
      (shape, weighted, at, offset) => {
        const { A, mass, exact, options, count, error } = hermitianProblem(shape, weighted);
        const near = exact[at % exact.length] + offset * shape.scale;
        const result = eigs(A, { ...options, count, near, method: "shift-invert" });
        const distances = (values) => Array.from(values, (value) => Math.abs(value - near)).sort((a, b) => a - b);
        expectValues(distances(result.values), distances(nearest(exact, near, count)), error);
        expectPairs(A, result, mass);
        expect(result.proved).toBe(true);
      },
      RUNS,
    );
  });

  test("in an interval", () => {
    holds(
      [problems(hermitianKinds), fc.boolean(), fc.integer({ min: -40, max: 40 }), fc.constantFrom(0.1, 1, 8)],
      (shape, weighted, tenths, width) => {
        const { A, mass, exact, options, error } = hermitianProblem(shape, weighted);
        const interval = [0, width].map((step) => (tenths / 10 + 0.0123 + step) * shape.scale);
        const result = eigs(A, { ...options, interval });
        const inside = exact.filter((value) => value >= interval[0] && value <= interval[1]);
        expectValues(result.values, inside, error);
        expectPairs(A, result, mass);
        expect(result.proved).toBe(true);
      },
      RUNS,
    );
  });
});

test("any other problem has the eigenvalues that the dense QR algorithm gives", () => {
  const targets = [
    [{ which: "largest", method: "krylov-schur" }, ({ re, im }) => -Math.hypot(re, im)],
    [{ which: "largest-real", method: "krylov-schur" }, ({ re }) => -re],
    [{ which: "smallest", method: "shift-invert" }, ({ re, im }) => Math.hypot(re, im)],
    [{ near: { re: 0.3, im: 0.4 }, method: "shift-invert" }, ({ re, im }) => Math.hypot(re - 0.3, im - 0.4)],
  ];
  holds(
    [problems(["general", "symmetric"]), fc.constantFrom(...targets), fc.boolean()],
    (shape, [target, rank], weighted) => {
      const part = randomSparse(shape);
      const weight = (i) => (weighted ? 2 + Math.sin(i) : 1);
      const A = withValues(repeated(part, shape.copies), (value, i) => value * weight(i));
      const mass = weighted ? diagonal(upTo(A.rows).map(weight)) : undefined;
      const count = Math.min(shape.count, A.rows);
      const result = eigs(A, { ...target, mass, count, hermitian: false, backend: shape.backend });
      const exact = eachTimes(eig(part.toDense()).eigenvalues.map(rank), shape.copies, 1).sort((a, b) => a - b);
      expectValues(result.values.map(rank), exact.slice(0, count), 1e-6);
      expectPairs(A, result, mass);
    },
    2 * RUNS,
  );
});

test.each(["largest", "smallest"])("the %s singular values are the eigenvalues of [0 A; Aᴴ 0]", (which) => {
  holds(
    [problems(["general", "permuted"]), fc.constantFrom(1, 0.6), fc.boolean()],
    (shape, share, wide) => {
      const square = randomSparse({ ...shape, n: Math.min(shape.n, 30) });
      const columns = Math.ceil(share * square.rows);
      const ones = { rowIndices: upTo(columns), columnIndices: upTo(columns), values: upTo(columns).fill(1) };
      const tall = square.times(fromTriplets({ rows: square.rows, columns, ...ones }));
      const part = wide ? tall.adjoint() : tall;
      const all = denseEigenvalues(
        blocks([
          [null, part],
          [part.adjoint(), null],
        ]),
      );
      const exact = eachTimes(all.slice(-columns).reverse(), shape.copies, shape.scale);
      const A = repeated(part, shape.copies).scaled(shape.scale);
      const count = Math.min(shape.count, exact.length);
      const result = svds(A, { count, which, backend: shape.backend });
      expectValues(result.values, which === "largest" ? exact.slice(0, count) : exact.slice(-count), 1e-9 * exact[0]);
      expectTriplets(A, result);
    },
    RUNS,
  );
});
