/** Identities between the short recurrences, and their options. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dense, gallery, methods, solve } from "../../src/index.js";
import { nativeBackend } from "../../src/backend/node/native.js";
import { gatherFacts } from "../../src/space/facts.js";
import {
  c,
  columnOf,
  distance,
  expectRefusal,
  expectSolved,
  fromColumns,
  products,
  randomBlock,
  sparseOf,
} from "../support/plain.js";

const after = (steps, A, B, options) => solve(A, B, { maxIterations: steps, onFailure: "return", ...options });
const estimates = ({ history }) => history.map(({ residual }) => residual);
const gap = (a, b) => Math.max(...a.map((value, i) => Math.abs(value / b[i] - 1)));
const ones = (n) => Array(n).fill(1);

describe("on the tridiagonal problem of Sonneveld and van Gijzen 2008", () => {
  const A = gallery.tridiagonal({ size: 60, lower: -1.5, upper: -0.5 });
  const b = gallery.rightHandSide({ matrix: A, solution: ones(60) });
  const first = { shadow: 1, shadowSpace: "residual", kappa: 0 };

  test.each([
    ["bicgstab", {}, [0.71589105, 0.44397678, 0.4075974, 0.33631531]],
    ["idr", first, [0.71589105, 0.44397678, 0.4075974, 0.33631531]],
    ["idr-proto", first, [0.5821022, 0.44397678, 0.38438513, 0.33631531]],
    ["bicgstab-l", { degree: 1 }, [0.71589105, 0.44397678, 0.4075974, 0.33631531]],
  ])("%s has the known residuals", (method, options, known) => {
    expect(gap(estimates(after(4, A, b, { method, ...options })), known)).toBeLessThan(1e-7);
  });
});

describe.each([false, true])("with complex data: %s", (complex) => {
  const A = gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction: complex ? c(10, 60) : 10 });
  const B = randomBlock(144, 3, { complex });
  const factor = gallery.tridiagonal({
    size: 12,
    diagonal: 1.7,
    ...(complex && { lower: c(-1, 0.4), upper: c(-1, -0.4) }),
  });
  const indefinite = gallery.kroneckerSum({ factor, dimensions: 2 });

  test.each(["", "gl-", "bl-"])("%sidr with s = 1 is BiCGStab", (prefix) => {
    const options = { preconditioner: "jacobi", shadowSpace: "residual", kappa: 0 };
    const [one, other] = [
      after(10, A, B, { method: `${prefix}idr`, shadow: 1, ...options }),
      after(10, A, B, { method: `${prefix}bicgstab`, ...options }),
    ];
    expect(gap(estimates(one), estimates(other))).toBeLessThan(1e-7);
  });

  test("the two forms of IDR(s) meet after each s + 1 steps", () => {
    const [one, other] = ["idr", "idr-proto"].map((method) =>
      estimates(after(12, A, B, { method, shadow: 3, kappa: 0 })),
    );
    expect(
      gap(
        [3, 7, 11].map((i) => one[i]),
        [3, 7, 11].map((i) => other[i]),
      ),
    ).toBeLessThan(1e-7);
  });

  test.each(["idr", "bicgstab"])("gl-%s is the plain method on stacked columns", (method) => {
    const stack = (M) => dense({ rows: 432, columns: 1, data: M.data, complex });
    const apply = (x) => gallery.rightHandSide({ matrix: A, solution: dense({ ...B, data: x }) }).data;
    const P = randomBlock(144, 6, { seed: 7, complex });
    const [wide, tall] = [P, dense({ ...P, rows: 432, columns: 2 })];
    const global = after(14, A, B, { method: `gl-${method}`, shadowSpace: wide });
    const stacked = after(14, { apply, complex }, stack(B), { method, shadowSpace: tall });
    expect(distance(stack(global.x), stacked.x)).toBeLessThan(1e-8);
  });

  test.each(methods.filter(({ coupling, options }) => coupling === "columnwise" && !options.includes("restart")))(
    "$name in lockstep costs and gives what each column does alone",
    ({ name: method, needs }) => {
      const matrix = needs ? gallery.poisson2d({ grid: 12 }) : A;
      const tolerance = [1e-2, 1e-6, 1e-4];
      const options = { method, preconditioner: "ilu0" };
      const together = solve(matrix, B, { ...options, tolerance });
      const alone = tolerance.map((one, j) => solve(matrix, columnOf(B, j), { ...options, tolerance: one }));
      expect(together.columns.map(({ iterations }) => iterations)).toEqual(alone.map(({ iterations }) => iterations));
      expect(products(together)).toBe(alone.reduce((sum, one) => sum + products(one), 0));
      expect(distance(together.x, fromColumns(...alone.map(({ x }) => columnOf(x, 0))))).toBeLessThan(1e-9);
    },
  );

  test.each([
    ["minres", "gmres"],
    ["bminres", "bgmres"],
  ])("%s is %s on a Hermitian matrix", (short, long) => {
    expect(
      distance(after(12, indefinite, B, { method: short }).x, after(12, indefinite, B, { method: long }).x),
    ).toBeLessThan(1e-9);
  });

  test.each(["minres", "bminres", "bsymmlq"])("%s estimates the true residual under a preconditioner", (method) => {
    const preconditioner = { apply: (x) => x.map((value, i) => value * (1 + (i % 5))) };
    const solution = solve(indefinite, B, { method, preconditioner });
    expectSolved(indefinite, B, solution);
    expect(solution.residualMatvecs).toBe(3);
    expect(estimates(solution).at(-1)).toBeGreaterThan(1e-10);
  });

  test("the Galerkin point of block SYMMLQ is the iterate of block CG", () => {
    const definite = gallery.poisson2d({ grid: 12 });
    const [one, other] = ["bsymmlq", "bcg"].map((method) => after(7, definite, B, { method, preconditioner: "ic0" }));
    expect(distance(one.x, other.x)).toBeLessThan(1e-10);
  });

  test.each([
    ["idr-proto", 4, 1, 30],
    ["idr", 4, 1, 29],
    ["bl-idr", 1, 3, 15],
    ["bl-idr", 2, 3, 11],
    ["bl-idr", 4, 2, 14],
  ])("%s with s = %i on %i columns ends at step %i", (method, shadow, columns, steps) => {
    const noise = randomBlock(24, 24, { complex });
    const matrix = dense({
      ...noise,
      data: noise.data.map((value, k) => value / Math.sqrt(24) + (k % (complex ? 50 : 25) ? 0 : 1.2)),
    });
    const history = estimates(
      after(steps, matrix, randomBlock(24, columns, { seed: 1, complex }), { method, shadow, kappa: 0, tolerance: 0 }),
    );
    expect(history[steps - 1]).toBeLessThan(1e-9);
    expect(history[steps - 1]).toBeLessThan(1e-3 * history[steps - 2]);
  });

  test.each(["idr", "idr-proto", "gl-idr", "bl-idr"])(
    "enhancement orders the residuals of %s, and they are true",
    (method) => {
      const levels = ["none", "partial", "full", ...(method === "gl-idr" ? ["full-block"] : [])];
      const norms = levels.map((enhancement) =>
        Math.hypot(...after(23, A, B, { method, enhancement }).columns.map(({ residualNorm }) => residualNorm)),
      );
      norms.slice(1).forEach((norm, i) => expect(norm).toBeLessThanOrEqual(norms[i] * 1.000001));
      expect(norms[2]).toBeLessThan(0.9 * norms[0]);

      const [plain, full] = ["none", levels.at(-1)].map((enhancement) => solve(A, B, { method, enhancement }));
      expectSolved(A, B, full);
      expect(full.cycles).toBe(1);
      expect(full.matvecs).toBeLessThanOrEqual(plain.matvecs);
    },
  );

  test.each(["idr", "gl-idr", "bl-idr", "bicgstab", "bl-bicgstab", "bicgstab-l", "qmridr"])(
    "%s takes every shadow space",
    (method) => {
      for (const shadowSpace of [
        "random",
        "real",
        "complex",
        "residual",
        randomBlock(144, 6, { seed: 3, complex: true }),
      ]) {
        const solution = solve(A, B, { method, shadowSpace, preconditioner: "ilu0" });
        expectSolved(A, B, solution);
        expect(solution.x.complex).toBe(complex);
      }
    },
  );
});

describe("recovery", () => {
  const skew = gallery.tridiagonal({ size: 20, lower: -1, diagonal: 0, upper: 1 });
  test.each(["idr", "gl-idr", "bl-idr", "idr-proto", "qmridr", "bicgstab", "gl-bicgstab", "bl-bicgstab", "bicgstab-l"])(
    "%s solves a skew-symmetric system, where rᴴAr and the minimal-residual ω are zero",
    (method) => expectSolved(skew, randomBlock(20, 2), solve(skew, randomBlock(20, 2), { method })),
  );

  test("a column that breaks down does not disturb the others in lockstep", () => {
    const [A, B] = [[[0, 1, 0], [1, 0, 0], [0, 0, 2]], fromColumns([1, 0, 0], [1, 2, 3])]; // prettier-ignore
    const solution = solve(A, B, { method: "bicgstab" });
    expectSolved(A, B, solution);
    expect(solution.cycles).toBe(2);
  });

  test("a recurrence that drifts from the true residual goes on from it", () => {
    const A = gallery.toeplitz({ size: 200, bands: { "-2": 1.5, 0: 2, 1: 1 } });
    const solution = solve(A, ones(200), { method: "idr-proto", shadow: 30, tolerance: 1e-12 });
    expectSolved(A, fromColumns(ones(200)), solution, { tolerance: 1e-12 });
    expect(solution.residualMatvecs).toBeGreaterThan(1);
  });

  test.each(["cg", "bcg", "minres", "bminres", "bsymmlq"])(
    "%s names a preconditioner that is not positive definite",
    (method) => {
      const preconditioner = (x) => x.map((value) => -value);
      expect(() =>
        solve(
          [
            [2, 1],
            [1, 2],
          ],
          [1, 3],
          { method, preconditioner },
        ),
      ).toThrow(/preconditioner is not positive definite/);
    },
  );
});

describe("IC(0)", () => {
  test("shifts the diagonal where a pivot would be negative", () => {
    // Positive definite, yet its incomplete factorisation meets a negative pivot (Kershaw 1978).
    const A = [[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]]; // prettier-ignore
    const B = randomBlock(4, 1);
    expect(() => solve(A, B, { method: "cg", preconditioner: "ilu0" })).toThrow(
      /preconditioner is not positive definite/,
    );
    expectSolved(A, B, solve(A, B, { method: "cg", preconditioner: "ic0" }));
  });

  test("refuses what it cannot factor", () => {
    expectRefusal(
      () =>
        solve(
          [
            [1, 2],
            [0, 1],
          ],
          [1, 1],
          { preconditioner: "ic0" },
        ),
      "ERR_NOT_HERMITIAN",
      /ilu0/,
    );
    expectRefusal(
      () =>
        solve(
          [
            [1, 2],
            [2, -1],
          ],
          [1, 1],
          { preconditioner: "ic0" },
        ),
      "ERR_ZERO_PIVOT",
      /row 1/,
    );
  });
});

test("the test for symmetry agrees with comparing all entries", () => {
  const entries = fc.array(fc.tuple(fc.nat(5), fc.nat(5), fc.integer({ min: 1, max: 2 }), fc.nat(5)), {
    maxLength: 12,
  });
  const agrees = (list) => {
    const rows = Array.from({ length: 6 }, () => Array(6).fill(0));
    for (const [i, j, value, mirrored] of list) [rows[i][j], rows[j][i]] = [value, mirrored ? value : rows[j][i]];
    const position = gatherFacts(sparseOf(rows), nativeBackend()).asymmetry;
    if (position) expect(rows[position[0]][position[1]]).not.toBe(rows[position[1]][position[0]]);
    else expect(rows).toEqual(rows.map((row, i) => row.map((_, j) => rows[j][i])));
  };
  fc.assert(fc.property(entries, agrees), { seed: 4, numRuns: 500 });
});

test("options that contradict each other are refused", () => {
  const run = (options) => () =>
    solve(
      [
        [2, 1],
        [0, 2],
      ],
      [1, 1],
      options,
    );
  expectRefusal(run({ method: "idr", kappa: 0.5, omega: 1 }), "ERR_OPTION", /give only one/);
  expectRefusal(run({ method: "idr", enhancement: "full-block" }), "ERR_OPTION", /gl-idr alone/);
  expectRefusal(run({ method: "idr", shadow: 2, shadowSpace: [1, 1] }), "ERR_SHAPE", /must be 2 × 2/);
  expectRefusal(run({ shadow: 2, restart: 3 }), "ERR_OPTION", /No method takes/);
  expect(run({ shadow: 2, omega: 0.5 })()).toMatchObject({ method: "idr", converged: true });
});
