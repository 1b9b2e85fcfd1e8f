/** Published figures for recycling and for shifts. */
import { describe, expect, test } from "vitest";
import { createSolver, gallery, readMatrix, solveShifted } from "../../src/index.js";
import { expectHonest, expectSolved, expectWithin, products, randomBlock } from "../support/plain.js";
import { describeShared, matrixPath } from "../support/shared.js";

test.each([
  ["ib-bgcro-dr", 4928],
  ["bgcro-dr", 6640],
])("Giraud, Jing and Xiang 2021, Table 2: %s on two families", (method, published) => {
  const A = gallery.bidiagonal({ spectrum: 1, size: 5000 });
  const solver = createSolver(A, { method, basisSize: 300, deflate: 30 });
  const counts = [1, 2].map((seed) => {
    const B = randomBlock(5000, 20, { seed, distribution: "uniform" });
    const solution = solver.solve(B);
    expectSolved(A, B, solution);
    return products(solution);
  });
  expectWithin(counts[0] + counts[1], published, 0.05);
});

test("Carvalho et al. 2011, Table 4.2: recycling saves a quarter of the outer steps", () => {
  const [recycling, thick] = ["fgcro-dr", "fgmres-dr"].map((method) => {
    const preconditioner = { method: "gmres", maxIterations: 4 };
    const solver = createSolver(gallery.poisson2d({ grid: 15 }), {
      method,
      preconditioner,
      restart: 20,
      deflate: 10,
      tolerance: 1e-6,
    });
    return Array.from({ length: 12 }, (_, seed) => solver.solve(randomBlock(225, 1, { seed })).iterations).reduce(
      (a, b) => a + b,
    );
  });
  expectWithin(thick, 134, 0.05);
  expect(recycling).toBeLessThanOrEqual(0.75 * thick);
});

function sun(A, shifts, columns, options) {
  const B = randomBlock(A.rows, columns, { seed: options?.seed });
  const family = solveShifted(A, B, shifts, {
    method: "bgmres-dr-sh",
    basisSize: 90,
    deflate: 10,
    tolerance: 1e-6,
    finishAlone: false,
    ...options,
  });
  const check = options?.onFailure ? expectHonest : expectSolved;
  family.solutions.forEach((solution, i) => check(A, B, solution, { shift: shifts[i], tolerance: 1e-6 }));
  return family;
}

describe("Sun, Huang, Jing and Carpentieri 2018", () => {
  test.each([
    [1, 648],
    [2, 520],
    [3, 332],
    [4, 443],
  ])("Table 2, matrix %i", (spectrum, published) => {
    // The count moves by up to 14% with the random columns, so the middle of three is judged.
    const counts = [0, 1, 2].map((seed) => products(sun(gallery.bidiagonal({ spectrum }), [0, -0.4, -2], 6, { seed })));
    expectWithin(counts.sort((a, b) => a - b)[1], published, 0.15);
  });

  test("seed selection saves products on seven shifts", () => {
    const [fixed, selected] = ["bgmres-dr-sh", "s-bgmres-dr-sh"].map((method) =>
      products(sun(gallery.bidiagonal({ spectrum: 1 }), [-2, -1, -0.8, -0.4, 0, 0.95, 0.99], 10, { method })),
    );
    expect(selected).toBeLessThan(0.95 * fixed);
  });

  test.each(["bgmres-sh", "bgmres-dr-sh", "s-bgmres-dr-sh"])(
    "%s is honest about a shift inside the spectrum",
    (method) => {
      const A = gallery.bidiagonal({ spectrum: 2 });
      const options = { method, deflate: method === "bgmres-sh" ? undefined : 10 };
      const { solutions } = sun(A, [0, 20.5], 6, { ...options, maxMatvecs: 3000, onFailure: "return" });
      expect(solutions[1].converged).toBe(false);
      expect(sun(A, [0, 20.5], 6, { ...options, finishAlone: true }).converged).toBe(true);
    },
  );
});

describeShared("Sun, Huang, Jing and Carpentieri 2018, on sherman4", () => {
  test("Table 2", () => expectWithin(products(sun(readMatrix(matrixPath("sherman4")), [0, -0.4, -2], 6)), 424, 0.15));
});
