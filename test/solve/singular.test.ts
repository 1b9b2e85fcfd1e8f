/** Singular systems, consistent and not. */
import { describe, expect, test } from "vitest";
import * as library from "../../src/index.js";
import { c, expectHonest, expectRefusal, expectSolved, fromColumns, randomBlock } from "../support/plain.js";
import { list, problemsOn, times } from "../support/problems.js";

const { ConvergenceError, createSolver, gallery, methods, solve, solveAsync, solveShifted } = library;
const { entriesOf, grid, gridEntries, matrix, rescaled, stokes } = problemsOn(library);
const unshifted = [{ name: "auto" }, ...methods.filter(({ shifted }) => !shifted)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const norm = (values) => Math.sqrt(sum(values.map((value) => value * value)));
const dipole = (n, last = -1) => list(n, (i) => (i === 0 ? 1 : i === n - 1 ? last : 0));

function failure(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof ConvergenceError) return error;
    throw error;
  }
  return expect.unreachable("it did not fail");
}

describe.each(unshifted)("$name", ({ name: method }) => {
  const A = grid(10);

  test("solves a consistent Laplacian with nullSpace, and leaves no constant in x", () => {
    const B = fromColumns(dipole(100), times(A, list(100, Math.sin)));
    const solution = solve(A, B, { method, nullSpace: "constant", preconditioner: "ic0" });
    expectSolved(A, B, solution);
    for (const j of [0, 1]) expect(Math.abs(sum(solution.x.column(j)))).toBeLessThan(1e-10);
  });

  test("ends an inconsistent one at its least residual, and says why", () => {
    for (const last of [0, -1 + 1e-6]) {
      const b = dipole(100, last);
      const { message, solution } = failure(() => solve(A, b, { method }));
      expectHonest(A, fromColumns(b), solution);
      expect(solution.columns[0].residual / (Math.abs(sum(b)) / 10 / norm(b))).toBeLessThan(1.02);
      expect(solution.iterations).toBeLessThan(1000);
      expect(message).toMatch(/^A is singular.*b does not sum to zero/);
    }
  });

  test("does not let ‖x‖ empty the backward error there", () => {
    expect(solve(A, dipole(100, 0), { method, stopRule: "backward-error", onFailure: "return" }).converged).toBe(false);
  });

  test("names an empty row before any product, and solves the columns that are zero there", () => {
    const bordered = matrix(101, entriesOf(gallery.poisson2d({ grid: 10 })));
    const { message, solution } = failure(() =>
      solve(
        bordered,
        list(101, () => 1),
        { method },
      ),
    );
    expect([message, solution.matvecs]).toEqual([expect.stringMatching(/^Row 100 of A is empty/), 0]);
    const B = fromColumns(
      list(101, () => 1),
      list(101, (i) => Number(i < 100)),
    );
    expect(solve(bordered, B, { method, onFailure: "return" }).columns.map(({ status }) => status)).toEqual([
      "breakdown",
      "converged",
    ]);
  });
});

describe("the automatic choice", () => {
  const sizes = [30, 1, 2, 7, 1, 12];
  const firsts = list(sizes.length + 1, (k) => sum(sizes.slice(0, k).map((m) => m * m)));
  const n = firsts.at(-1);
  const weight = (i, j) => 0.1 + ((7 * i + j) % 11) / 3;
  const graph = matrix(
    n,
    sizes.flatMap((m, k) => gridEntries(m, { first: firsts[k], weight })),
  );
  const sumsOf = (values) => sizes.map((_, k) => sum(values.slice(firsts[k], firsts[k + 1])));

  test.each(["native", "wasm", "js"])(
    "finds the constants of each component on %s, with b balanced only to rounding",
    (backend) => {
      const b = times(
        graph,
        list(n, (i) => 100 + Math.sin(i)),
      );
      const solution = solve(graph, b, { backend });
      expectSolved(graph, fromColumns(b), solution);
      expect(Math.max(...sumsOf(solution.x.data).map(Math.abs))).toBeLessThan(1e-9);
    },
  );

  test("fails on an inconsistent one in the products of a good solve, with the least residual", () => {
    const B = randomBlock(n, 5);
    const good = solve(graph, fromColumns(...list(5, (j) => times(graph, B.column(j)))));
    const { message, solution } = failure(() => solve(graph, B));
    expect(solution.matvecs).toBeLessThan(1.5 * good.matvecs);
    expect(message).toMatch(/6 components/);
    solution.columns.forEach(({ residualNorm }, j) => {
      expect(residualNorm / norm(sumsOf(B.column(j)).map((total, k) => total / sizes[k]))).toBeCloseTo(1, 6);
    });
  });

  test("does so in mixed precision, in a kept solver, on a worker, and for complex columns", async () => {
    const A = grid(80);
    const [good, bad] = [dipole(6400), dipole(6400, 0)];
    const solver = createSolver(A, { precision: "mixed", preconditioner: "ic0", onFailure: "return" });
    const [first, second] = [good, bad].map((b) => solver.solve(b));
    expect([first.converged, second.columns[0].residual]).toEqual([true, expect.closeTo(1 / 80, 8)]);
    expect(second.matvecs).toBeLessThan(1.5 * first.matvecs);
    await expect(solveAsync(grid(20), dipole(400, 0))).rejects.toThrow(/does not sum to zero/);
    const b = fromColumns(dipole(400).map((value) => c(value, -2 * value)));
    expectSolved(grid(20), b, solve(grid(20), b));
    expect(() => solveShifted(grid(20), dipole(400, 0), [-1, 0])).toThrow(/At σ = 0, A is singular/);
  });

  test("takes a path, whose incomplete factors are complete and singular", () => {
    const A = gallery.tridiagonal({ size: 500, diagonal: [1, ...list(498, () => 2), 1] });
    for (const preconditioner of [undefined, "ilu0", "lu"])
      expectSolved(A, fromColumns(dipole(500)), solve(A, dipole(500), { preconditioner }));
  });

  test("finds the other side's null vector where A is not symmetric", () => {
    const A = grid(20, { drift: 0.25 });
    const consistent = times(A, list(400, Math.cos));
    expectSolved(A, fromColumns(consistent), solve(A, consistent));
    // Detailed balance gives the left null vector.
    const left = list(400, (k) => 1.25 ** -((k % 20) + Math.floor(k / 20)));
    const { message, solution } = failure(() => solve(A, dipole(400, 0)));
    expect(solution.columns[0].residual).toBeCloseTo(1 / norm(left), 7);
    expect(message).toMatch(/^A is singular.*inconsistent/);
  });

  test("finds an unpinned pressure", () => {
    const A = stokes(12);
    const b = times(A, list(A.rows, Math.sin));
    const solution = solve(A, b);
    expectSolved(A, fromColumns(b), solution);
    expect(Math.abs(sum(solution.x.data.slice(-144)))).toBeLessThan(1e-9);
    expect(
      failure(() =>
        solve(
          A,
          list(A.rows, () => 1),
        ),
      ).solution.columns[0].residualNorm,
    ).toBeCloseTo(12, 6);
  });

  test("finds a null vector that is not constant, from the factors", () => {
    const scales = list(400, (i) => 1 + (i % 7) / 3);
    const { message, solution } = failure(() => solve(rescaled(grid(20), scales, scales), dipole(400, 0)));
    expect(solution.columns[0].residual).toBeCloseTo(1 / norm(scales.map((scale) => 1 / scale)), 7);
    expect(message).toMatch(/^A is singular to working precision/);
  });

  test("asks a function that has failed whether it takes constants to zero", () => {
    const A = grid(10);
    const { message, solution } = failure(() => solve((x) => times(A, x), dipole(100, 0)));
    expect([message, solution.columns[0].residual]).toEqual([
      expect.stringMatching(/does not sum to zero/),
      expect.closeTo(0.1, 7),
    ]);
  });

  test("does not take a nearly singular matrix for a singular one", () => {
    const A = matrix(400, [...gridEntries(20), [0, 0, 1e-3]]);
    expectSolved(A, fromColumns(dipole(400, 0)), solve(A, dipole(400, 0)), { rounding: 1e-10 });
  });
});

