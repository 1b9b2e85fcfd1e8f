/** Long recurrences on problems large enough for a frame, for a basis in single precision and for a few eigenvectors. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSolver, gallery, solve, solveShifted } from "../../src/index.js";
import {
  c,
  columnOf,
  expectSolved,
  expectWithin,
  fromColumns,
  partsOf,
  product,
  products,
  randomBlock,
  residuals,
} from "../support/plain.js";
import { list } from "../support/problems.js";

const at = (reaction) => gallery.convectionDiffusion3d({ grid: 17, velocity: [30, 10, 5], reaction });
const [real, complex] = [at(0), at(c(-20, 40))];
const n = real.rows;
const B = randomBlock(n, 4);
const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0);

/** The least residual of each column over the block Krylov space of so many steps, by Gram-Schmidt done twice. */
function leastResiduals(A, rhs, steps) {
  const zero = new Float64Array(A.rows);
  const without = (basis, w) => {
    for (const v of [...basis, ...basis]) {
      const along = dot(v, w);
      for (let i = 0; i < w.length; i++) w[i] -= along * v[i];
    }
    return w;
  };
  const columns = list(rhs.columns, (j) => partsOf(rhs, j)[0]);
  const images = [];
  for (let k = 0; k < steps * rhs.columns; k++) {
    const w = without(images, product(A, [columns[k] ?? images[k - rhs.columns], zero])[0]);
    const size = Math.sqrt(dot(w, w));
    images.push(w.map((value) => value / size));
  }
  return columns
    .map((b) => without(images, b.slice()))
    .map((r, j) => Math.sqrt(dot(r, r) / dot(columns[j], columns[j])));
}

describe("a basis that is read once a step", () => {
  const graded = gallery.bidiagonal({ spectrum: 1, size: n });

  test.each([
    ["flow", real],
    ["a graded spectrum", graded],
  ])("minimises the residual on %s", (_, A) => {
    const options = { method: "bgmres", preconditioner: "none", restart: 60, maxIterations: 40, onFailure: "return" };
    const reached = residuals(A, B, solve(A, B, options).x);
    leastResiduals(A, B, 40).forEach((least, j) => expectWithin(reached[j], least, 1e-6));
  });

  test("minimises it column by column too", () => {
    const A = gallery.convectionDiffusion2d({ grid: 128, velocity: [60, 20] });
    const rhs = randomBlock(A.rows, 3);
    const options = { method: "gmres", preconditioner: "none", restart: 40, maxIterations: 30, onFailure: "return" };
    residuals(A, rhs, solve(A, rhs, options).x).forEach((reached, j) =>
      expectWithin(reached, leastResiduals(A, fromColumns(columnOf(rhs, j)), 30)[0], 1e-6),
    );
  });

  const [first, second] = [0, 1].map((j) => columnOf(B, j));
  const blends = [0, 1e-13, 1e-7, 1e-3].map((share) => first.map((value, i) => value + share * second[i]));
  const awkward = fromColumns(first, ...blends, list(n, () => 0), second.map((value) => 1e9 * value)); // prettier-ignore

  describe.each(["bgmres", "ib-bgmres-dr", "bgcro-dr", "ib-bgcro-dr", "ib-bfgcro-dr"])("%s", (method) => {
    test.each(["double", "mixed"])("solves real, complex and nearly dependent columns in %s precision", (precision) => {
      const options = { method, precision, preconditioner: "ilu0", restart: 8, tolerance: 1e-12 };
      for (const [A, rhs] of [
        [real, B],
        [complex, B],
        [real, awkward],
      ])
        // prettier-ignore
        expectSolved(A, rhs, solve(A, rhs, options), options);
    });
  });

  test("ends when the Krylov space does", () => {
    const A = gallery.tridiagonal({ size: n, diagonal: list(n, (i) => 1 + (i % 5)), lower: 0, upper: 0 });
    const solution = solve(A, B, { method: "bgmres", preconditioner: "none", tolerance: 1e-12 });
    expectSolved(A, B, solution, { tolerance: 1e-12 });
    expect(products(solution)).toBe(5 * B.columns);
  });

  test("serves shifts", () => {
    const shifts = [0, -0.3, c(-0.1, 0.2)];
    const { solutions } = solveShifted(real, B, shifts, { restart: 12, finishAlone: false, tolerance: 1e-11 });
    solutions.forEach((solution, i) => expectSolved(real, B, solution, { shift: shifts[i], tolerance: 1e-11 }));
  });

  test("solves at any scale, width and restart", () => {
    const cases = fc.record({
      method: fc.constantFrom("bgmres", "bgmres-dr", "ib-bgmres-dr", "ib-bgcro-dr"),
      precision: fc.constantFrom("double", "mixed"),
      restart: fc.integer({ min: 6, max: 25 }),
      columns: fc.integer({ min: 4, max: 11 }),
      power: fc.constantFrom(-150, -25, 0, 25, 150),
    });
    const property = fc.property(cases, ({ columns, power, ...options }) => {
      const rhs = randomBlock(n, columns, { seed: columns });
      rhs.data.forEach((value, k) => (rhs.data[k] = value * 10 ** power));
      expectSolved(real, rhs, solve(real, rhs, { ...options, preconditioner: "ilu0" }));
    });
    fc.assert(property, { seed: 17, numRuns: 15 });
  });
});

describe("a basis in single precision", () => {
  test("takes about the products of one in double", () => {
    const run = (precision) => solve(real, B, { method: "bgmres", preconditioner: "none", restart: 15, precision });
    expectWithin(products(run("mixed")), products(run("double")), 0.15);
  });

  test("gives way where A is too ill-conditioned for it", () => {
    const diagonal = list(n, (i) => (i < 6 ? 10 ** (-4 - i) : 1 + i / n));
    const A = gallery.tridiagonal({ size: n, diagonal, lower: 0, upper: 0 });
    expectSolved(A, B, solve(A, B, { method: "bgmres", preconditioner: "none", precision: "mixed" }));
  });

  test("recycles", () => {
    const A = gallery.bidiagonal({ spectrum: 1, size: n });
    const options = { method: "ib-bgcro-dr", preconditioner: "none", basisSize: 100, deflate: 20, precision: "mixed" };
    const solver = createSolver(A, options);
    const counts = [1, 2].map((seed) => {
      const rhs = randomBlock(n, 4, { seed });
      const solution = solver.solve(rhs);
      expectSolved(A, rhs, solution);
      return products(solution);
    });
    solver.dispose();
    expect(counts[1]).toBeLessThan(0.9 * counts[0]);
  });
});

test("a large basis keeps the eigenvalues nearest zero", () => {
  const A = gallery.bidiagonal({ spectrum: 1, size: 1000 });
  const rhs = randomBlock(A.rows, 4);
  for (const method of ["bgmres-dr", "bgcro-dr"]) {
    const solution = solve(A, rhs, { method, preconditioner: "none", basisSize: 160, deflate: 8, tolerance: 1e-10 });
    const found = solution.eigenvalues.map(({ re }) => re).sort((a, b) => a - b);
    [0.1, 1, 2].forEach((value, k) => expectWithin(found[k], value, 1e-3));
  }
});
