/** Where the papers' minimum-residual methods fail. Their figures are in figures.test.ts. */
import { expect, test } from "vitest";
import { gallery, solve, solveShifted } from "../../src/index.js";
import { expectHonest, expectSolved, randomBlock } from "../support/plain.js";

test("Morgan 2005, Table 5: GMRES(30) stalls on matrix 1", () => {
  const options = { method: "gmres", restart: 30, maxIterations: 2000, onFailure: "return" };
  expect(solve(gallery.bidiagonal({ spectrum: 1 }), randomBlock(1000, 3), options).converged).toBe(false);
});

test.each(["bgmres-sh", "bgmres-dr-sh", "s-bgmres-dr-sh"])(
  "Sun, Huang, Jing and Carpentieri 2018: %s is honest about a shift inside the spectrum",
  (method) => {
    const [A, B, shifts] = [gallery.bidiagonal({ spectrum: 2 }), randomBlock(1000, 6), [0, 20.5]];
    const options = { method, basisSize: 90, deflate: method === "bgmres-sh" ? undefined : 10, tolerance: 1e-6 };
    const shared = solveShifted(A, B, shifts, {
      ...options,
      finishAlone: false,
      maxMatvecs: 3000,
      onFailure: "return",
    });
    const finished = solveShifted(A, B, shifts, options);
    shifts.forEach((shift, i) => {
      expectHonest(A, B, shared.solutions[i], { shift, tolerance: 1e-6 });
      expectSolved(A, B, finished.solutions[i], { shift, tolerance: 1e-6 });
    });
    expect([shared.solutions[1].converged, finished.converged]).toEqual([false, true]);
  },
);
