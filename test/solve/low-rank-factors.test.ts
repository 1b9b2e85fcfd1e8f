/** Block low-rank fronts, and factors in several arrays. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsBackend } from "../../src/backend/js/index.js";
import { inertiaOf } from "../../src/direct/open/pivots.js";
import { matricesOf } from "../../src/direct/open/matrices.js";
import { fromTriplets, gallery, identity } from "../../src/index.js";
import { gridValues } from "../eigen/checks.js";
import { distance, randomBlock } from "../support/plain.js";
import { denseSolve, kinds, randomSparse } from "../support/random-sparse.js";
import { scalars } from "../kernels/backends.js";
import { best, compiled, factored, solved } from "../kernels/factoring.js";
import { holds, seeds } from "../kernels/harness.js";

/** A smooth kernel on a line, with a dominant diagonal. Its far blocks have a rank that grows with the digits. */
function kernelMatrix(n, form, complex) {
  const triplets = { rows: n, columns: n, complex, rowIndices: [], columnIndices: [], values: [] };
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      const size = i === j ? (form === "indefinite" && i % 3 === 0 ? -4 : 4) : 1 / (4 + Math.abs(i - j));
      const angle = 0.05 * (form === "symmetric" ? Math.abs(i - j) : i - j);
      const weight = form === "general" && i < j ? 0.5 : 1;
      triplets.rowIndices.push(i);
      triplets.columnIndices.push(j);
      triplets.values.push(weight * size * Math.cos(angle), ...(complex ? [size * Math.sin(angle)] : []));
    }
  }
  return fromTriplets(triplets);
}

const cube = gallery.convectionDiffusion3d({ grid: 22 });
const meshes = {
  diffusion: cube,
  flow: gallery.convectionDiffusion3d({ grid: 22, velocity: [30, 20, 10] }),
  waves: cube.plus(identity(cube.rows), { re: -0.3, im: 0.05 }),
  "a saddle point": gallery.stokes3d({ grid: 17 }),
};
const onMesh = { ordering: "nested-dissection", leastOrder: 150, room: 2 };

describe.each(scalars)("$scalar block low-rank factors", ({ complex }) => {
  describe.each(["definite", "indefinite", "symmetric", "general"])("of a %s kernel", (form) => {
    const A = kernelMatrix(420, form, complex);
    const B = randomBlock(A.rows, 3, { complex });
    const name = { definite: "cholesky", general: "lu" }[form] ?? "ldl";
    const exact = {};

    test.each(compiled)("are as near to a dense solve as the tolerance says: $name", ({ backend }) => {
      for (const transpose of [false, "conjugate"]) {
        exact[transpose] ??= denseSolve(A, B, transpose);
        const sizes = [1e-3, 1e-5, 1e-9].map((tolerance) => {
          const made = factored(A, backend, { name, tolerance, single: tolerance > 1e-6, leastOrder: 100, room: 1 });
          const X = solved(made, B, backend, { transpose });
          expect(distance(X, exact[transpose])).toBeLessThan(5 * tolerance);
          expect(distance(solved(made, B, jsBackend(), { transpose }), X)).toBeLessThan(tolerance / 5);
          return made.stored;
        });
        expect(sizes[0]).toBeLessThan(sizes[2]);
        expect(sizes[2]).toBeLessThan(0.6 * A.entries * (form === "general" ? 1 : 0.5));
      }
    });
  });

  test.each(compiled)("with no loss solve as a dense LU does, wherever the tiles begin: $name", ({ backend }) => {
    const problems = fc.record({
      kind: fc.constantFrom("definite", "negative", "symmetric", "general", "permuted"),
      n: fc.integer({ min: 1, max: 260 }),
      degree: fc.constantFrom(1.5, 3, 12),
      complex: fc.constant(complex),
      seed: seeds,
    });
    const choices = fc.record({
      ordering: fc.constantFrom("rcm", "amd", "nested-dissection"),
      leastOrder: fc.constantFrom(1, 12, 40),
      transpose: fc.constantFrom(false, true),
    });
    holds(
      [problems, choices],
      (problem, choice) => {
        const A = randomSparse(problem);
        const B = randomBlock(A.rows, 2, { complex });
        const X = solved(factored(A, backend, { ...choice, tolerance: 1e-15 }), B, backend, choice);
        const expected = denseSolve(A, B, choice.transpose);
        expect(distance(X, expected)).toBeLessThan(1e-9 * Math.max(1, ...expected.data.map(Math.abs)));
      },
      { runs: 8 },
    );
  });
});

describe.each(Object.entries(meshes))("block low-rank factors of %s on a mesh", (_, A) => {
  const X = randomBlock(A.rows, 2, { complex: A.complex });
  const B = A.times(X);

  test("gain a digit of x with each digit of the tolerance, and are smaller than complete ones", () => {
    const [loose, tight] = [1e-4, 1e-8].map((tolerance) => factored(A, best, { ...onMesh, tolerance }));
    expect(distance(solved(loose, B, best), X)).toBeLessThan(1e-1);
    expect(distance(solved(tight, B, best), X)).toBeLessThan(1e-5);
    expect(loose.stored).toBeLessThan(0.9 * factored(A, best, onMesh).stored);
  });

  test("have the same bits on any number of threads, watched or not", () => {
    const options = { ...onMesh, tolerance: 1e-4, single: true };
    const alone = solved(factored(A, best, options), B, best);
    const shared = factored(A, best, { ...options, threads: 3, watch() {} });
    expect(solved(shared, B, best, { threads: 3 }).data).toEqual(alone.data);
  });
});

describe("factors in several arrays", () => {
  test.each(compiled)("solve as a dense LU does: $name", ({ backend }) => {
    const problems = fc.record({ kind: fc.constantFrom(...kinds), complex: fc.boolean(), seed: seeds });
    holds(
      [problems],
      (problem) => {
        const A = randomSparse({ ...problem, n: 150, degree: 12 });
        const B = randomBlock(A.rows, 2, { complex: A.complex });
        const made = factored(A, backend, { room: 3, segmentBytes: 2 ** 15 });
        expect(made.factors.segments.length).toBeGreaterThan(1);
        const expected = denseSolve(A, B);
        for (const on of [backend, jsBackend()])
          expect(distance(solved(made, B, on), expected)).toBeLessThan(
            1e-11 * Math.max(1, ...expected.data.map(Math.abs)),
          );
      },
      { runs: 6 },
    );
  });

  test.each([1, 3])("tell the inertia and their entries, from %i threads", (threads) => {
    const A = gallery.convectionDiffusion3d({ grid: 16 }).plus(identity(4096), -0.51);
    const { factors } = factored(A, best, { room: 2, threads, segmentBytes: 2 ** 19 });
    expect(factors.segments.length).toBeGreaterThan(3);
    expect(inertiaOf(factors).negative).toBe(gridValues(16, 3).filter((value) => value < 0.51).length);
    const { L, D, U, P, Q, R, C } = matricesOf(factors);
    const x = randomBlock(A.rows, 1);
    const through = (...matrices) => matrices.reduceRight((y, M) => M.times(y), x);
    expect(distance(through(L, D, U), through(P, R, A, C, Q))).toBeLessThan(1e-11);
  });

  test("may be block low-rank too", () => {
    const B = randomBlock(cube.rows, 1);
    const [whole, cut] = [undefined, 2 ** 20].map((segmentBytes) =>
      factored(cube, best, { ...onMesh, tolerance: 1e-6, segmentBytes }),
    );
    expect(cut.factors.segments.length).toBeGreaterThan(3);
    expect(solved(cut, B, best).data).toEqual(solved(whole, B, best).data);
  });
});
