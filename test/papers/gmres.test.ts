/** Published figures for the minimum-residual methods. */
import { describe, expect, test } from "vitest";
import { gallery, readMatrix, solve } from "../../src/index.js";
import { expectSolved, expectWithin, fromColumns, products, randomBlock } from "../support/plain.js";
import { describeShared, matrixPath } from "../support/shared.js";

describe("Elbouyahyaoui, Messaoudi and Sadok 2009, Example 4.1", () => {
  const A = [[-1, 0, -1, 1], [0, 2, 0, -1], [0, 0, 1, -1], [0, 0, 0, -2]]; // prettier-ignore
  const B = fromColumns([1, 0, 1, -1], [1, 0, 1, 2]);
  test.each([
    ["bgmres", [54 / 13, 0]],
    ["gmres", [5 / 2 + 15 / 7, 90 / 161 + 1044 / 497, 6 / 11 + 300 / 1567, 0]],
  ])("%s has the exact squared residuals", (method, squares) => {
    squares.forEach((square, step) => {
      const { columns } = solve(A, B, { method, maxIterations: step + 1, onFailure: "return" });
      expect(columns.reduce((sum, { residualNorm }) => sum + residualNorm ** 2, 0)).toBeCloseTo(square, 12);
    });
  });
});

const morgan = (A, options) =>
  products(solve(A, randomBlock(A.rows, 3), { tolerance: 0, absoluteTolerance: 1e-8, ...options }));

describe("Morgan 2005, Table 5", () => {
  test.each([
    [1, 412, 737],
    [2, 371, 609],
    [3, 263, 306],
    [4, 336, 340],
  ])("matrix %i", (spectrum, block, single) => {
    const A = gallery.bidiagonal({ spectrum });
    expectWithin(morgan(A, { method: "bgmres-dr", basisSize: 90, deflate: 18 }), block, 0.05);
    expectWithin(morgan(A, { method: "gmres-dr", basisSize: 30, deflate: 6 }), single, 0.1);
  });

  test("GMRES(30) stalls on matrix 1", () => {
    const options = { method: "gmres", restart: 30, maxIterations: 2000, onFailure: "return" };
    expect(solve(gallery.bidiagonal({ spectrum: 1 }), randomBlock(1000, 3), options).converged).toBe(false);
  });
});

describeShared("Morgan 2005, Table 5, on sherman4", () => {
  test("block GMRES-DR(90, 3, 18)", () => {
    expectWithin(
      morgan(readMatrix(matrixPath("sherman4")), { method: "bgmres-dr", basisSize: 90, deflate: 18 }),
      295,
      0.05,
    );
  });
});

describe("Calandra et al. 2013: the order of Table 2, on a problem with no random data", () => {
  const A = gallery.kroneckerSum({
    factor: gallery.tridiagonal({ size: 32, lower: -1.3, upper: -0.7 }),
    dimensions: 2,
  });
  const B = gallery.unitBlock({ rows: 1024, indices: [520, 522, 524, 526, 528, 530, 532, 534] });
  test.each([
    ["bfgmres", undefined, 704, 88],
    ["bfgmres-r", undefined, 484, 94],
    ["bfgmres-s", undefined, 418, 93],
    ["bfgmres-s", 4, 508, 130],
  ])("%s with a cap of %s", (method, maxBlockWidth, count, steps) => {
    const solution = solve(A, B, { method, maxBlockWidth, restart: 5, tolerance: 1e-5 });
    expectWithin(products(solution), count, 0.02);
    expectWithin(solution.iterations, steps, 0.02);
  });
});

test("Giraud, Jing and Xiang 2021, Table 2: IB-BGMRES-DR on two families", () => {
  const A = gallery.bidiagonal({ spectrum: 1, size: 5000 });
  const counts = [1, 2].map((seed) => {
    const B = randomBlock(5000, 20, { seed });
    const solution = solve(A, B, { method: "ib-bgmres-dr", basisSize: 300, deflate: 30 });
    expectSolved(A, B, solution);
    return products(solution);
  });
  expectWithin(counts[0] + counts[1], 5404, 0.05);
});
