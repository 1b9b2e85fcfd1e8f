/** Identities for the global, simpler, Hessenberg, augmented and s-step methods, and their options. */
import { describe, expect, test } from "vitest";
import { createSolver, dense, gallery, methods, solve, solveLyapunov, solveSylvester } from "../../src/index.js";
import {
  c,
  columnOf,
  distance,
  expectRefusal,
  expectSolved,
  fromColumns,
  partsOf,
  product,
  products,
  randomBlock,
} from "../support/plain.js";

const after = (steps, A, B, options) => solve(A, B, { maxIterations: steps, onFailure: "return", ...options });
const frobenius = ({ columns }) => Math.hypot(...columns.map(({ residualNorm }) => residualNorm));
const times = (matrix, solution) => gallery.rightHandSide({ matrix, solution });
const entries = (M) => M.toRows().map((row) => row.map((value) => c(value.re ?? value, value.im ?? 0)));

/** A·B + C·D + sign·E in plain code, as its Frobenius norm. */
function gapOf(A, B, C, D, E, sign) {
  const [a, b, cc, d, e] = [A, B, C, D, E].map(entries);
  const entry = (x, y, i, j) =>
    x[i].reduce(
      (sum, u, k) => c(sum.re + u.re * y[k][j].re - u.im * y[k][j].im, sum.im + u.re * y[k][j].im + u.im * y[k][j].re),
      c(0),
    );
  const parts = e.flatMap((row, i) =>
    row.flatMap((value, j) =>
      ["re", "im"].map((part) => entry(a, b, i, j)[part] + entry(cc, d, i, j)[part] + sign * value[part]),
    ),
  );
  return Math.hypot(...parts) / Math.hypot(...E.data);
}