describe("a fault of the pattern", () => {
  const entries = entriesOf(gallery.poisson2d({ grid: 20 }));

  test.each([
    ["an empty column", entries.filter(([, j]) => j !== 77), /^Column 77 of A is empty/],
    [
      "a column of stored zeros",
      entries.map(([i, j, value]) => [i, j, j === 77 ? 0 : value]),
      /^Column 77 of A is empty/,
    ],
    [
      "two equations in one unknown",
      [...entries.filter(([i]) => i !== 5 && i !== 300), [5, 9, 1], [300, 9, 2]],
      /^A is structurally singular/,
    ],
  ])("is named before the first step, unless b is in the range: %s", (_, given, words) => {
    const A = matrix(400, given);
    for (const method of ["auto", "gmres"]) {
      const { message, solution } = failure(() =>
        solve(
          A,
          list(400, () => 1),
          { method },
        ),
      );
      expect([message, solution.iterations]).toEqual([expect.stringMatching(words), 0]);
    }
    const b = times(A, list(400, Math.sin));
    expectSolved(A, fromColumns(b), solve(A, b));
  });
});

describe("nullSpace", () => {
  const scales = list(400, (i) => 1 + (i % 7) / 3);
  const A = rescaled(grid(20), scales, scales);
  const vector = scales.map((scale) => 1 / scale);
  const b = times(A, list(400, Math.sin));

  test.each([
    ["stored", A],
    ["a function", (x) => times(A, x)],
  ])("takes vectors where A is %s", (_, given) => {
    const solution = solve(given, b, { nullSpace: vector, x0: vector });
    expectSolved(A, fromColumns(b), solution);
    expect(Math.abs(sum(vector.map((value, i) => value * solution.x.data[i])))).toBeLessThan(1e-10);
    const bad = failure(() => solve(given, dipole(400, 0), { nullSpace: vector }));
    expect(bad.solution.columns[0].residual).toBeCloseTo(1 / norm(vector), 7);
  });

  test("goes to a worker, and holds through an update", async () => {
    expectSolved(A, fromColumns(b), await solveAsync(A, b, { nullSpace: fromColumns(vector) }));
    const solver = createSolver(A, { nullSpace: vector });
    solver.update({ values: A.values.map((value) => 2 * value) });
    expectSolved(A, fromColumns(b.map((value) => value / 2)), solver.solve(b));
  });

  test("is refused where it is wrong, or cannot be honoured", () => {
    expectRefusal(() => solve(A, b, { nullSpace: "constant" }), "ERR_OPTION", /takes a constant to zero, but/);
    expectRefusal(() => solve(A, b, { nullSpace: fromColumns(vector, b) }), "ERR_OPTION", /each of its vectors/);
    expectRefusal(() => solve(A, b, { nullSpace: fromColumns(vector, vector) }), "ERR_OPTION", /independent/);
    expectRefusal(() => solve(A, b, { nullSpace: [vector] }), "ERR_SHAPE", /Each null vector is a column/);
    expectRefusal(() => solve(A, b, { nullSpace: "constants" }), "ERR_OPTION", /Did you mean "constant"/);
    expectRefusal(() => solveShifted(A, b, [0], { nullSpace: "constant" }), "ERR_OPTION", /nullSpace/);
  });
});
