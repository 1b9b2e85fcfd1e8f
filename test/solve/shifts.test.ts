/** Many shifts from one basis. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ConvergenceError, createSolver, gallery, methods, solve, solveShifted } from "../../src/index.js";
import {
  c,
  columnOf,
  distance,
  expectHonest,
  expectRefusal,
  expectSolved,
  fromColumns,
  products,
  randomBlock,
} from "../support/plain.js";

const at = (reaction) => gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction, scale: 1 });
const [real, complex] = [at(0), at(c(10, 60))];
const B = randomBlock(144, 3);
const T = [[4, -1, 0], [-1, 4, -1], [0, -1, 4]]; // prettier-ignore

function expectFamily(A, rhs, shifts, family, check = expectSolved) {
  expect(family.solutions).toHaveLength(shifts.length);
  family.solutions.forEach((solution, i) => check(A, rhs, solution, { shift: shifts[i], rounding: 1e-11 }));
  expect(family.converged).toBe(family.solutions.every(({ converged }) => converged));
}

describe.each(["auto", ...methods.filter(({ shifted }) => shifted).map(({ name }) => name)])("%s", (method) => {
  const run = (A, rhs, shifts, options) => solveShifted(A, rhs, shifts, { method, ...options });
  const shared = { restart: 10, finishAlone: false };

  test("solves dependent eigenvectors for real and complex shifts", () => {
    const { solutions } = run(T, fromColumns([1, 0, -1], [2, 0, -2]), [0, -1, -4, c(0, -2)], { finishAlone: false });
    [c(1 / 4), c(1 / 5), c(1 / 8), c(0.2, -0.1)].forEach(({ re, im }, i) => {
      const column = (scale) => [scale, 0, -scale].map((value) => c(re * value, im * value));
      expect(distance(solutions[i].x, fromColumns(column(1), column(2)))).toBeLessThan(1e-12);
    });
    expect(solutions.map(({ x }) => x.complex)).toEqual([false, false, false, true]);
  });

  test.each([
    ["real", real, B, [0, -20, -300]],
    ["real with complex shifts", real, B, [0, c(-20, 50), c(-5, -30)]],
    ["real with a complex base shift", real, B, [c(0, 10), -40]],
    ["real with complex columns", real, randomBlock(144, 2, { complex: true }), [0, -20]],
    ["complex", complex, B, [0, c(-20, -5)]],
  ])("solves a family that is %s, across restarts and with shift-and-invert", (_, A, rhs, shifts) => {
    const family = run(A, rhs, shifts, shared);
    expectFamily(A, rhs, shifts, family);
    expect(family.cycles).toBeGreaterThan(2);
    for (const shiftInvert of [-10, c(-10, 5), shifts[0]]) {
      const inverted = run(A, rhs, shifts, { ...shared, shiftInvert });
      expectFamily(A, rhs, shifts, inverted);
      expect(inverted.inversions).toBeLessThan(products(family));
    }
  });

  test("keeps the basis real for complex shifts", () => {
    const lengths = new Set();
    const apply = (x) => (lengths.add(x.length), gallery.rightHandSide({ matrix: real, solution: x }).data);
    const shifts = [0, c(-20, 50)];
    const family = run(apply, B, shifts, shared);
    expectFamily(real, B, shifts, family);
    expect([...lengths]).toEqual([144]);
  });

  test("takes zero, repeated and badly scaled columns, in panels", () => {
    const b = columnOf(B, 0);
    const rhs = fromColumns(
      b,
      b.map(() => 0),
      b,
      columnOf(B, 1).map((value) => value * 1e-250),
      b.map((value) => value * 1e250),
    );
    const shifts = [0, c(-3, 9), 0];
    const family = run(real, rhs, shifts, { ...shared, panelWidth: 3 });
    expectFamily(real, rhs, shifts, family);
    expect(family.solutions[2].x.data).toEqual(family.solutions[0].x.data);
  });

  test("a singular shift spoils no other", () => {
    const A = gallery.tridiagonal({ size: 12, diagonal: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], lower: 0, upper: 0 });
    const b = fromColumns(Array(12).fill(1));
    for (const shifts of [
      [3, -1, 0.5],
      [-1, 3, 0.5],
    ]) {
      const family = run(A, b, shifts, { onFailure: "return" });
      expectFamily(A, b, shifts, family, expectHonest);
      expect(family.solutions.map(({ converged }) => converged)).toEqual(shifts.map((shift) => shift !== 3));
      expect(() => run(A, b, shifts)).toThrow(ConvergenceError);
      expect(() => run(A, b, shifts)).toThrow(/1 of 3 shifts failed. At σ = 3,/);
    }
  });

  test("is honest, and keeps its limits, on seeded random families", () => {
    const honest = (size, columns, seed, parts, maxIterations, maxMatvecs, restart) => {
      const [A, rhs] = [randomBlock(size, size, { seed }), randomBlock(size, columns, { seed: seed + 1 })];
      const shifts = parts.map(([re, im]) => c(re, im));
      const family = run(A, rhs, shifts, { maxIterations, maxMatvecs, restart, onFailure: "return" });
      expectFamily(A, rhs, shifts, family, expectHonest);
      expect(family.iterations).toBeLessThanOrEqual(maxIterations);
      expect(family.matvecs).toBeLessThanOrEqual(maxMatvecs);
      for (const { columns: results } of family.solutions)
        for (const { residual } of results) expect(residual).toBeLessThanOrEqual(1);
    };
    const shifts = fc.array(fc.tuple(fc.integer({ min: -8, max: 8 }), fc.nat(1)), { maxLength: 4 });
    const sizes = [fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 4 })];
    const limits = [fc.nat(60), fc.nat(400), fc.integer({ min: 1, max: 8 })];
    fc.assert(fc.property(...sizes, fc.nat(), shifts, ...limits, honest), { seed: 3, numRuns: 60 });
  });
});

test("the base shift has the iterates of block GMRES-DR, so easier shifts are free", () => {
  const [A, rhs] = [gallery.bidiagonal({ spectrum: 2, size: 400 }), randomBlock(400, 3)];
  const options = { basisSize: 45, deflate: 6 };
  const alone = solve(A, rhs, { method: "bgmres-dr", ...options });
  for (const shifts of [[0], [0, -0.4, -2], [0, c(-0.4, 1), c(0, 2)]]) {
    const family = solveShifted(A, rhs, shifts, { method: "bgmres-dr-sh", ...options });
    expect(products(family)).toBe(products(alone));
    expect(family.residualMatvecs).toBe(3 * shifts.length);
    expect(distance(family.solutions[0].x, alone.x)).toBeLessThan(1e-10);
  }
});

test("shift-and-invert takes the caller's solver or function", () => {
  const solver = createSolver(at(10), { tolerance: 1e-13 });
  const shifts = [0, -20, c(-10, 8)];
  for (const inverse of [solver, (x) => solver.solve(x).x.data]) {
    const family = solveShifted(real, B, shifts, { shiftInvert: { shift: -10, solve: inverse }, finishAlone: false });
    expectFamily(real, B, shifts, family);
    expect([products(family), family.preconditioner]).toEqual([0, "shift-and-invert"]);
  }
});

test("an inverse that is wrong costs work, never the answer", () => {
  const family = solveShifted(real, B, [0, -20], {
    shiftInvert: { shift: -10, solve: (x) => x.map((value) => value / 700) },
  });
  expectFamily(real, B, [0, -20], family);
  expect(family.solutions.map(({ finishedAlone }) => finishedAlone)).toEqual([true, true]);
});

test.each([
  [{ preconditioner: "ilu0" }, /same Krylov spaces.*shiftInvert/],
  [{ preconditioner: (x) => x }, /same Krylov spaces/],
  [{ x0: B }, /first residuals span the same space/],
  [{ method: "gmres" }, /shares no basis/],
  [{ method: "bgmres-sh", deflate: 4 }, /cannot honour deflate.*bgmres-dr-sh/],
  [{ shiftInvert: { shift: 1, solve: 3 } }, /createSolver/],
])("options %# are refused with the reason", (options, words) => {
  expectRefusal(() => solveShifted(real, B, [0, 1], options), "ERR_OPTION", words);
});

test("bad shifts are refused", () => {
  expectRefusal(() => solveShifted(real, B, [0, c(1, NaN)]), "ERR_NOT_FINITE", /shifts\[1\]/);
  expectRefusal(() => solveShifted(real, B, 3), "ERR_TYPE", /shifts must be an array/);
  expectRefusal(() => solve(real, B, { method: "bgmres-sh" }), "ERR_OPTION", /solveShifted/);
});

test("the built-in inverse keeps to the limit on products, even with τ on an eigenvalue", () => {
  const A = gallery.bidiagonal({ spectrum: 2, size: 144 });
  let calls = 0;
  const apply = (x) => (calls++, gallery.rightHandSide({ matrix: A, solution: x }).data);
  const family = solveShifted(apply, B, [0, -1], { shiftInvert: 3, maxMatvecs: 100, onFailure: "return" });
  expectFamily(A, B, [0, -1], family, expectHonest);
  expect([family.matvecs, calls <= 100]).toEqual([calls, true]);
});