describe.each([false, true])("with complex data: %s", (complex) => {
  const A = gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction: complex ? c(10, 60) : 10 });
  const B = randomBlock(144, 3, { complex });
  const b = fromColumns(columnOf(B, 0));
  const stack = (M) => dense({ rows: 432, columns: 1, data: M.data, complex });
  const stacked = { apply: (x) => times(A, dense({ ...B, data: x })).data, complex };
  const same = (one, other, bound = 1e-9) => expect(distance(one.x, other.x)).toBeLessThan(bound);

  test.each(["gmres", "cmrh"])("gl-%s is the plain method on stacked columns, across restarts", (method) => {
    const global = after(20, A, B, { method: `gl-${method}`, restart: 8 });
    same({ x: stack(global.x) }, after(20, stacked, stack(B), { method, restart: 8 }));
  });

  test("block ≤ columnwise ≤ global, and GMRES ≤ CMRH", () => {
    const [block, columnwise, global, hessenberg] = ["bgmres", "gmres", "gl-gmres", "gl-cmrh"].map((method) =>
      frobenius(after(15, A, B, { method })),
    );
    expect([block < columnwise, columnwise < global, global < hessenberg]).toEqual([true, true, true]);
  });

  test("1/‖R‖² of GMRES is the sum of those of FOM", () => {
    const start = Math.hypot(...B.data);
    // The steps of FOM are read from the history, as the result would be the start wherever that is better.
    const fom = after(12, stacked, stack(B), { method: "gl-fom" }).history.map(({ residual }) => residual * start);
    const sum = [start, ...fom].reduce((total, norm) => total + norm ** -2, 0);
    expect(sum * frobenius(after(12, A, B, { method: "gl-gmres" })) ** 2).toBeCloseTo(1, 9);
  });

  test.each(["gl-gmres", "gl-fom"])(
    "%s truncated to two blocks is exact on a Hermitian matrix, and converges on others",
    (method) => {
      const hermitian = gallery.poisson2d({ grid: 12 });
      same(after(15, hermitian, B, { method, truncate: 2 }), after(15, hermitian, B, { method }));
      expect(distance(after(15, A, B, { method, truncate: 2 }).x, after(15, A, B, { method }).x)).toBeGreaterThan(1e-4);
      expectSolved(A, B, solve(A, B, { method, truncate: 4 }));
    },
  );

  test.each([
    ["sbgmres", {}],
    ["sbgmres-dr", { reductionThreshold: 0 }],
    ["rr-bgmres", { rankTolerance: 0, rankDeflation: "step" }],
    ["bgmres-e", { deflate: 0 }],
  ])("%s has the iterates of block GMRES, across restarts", (method, options) => {
    same(after(17, A, B, { method, restart: 7, ...options }), after(17, A, B, { method: "bgmres", restart: 7 }));
  });

  test.each([
    ["gmres-e", "gmres-dr"],
    ["bgmres-e", "bgmres-dr"],
  ])("a cycle of %s spans the space of %s", (augmented, thick) => {
    const matrix = gallery.bidiagonal({ spectrum: 2, size: 144 });
    const p = augmented === "gmres-e" ? 1 : 3;
    const options = { restart: 10, deflate: 2 * p };
    same(
      after(30, matrix, B, { method: augmented, ...options }),
      after(26, matrix, B, { method: thick, ...options }),
      1e-7,
    );
  });

  test("D-SBGMRES-DR(m, k) is block GMRES-DR with k + p kept vectors", () => {
    const matrix = gallery.bidiagonal({ spectrum: 2, size: 144 });
    const simpler = after(20, matrix, B, { method: "d-sbgmres-dr", basisSize: 30, deflate: 3 });
    same(simpler, after(20, matrix, B, { method: "bgmres-dr", basisSize: 30, deflate: 6 }), 1e-7);
  });

  test.each([1, 2, 4, 6])("the s-step method with s = %i has the iterates of GMRES, even inside a block", (powers) => {
    for (const steps of [12, 17])
      same(
        after(steps, A, B, { method: "bvgmres", restart: 12, powers }),
        after(steps, A, B, { method: "gmres", restart: 12 }),
      );
  });

  test("the s-step method knows its residual only after each block", () => {
    const [first, second, third, fourth] = after(4, A, b, { method: "bvgmres", powers: 4 }).history.map(
      ({ residual }) => residual,
    );
    expect([second === first, third < second, fourth < third]).toEqual([true, true, true]);
  });

  test("simpler block CMRH zeroes the residual on exactly its pivot rows", () => {
    const { x } = after(25, A, B, { method: "sbcmrh" });
    const rows = [0, 1, 2].map((j) =>
      product(A, partsOf(x, j)).map((part, k) => part.map((value, i) => value - partsOf(B, j)[k][i])),
    );
    const sizes = Array.from({ length: 144 }, (_, i) => Math.hypot(...rows.flat().map((part) => part[i])));
    expect(sizes.filter((size) => size < 1e-12)).toHaveLength(75);
  });

  test.each(["cmrh", "bcmrh", "gl-cmrh", "sbcmrh", "cmrh-e", "cmrh-dr", "augmented-cmrh", "gl-fom", "gl-gmres"])(
    "%s estimates the true residual",
    (method) => {
      const { history, columns } = after(27, A, B, { method, restart: 10 });
      expect(history.at(-1).residual / Math.max(...columns.map(({ residual }) => residual))).toBeCloseTo(1, 7);
    },
  );

  test.each(["bcmrh", "gl-cmrh", "cmrh-e", "cmrh-dr", "augmented-cmrh"])(
    "the first cycle of %s on one column is CMRH",
    (method) => {
      same(after(20, A, b, { method, restart: 20 }), after(20, A, b, { method: "cmrh", restart: 20 }));
    },
  );

  test("the three deflated forms of CMRH are three iterations", () => {
    const [first, last, projected] = ["augmented-cmrh", "cmrh-e", "cmrh-dr"].map(
      (method) => after(20, A, b, { method, restart: 10, deflate: 3 }).x,
    );
    expect(Math.min(distance(first, last), distance(last, projected), distance(projected, first))).toBeGreaterThan(
      1e-5,
    );
  });

  test("global CMRH takes −B to −X, as its pivots keep their sign", () => {
    const negated = (M) => dense({ ...M, data: M.data.map((value) => -value) });
    same({ x: negated(after(20, A, negated(B), { method: "gl-cmrh" }).x) }, after(20, A, B, { method: "gl-cmrh" }));
  });

  test("PGl-CMRH says so when it gives its polynomial up", () => {
    const indefinite = gallery.convectionDiffusion2d({ grid: 20, reaction: -300, scale: 1 });
    const { stages } = solve(indefinite, randomBlock(400, 2), { method: "pgl-cmrh", restart: 4, onFailure: "return" });
    expect(stages[0].reason).toMatch(/replaced.*dropped/);
    expect(solve(A, B, { method: "pgl-cmrh" }).stages[0].reason).not.toMatch(/dropped/);
  });

  test("the polynomial of PGl-CMRH is that of Phase I, and of degree 1 changes nothing", () => {
    const { history } = after(6, A, B, { method: "pgl-cmrh", degree: 5 });
    expect(history.map(({ matvecs }, i) => matvecs - (history[i - 1]?.matvecs ?? 0))).toEqual([3, 3, 3, 3, 3, 3 + 15]);
    const x0 = after(1, A, b, { method: "gl-gmres" }).x;
    same(
      after(16, A, b, { method: "pgl-cmrh", degree: 1, polynomial: "gmres" }),
      after(15, A, b, { method: "gl-cmrh", x0 }),
    );
    expect(solve(A, B, { method: "pgl-cmrh" }).iterations).toBeLessThan(
      solve(A, B, { method: "gl-cmrh" }).iterations / 2,
    );
  });

  test("an operator that mixes columns needs a global method, and each column is judged", () => {
    const mix = (X) => {
      const Y = times(A, X);
      Y.column(1).forEach((_, i) => (Y.column(1)[i] += X.column(0)[i] / 2));
      return Y;
    };
    const operator = { applyBlock: mix, mixesColumns: true, complex };
    const rhs = fromColumns(columnOf(B, 0), Array(144).fill(0), columnOf(B, 1));
    for (const method of ["auto", ...methods.filter(({ coupling }) => coupling === "global").map(({ name }) => name)]) {
      const solution = solve(operator, rhs, { method });
      expect(distance(mix(solution.x), rhs)).toBeLessThan(1e-7);
      expect(solution.columns.map(({ status }) => status)).toEqual(Array(3).fill("converged"));
    }
    expect(solve(operator, rhs, { maxMatvecs: 20, onFailure: "return" })).toMatchObject({
      matvecs: 18,
      converged: false,
    });
    expectRefusal(() => solve(operator, rhs, { method: "bgmres" }), "ERR_OPTION", /mixes them.*gl-gmres/);
    expectRefusal(() => createSolver(operator), "ERR_OPTION", /one width/);
  });

  test.each(methods.filter(({ coupling }) => coupling === "global"))(
    "$name solves Sylvester and Lyapunov equations",
    ({ name: method }) => {
      const left = gallery.convectionDiffusion2d({ grid: 5, velocity: [3, 1], reaction: complex ? c(1, 9) : 1 });
      const right = gallery.tridiagonal({ size: 4, lower: 0.3, upper: complex ? c(-1, 1) : -1 });
      const C = randomBlock(25, 4);
      const { x, residual } = solveSylvester(left, right, C, { method, preconditioner: "jacobi" });
      expect(gapOf(left.toDense(), x, x, right.toDense(), C, -1)).toBeCloseTo(residual, 12);
      expect(residual).toBeLessThanOrEqual(1e-8);

      const Q = gallery.formulaBlock({ rows: 25, columns: 25, entry: (i, j) => 1 + Number(i === j) });
      const X = solveLyapunov(left, Q, { method }).x;
      const adjoint = (M) => fromColumns(...entries(M).map((row) => row.map(({ re, im }) => c(re, -im))));
      expect(gapOf(left.toDense(), X, X, adjoint(left.toDense()), Q, 1)).toBeLessThan(1.001e-8);
      expect(distance(adjoint(X), X)).toBeLessThan(1e-6);
    },
  );
});

