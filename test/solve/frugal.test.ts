/** A large panel borrows the memory of its result and keeps no copy of B, and set-up gives its dead arrays back. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSolver, dense, diagonal, gallery, solve } from "../../src/index.js";
import { exactResiduals } from "../support/exact.js";
import { distance, expectHonest, expectSolved, randomBlock } from "../support/plain.js";

const A = gallery.poisson2d({ grid: 72 });
const courses = [
  ["double factors", { preconditioner: "lu" }],
  ["single factors", { preconditioner: { name: "lu", precision: "single" } }],
  ["mixed precision", { method: "cg", preconditioner: "ic0", precision: "mixed" }],
];

function scaledColumns(rows, sizes) {
  const B = randomBlock(rows, sizes.length);
  sizes.forEach((size, j) => B.column(j).set(B.column(j).map((value) => size * value)));
  return B;
}

describe.each(courses)("with %s", (_, options) => {
  test("columns of any size, or zero, get the x that panels with their own blocks give", () => {
    const sizes = fc.array(fc.constantFrom(0, 1e-290, 1e-9, 1, 3, 1e290), { minLength: 4, maxLength: 11 });
    const agrees = (list, panelWidth) => {
      const B = scaledColumns(A.rows, list);
      const [before, solution] = [B.data.slice(), solve(A, B, { ...options, panelWidth })];
      expectSolved(A, B, solution);
      expect(before.every((value, k) => value === B.data[k])).toBe(true);
      const { x } = solve(A, B, { ...options, panelWidth: 3 });
      list.forEach((size, j) => {
        const [one, other] = [solution.x, x].map((M) => dense({ rows: A.rows, columns: 1, data: M.column(j) }));
        expect(distance(one, other)).toBeLessThanOrEqual(size && 1e-6);
      });
    };
    fc.assert(fc.property(sizes, fc.constantFrom(4, 8), agrees), { seed: 1, numRuns: 6 });
  });

  test("a real B serves a complex A, and a second run finds its residual intact", () => {
    const C = A.plus(diagonal(Array(A.rows).fill({ re: 0, im: 0.01 })));
    const B = randomBlock(A.rows, 5);
    const complex = options.method ? { ...options, method: "bicgstab", preconditioner: "ilu0" } : options;
    expectSolved(C, B, solve(C, B, { ...complex, tolerance: 1e-13 }), { tolerance: 1e-13 });
  });

  test.each([
    ["no products", { maxMatvecs: 0 }],
    ["products for one panel", { maxMatvecs: 9 }],
    ["an aborted signal", { signal: AbortSignal.abort() }],
    ["a tolerance out of reach", { tolerance: 1e-18 }],
  ])("x is honest after %s", (_, limit) => {
    const B = randomBlock(A.rows, 8);
    const solution = solve(A, B, { ...options, ...limit, panelWidth: 4, onFailure: "return" });
    expect(solution.converged).toBe(false);
    expectHonest(A, B, solution, { tolerance: limit.tolerance });
    expect(Math.max(...solution.columns.map(({ residual }) => residual))).toBeLessThanOrEqual(1);
  });

  test("a column whose x would overflow is left at zero beside the others", () => {
    const [small, B] = [A.scaled(1e-10), scaledColumns(A.rows, [1, 1e300, 1, 1])];
    const solution = solve(small, B, { ...options, onFailure: "return" });
    expect(solution.columns.map(({ status }) => status === "converged")).toEqual([true, false, true, true]);
    expect(solution.x.column(1).some(Boolean)).toBe(false);
    expectHonest(small, B, solution);
  });
});

test("equations of all sizes are each solved", () => {
  const scales = diagonal(Array.from({ length: A.rows }, (_, i) => 10 ** (((i * 7) % 25) - 12)));
  const B = scaledColumns(A.rows, [1, 1e-200, 1e200, 1]);
  const [{ x }, plain] = [solve(scales.times(A), scales.times(B)), solve(A, B)];
  for (let j = 0; j < 4; j++) {
    const [one, other] = [x, plain.x].map((M) => dense({ rows: A.rows, columns: 1, data: M.column(j) }));
    expect(distance(one, other)).toBeLessThan(1e-7);
  }
});

test.each([1e-6, 1e-9, 1e-11, 1e-13])(
  "on a network with hubs, the status at %d is that of the exact residual",
  (tolerance) => {
    const network = gallery.networkLaplacian({ size: 1500 });
    const B = dense({ rows: 1500, columns: 1, data: randomBlock(1500, 1).data.map((value) => value + 1) });
    const { x, columns } = solve(network, B, { tolerance, onFailure: "return" });
    const [exact] = exactResiduals(network, B, x);
    expect(columns[0].status === "converged").toBe(exact <= tolerance);
    expect(Math.abs(columns[0].residual - exact)).toBeLessThan(0.02 * Math.max(exact, tolerance));
  },
);

test("a large hierarchy loses nothing that it, or the next matrix, needs", () => {
  const large = gallery.poisson2d({ grid: 560 });
  const B = randomBlock(large.rows, 1);
  const solver = createSolver(large, { preconditioner: "amg" });
  const steps = [solve(large, B, { preconditioner: "amg" }), solver.solve(B)].map(({ iterations }) => iterations);
  for (const next of [large.scaled(2), large.scaled(3)]) {
    solver.update(next);
    const solution = solver.solve(B);
    expectSolved(next, B, solution);
    steps.push(solution.iterations);
  }
  solver.dispose();
  expect(Math.max(...steps)).toBeLessThanOrEqual(14);
});
