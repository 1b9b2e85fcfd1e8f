/** The promises that hold for every method in the table. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dense, gallery, methods, solve } from "../../src/index.js";
import {
  c,
  columnOf,
  expectHonest,
  expectSolved,
  fromColumns,
  randomBlock,
  residuals,
  sparseOf,
} from "../support/plain.js";

const n = 144;
const hermitianFactor = gallery.tridiagonal({ size: 12, diagonal: 2.2, lower: c(-1, 0.4), upper: c(-1, -0.4) });
const general = {
  real: gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4] }),
  complex: gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction: c(10, 60) }),
};
const hermitian = {
  real: gallery.poisson2d({ grid: 12 }),
  complex: gallery.kroneckerSum({ factor: hermitianFactor, dimensions: 2 }),
};
const symmetric = { ...hermitian, complex: gallery.convectionDiffusion2d({ grid: 12, reaction: c(-60, 60) }) };

/** A random matrix whose diagonal has this weight against the rest of its row. */
function randomMatrix(size, seed, isComplex, dominance, needs) {
  const rows = randomBlock(size, size, { seed, complex: isComplex }).toRows();
  const mirrored = (value) => (isComplex && needs !== "symmetric" ? c(value.re, -value.im) : value);
  const entry = (i, j) => (i === j ? dominance * Math.sqrt(size) : needs && i > j ? mirrored(rows[j][i]) : rows[i][j]);
  return sparseOf(rows.map((row, i) => row.map((_, j) => entry(i, j))));
}

const all = [{ name: "auto", options: [] }, ...methods.filter(({ shifted }) => !shifted)];

describe.each(["native", "wasm", "js"].flatMap((backend) => all.map((method) => ({ ...method, backend }))))(
  "$name on $backend",
  ({ name: method, options: accepted, needs, backend }) => {
    const { real, complex } = needs === "symmetric" ? symmetric : needs ? hermitian : general;
    const run = (A, B, options) => solve(A, B, { method, backend, ...options });
    const shortCycles = accepted.includes("restart") ? { restart: 12 } : {};

    // backends.test.ts has the other preconditioners on the other backends.
    describe.each(backend === "native" ? ["none", "jacobi", "ilu0"] : ["ilu0"])(
      "with preconditioner %s",
      (preconditioner) => {
        test.each([
          ["real", real, false],
          ["complex", complex, true],
          ["real with complex columns", real, true],
          ["complex with real columns", complex, false],
        ])("solves a problem that is %s", (_, A, complexColumns) => {
          const B = randomBlock(n, 5, { complex: complexColumns });
          const solution = run(A, B, { preconditioner, ...shortCycles });
          expectSolved(A, B, solution);
          expect(solution.x.complex).toBe(A.complex || complexColumns);
        });
      },
    );

    test("meets a tolerance for each column", () => {
      const [B, tolerance] = [randomBlock(n, 3), [1e-2, 1e-12, 1e-6]];
      expectSolved(real, B, run(real, B, { tolerance }), { tolerance });
    });

    test("takes repeated, dependent and nearly dependent columns", () => {
      const [a, b] = [0, 1].map((j) => columnOf(randomBlock(n, 2), j));
      const image = columnOf(gallery.rightHandSide({ matrix: real, solution: a }), 0);
      const sum = (weight) => a.map((value, i) => value + weight * b[i]);
      const B = fromColumns(a, a, b, sum(1), sum(1e-12), image);
      expectSolved(real, B, run(real, B, { preconditioner: "none", ...shortCycles }));
    });

    test("does not depend on the units of the columns", () => {
      const B = randomBlock(n, 4);
      const units = [1e-300, 1, 1e300, 1e-150];
      const scaled = dense({ rows: n, columns: 4, data: B.data.map((value, k) => value * units[Math.floor(k / n)]) });
      const solution = run(real, scaled);
      expectSolved(real, scaled, solution);
      expect(solution.matvecs).toBeLessThanOrEqual(1.25 * run(real, B).matvecs);
    });

    test.each([1e-160, 1e160])("does not depend on a matrix's unit of %d", (scale) => {
      const A = gallery.convectionDiffusion2d({ grid: 6, velocity: needs ? [0, 0] : [9, 4], scale });
      const B = randomBlock(A.rows, 2);
      expectSolved(A, B, run(A, B, { preconditioner: "none" }));
    });

    test("gives the same bits twice, and leaves its inputs alone", () => {
      const [B, x0] = [randomBlock(n, 3), randomBlock(n, 3, { seed: 1 })];
      const before = [B.data.slice(), x0.data.slice(), real.values.slice()];
      const [first, second] = [0, 1].map(() => run(real, B, { x0, ...shortCycles }));
      expect(second.x.data).toEqual(first.x.data);
      expect([B.data, x0.data, real.values]).toEqual(before);
    });

    test("counts every product", () => {
      let count = 0;
      const applyBlock = (X) => {
        count += X.columns;
        return gallery.rightHandSide({ matrix: real, solution: X });
      };
      const B = randomBlock(n, 3);
      const solution = run({ applyBlock }, B, shortCycles);
      expectSolved(real, B, solution);
      expect(solution.matvecs).toBe(count);
    });

    test("stops when aborted, with the best x so far", () => {
      const controller = new AbortController();
      const onProgress = ({ iteration }) => iteration === 3 && controller.abort();
      const B = randomBlock(n, 2);
      const solution = run(real, B, {
        preconditioner: "none",
        signal: controller.signal,
        onProgress,
        onFailure: "return",
      });
      expectHonest(real, B, solution);
      expect(solution).toMatchObject({ iterations: 3, columns: [{ status: "aborted" }, { status: "aborted" }] });
    });

    const shapes = [fc.integer({ min: 1, max: 24 }), fc.integer({ min: 1, max: 7 }), fc.nat(), fc.boolean()];

    test("solves seeded random systems", () => {
      const solves = (size, columns, seed, isComplex) => {
        const [A, B] = [randomMatrix(size, seed, isComplex, 4, needs), randomBlock(size, columns, { seed: seed + 1 })];
        expectSolved(A, B, run(A, B, { preconditioner: "none" }));
      };
      fc.assert(fc.property(...shapes, solves), { seed: 1, numRuns: backend === "native" ? 25 : 5 });
    });

    test("is honest, and no worse than its guess, on hard random systems under limits", () => {
      const honest = (size, columns, seed, isComplex, maxIterations, spare) => {
        const A = randomMatrix(size, seed, isComplex, 0.1, needs);
        const [B, x0] = [1, 2].map((offset) => randomBlock(size, columns, { seed: seed + offset }));
        const maxMatvecs = columns + spare;
        const solution = run(A, B, { x0, maxIterations, maxMatvecs, panelWidth: 4, onFailure: "return" });
        expectHonest(A, B, solution, { rounding: 1e-11 });
        expect(solution.iterations).toBeLessThanOrEqual(maxIterations);
        expect(solution.matvecs).toBeLessThanOrEqual(maxMatvecs);
        residuals(A, B, x0).forEach((start, j) => expect(solution.columns[j].residual).toBeLessThan(start * 1.000001));
      };
      fc.assert(fc.property(...shapes, fc.nat(40), fc.nat(200), honest), {
        seed: 2,
        numRuns: backend === "native" ? 25 : 5,
      });
    });
  },
);