describe("rank deflation", () => {
  const A = gallery.poisson2d({ grid: 10 });
  const r = randomBlock(100, 1);

  test.each(["rr-bgmres", "sbgmres", "sbgmres-dr", "bcmrh"])("in %s, equal columns cost one solve", (method) => {
    const count = (B) => products(solve(A, B, { method, basisSize: 60 }));
    expect(count(fromColumns(r.data, r.data, r.data))).toBe(count(r));
  });

  test("[r, Ar, A²r] has width 1 from the second step", () => {
    const B = fromColumns(r.data, times(A, r).data, times(A, times(A, r)).data);
    const { history } = solve(A, B, { method: "rr-bgmres", rankDeflation: "step", rankTolerance: 0 });
    expect(history.slice(0, 4).map(({ width }) => width)).toEqual([3, 1, 1, 1]);
  });

  test("a block of nearly rank one starts at width 1", () => {
    const B = fromColumns(
      ...[0, 1, 2].map((seed) => r.data.map((value, i) => value + 1e-4 * Math.sin(i * (seed + 1)))),
    );
    const solution = solve(A, B, { method: "rr-bgmres" });
    expectSolved(A, B, solution);
    expect(solution.history[0].width).toBe(1);
  });
});

describe("augmentation", () => {
  const A = gallery.bidiagonal({ spectrum: 1, size: 300 });
  const B = randomBlock(300, 2);
  const plain = after(600, A, B, { method: "gmres", restart: 25 });
  const augmented = methods.filter(({ name }) => /-e$|cmrh-dr|augmented/.test(name)).map(({ name }) => name);

  test.each(["harmonic", "rayleigh-ritz", "oblique"])(
    "%s vectors end a stall, and find the least eigenvalue",
    (extraction) => {
      const solution = solve(A, B, { method: "gmres-e", restart: 25, deflate: 4, extraction });
      expectSolved(A, B, solution);
      expect([plain.converged, solution.iterations < 400]).toEqual([false, true]);
      expect(solution.eigenvalues[0].re).toBeCloseTo(0.1, extraction === "oblique" ? 3 : 5);
    },
  );

  test.each(augmented)("%s reuses its vectors for later right-hand sides", (method) => {
    const options = { method, restart: 25, deflate: 6 };
    const solver = createSolver(A, options);
    solver.solve(randomBlock(300, 2, { seed: 1 }));
    const second = solver.solve(B);
    expectSolved(A, B, second);
    expect(products(second)).toBeLessThan(0.9 * products(solve(A, B, options)));
  });

  test.each(augmented)("%s solves in one cycle when it is given the solution as a vector", (method) => {
    const x = randomBlock(300, 1);
    expect(solve(A, times(A, x), { method, restart: 6, deflate: 1, recycle: x }).cycles).toBe(1);
  });

  test("the caller's vectors can stay", () => {
    const recycle = gallery.unitBlock({ rows: 300, indices: [0, 1, 2, 3] });
    const solution = solve(A, B, { method: "gmres-e", augmentation: "fixed", recycle, deflate: 4 });
    expectSolved(A, B, solution);
    expect(solution.eigenvalues).toEqual([]);
    expectRefusal(() => solve(A, B, { method: "gmres-e", augmentation: "fixed" }), "ERR_OPTION", /recycle/);
  });

  test.each(["gmres-e", "bgmres-e"])("inner iterations of %s save steps, and their products count", (method) => {
    const matrix = gallery.bidiagonal({ spectrum: 2, size: 300 });
    const options = { method, restart: 25, deflate: 4, augmentation: "inner" };
    const solution = solve(matrix, B, options);
    expectSolved(matrix, B, solution);
    expect(solution.iterations).toBeLessThan(0.7 * solve(matrix, B, { method, restart: 25, deflate: 0 }).iterations);
    expect(products(solution)).toBeGreaterThan(2 * solution.iterations);
    for (const maxMatvecs of [50, 55, 63])
      expect(after(999, matrix, B, { ...options, maxMatvecs }).matvecs).toBeLessThanOrEqual(maxMatvecs);
  });
});

test.each(methods.filter(({ shifted }) => !shifted))(
  "the polynomial preconditions $name, and its products count",
  ({ name: method }) => {
    const [A, B] = [gallery.poisson2d({ grid: 14 }), randomBlock(196, 2)];
    let count = 0;
    const operator = { applyBlock: (X) => ((count += X.columns), times(A, X)) };
    const solution = solve(operator, B, { method, preconditioner: { name: "polynomial", degree: 5 } });
    expectSolved(A, B, solution);
    expect([solution.preconditioner, solution.matvecs]).toEqual(["polynomial", count]);
    expect(solution.iterations).toBeLessThan(0.7 * solve(A, B, { method }).iterations);
    for (const maxMatvecs of [9, 40, 77]) {
      expect(after(999, A, B, { method, preconditioner: "polynomial", maxMatvecs }).matvecs).toBeLessThanOrEqual(
        maxMatvecs,
      );
    }
  },
);

test("Ritz values: Elbouyahyaoui, Messaoudi and Sadok 2009, Example 4.1", () => {
  const A = [[-1, 0, -1, 1], [0, 2, 0, -1], [0, 0, 1, -1], [0, 0, 0, -2]]; // prettier-ignore
  const B = fromColumns([1, 0, 1, -1], [1, 0, 1, 2]);
  const values = (steps, ritzValues) =>
    after(steps, A, B, { method: "bgmres", ritzValues }).eigenvalues.map(({ re }) => Number(re.toFixed(9)));
  expect(values(1, "standard")).toEqual([-0.5, -2]);
  expect(values(2, "harmonic").toSorted((a, b) => a - b)).toEqual([-2, -1, 1, 2]);
});
