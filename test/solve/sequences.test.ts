/** Solvers that are kept: recycling, updates, panels, memory, inner solvers and the backward error. */
import { describe, expect, test } from "vitest";
import { createSolver, csr, dense, gallery, methods, readMatrix, solve } from "../../src/index.js";
import { svd } from "../../src/kernels.js";
import { c, distance, expectRefusal, expectSolved, products, randomBlock, residuals } from "../support/plain.js";
import { describeShared, matrixPath } from "../support/shared.js";

const A = gallery.bidiagonal({ spectrum: 1, size: 500 });
const complexA = gallery.tridiagonal({
  size: 500,
  diagonal: Array.from({ length: 500 }, (_, i) => c(i + 0.1, i / 4)),
  lower: 0,
  upper: 1,
});
const block = (columns, seed, options) => randomBlock(500, columns, { seed, ...options });
const recyclers = methods.filter(({ options }) => options.includes("recycle")).map(({ name }) => name);
const uneven = { apply: (x) => x.map((value, i) => value / (1 + (i % 2) / 8)) };

/** The products of each solve in a sequence, each checked in plain code. */
function countsOf(solver, systems) {
  return systems.map(([matrix, B], i) => {
    if (i > 0 && matrix !== systems[i - 1][0]) solver.update(matrix);
    const solution = solver.solve(B);
    expectSolved(matrix, B, solution, { rounding: 1e-11 });
    return products(solution);
  });
}

describe.each([
  ["real", A],
  ["complex", complexA],
])("on a %s matrix", (_, matrix) => {
  test.each([
    ["gmres-dr", "gcro-dr"],
    ["fgmres-dr", "fgcro-dr"],
    ["bgmres-dr", "bgcro-dr"],
    ["ib-bgmres-dr", "ib-bgcro-dr"],
    ["ib-bfgmres-dr", "ib-bfgcro-dr"],
  ])("%s and %s agree on a first system", (...names) => {
    const options = { restart: 15, deflate: 5, preconditioner: uneven, tolerance: [1e-3, 1e-8, 1e-8] };
    const [thick, recycling] = names.map((method) => solve(matrix, block(3, 1), { method, ...options }));
    expect(products(recycling)).toBe(products(thick));
    expect(distance(recycling.x, thick.x)).toBeLessThan(1e-9);
  });

  test.each(recyclers)("%s pays for the hard part once, whatever the number of columns", (method) => {
    const options = { method, basisSize: 45, deflate: 12, preconditioner: uneven };
    const systems = [3, 1, 4].map((columns, seed) => [matrix, block(columns, seed)]);
    const counts = countsOf(createSolver(matrix, options), systems);
    for (const i of [1, 2]) expect(counts[i]).toBeLessThan(0.85 * products(solve(...systems[i], options)));
  });
});

describe("the recycled space", () => {
  const options = { method: "ib-bgcro-dr", basisSize: 60, deflate: 10 };
  const fresh = products(solve(A, block(3, 2), options));
  const warmed = (more) => {
    const solver = createSolver(A, { ...options, ...more });
    solver.solve(block(3, 1));
    return solver;
  };

  test("can be read and given to a new solver, at one product a vector", () => {
    const solver = warmed();
    const { recycled } = solver;
    expect([recycled.rows, recycled.columns]).toEqual([500, 10]);
    const given = products(solve(A, block(3, 2), { ...options, recycle: recycled }));
    expect(Math.abs(given - 10 - products(solver.solve(block(3, 2))))).toBeLessThanOrEqual(3);
  });

  test("may be any vectors: dependent, zero or too many", () => {
    const b = block(1, 5).data;
    for (const data of [[...b, ...b, ...b.map(() => 0)], block(70, 6).data, new Float64Array(500)]) {
      const recycle = dense({ rows: 500, columns: data.length / 500, data });
      expectSolved(A, block(3, 2), solve(A, block(3, 2), { ...options, recycle }));
    }
    expectRefusal(() => solve(A, block(1, 1), { recycle: [1, 2] }), "ERR_SHAPE", /recycled space has 2 rows/);
  });

  test("is refreshed by a solve that ends inside its first cycle", () => {
    const solver = createSolver(A, { method: "gcro-dr", basisSize: 400, deflate: 15 });
    const [first, second] = countsOf(
      solver,
      [1, 2].map((seed) => [A, block(1, seed)]),
    );
    expect(second).toBeLessThan(0.7 * first);
  });

  test("follows the problem between real and complex", () => {
    const counts = countsOf(warmed(), [
      [A, block(3, 2, { complex: true })],
      [A, block(3, 2)],
    ]);
    expect(counts[0]).toBeLessThan(0.9 * fresh);
  });

  test.each([
    { extraction: "rayleigh-ritz" },
    ...["A", "C"].flatMap((strategy) =>
      ["harmonic", "rayleigh-ritz"].map((extraction) => ({
        method: "ib-bfgcro-dr",
        strategy,
        extraction,
        preconditioner: uneven,
      })),
    ),
  ])("saves products with %o", (more) => {
    expect(countsOf(warmed(more), [[A, block(3, 2)]])[0]).toBeLessThan(0.85 * fresh);
  });

  test("strategy B is valid, and poorer than C", () => {
    const [B, C] = ["B", "C"].map((strategy) => {
      const solver = warmed({ method: "ib-bfgcro-dr", strategy, preconditioner: uneven });
      return countsOf(solver, [[A, block(3, 2)]])[0];
    });
    expect(B).toBeGreaterThan(C);
  });

  test("the eigenvalues come from the end of the spectrum that is asked for", () => {
    const run = (deflationTarget) =>
      solve(A, block(3, 1), { ...options, deflationTarget, maxIterations: 300, onFailure: "return" });
    [0.1, 1, 2].forEach((exact, i) => expect(run("smallest").eigenvalues[i].re).toBeCloseTo(exact, 4));
    expect(run("largest").eigenvalues[0].re).toBeCloseTo(499, 1);
  });

  test("a matrix that changes unannounced costs products, never the answer", () => {
    let matrix = A;
    const solver = createSolver({ applyBlock: (X) => gallery.rightHandSide({ matrix, solution: X }) }, options);
    solver.solve(block(3, 1));
    matrix = gallery.bidiagonal({ spectrum: 2, size: 500 });
    expectSolved(matrix, block(3, 2), solver.solve(block(3, 2)));
  });
});

describe("update", () => {
  const at = (reaction) => gallery.convectionDiffusion2d({ grid: 16, velocity: [4, 2], reaction });
  const B = randomBlock(256, 2);

  test("takes new values on the same pattern, real or complex", () => {
    const solver = createSolver(at(0));
    for (const [matrix, form] of [
      [at(30), (values) => values],
      [at(c(5, 40)), (values) => ({ values, complex: true })],
    ]) {
      solver.update(form(matrix.values));
      expectSolved(matrix, B, solver.solve(B));
    }
    // All four entries of a diagonal matrix must not pass for two complex ones.
    const diagonal = createSolver([
      [2, 0],
      [0, 2],
    ]);
    expectRefusal(() => diagonal.update([3, 0, 0, 3]), "ERR_SHAPE", /2 stored entries/);
  });

  test("rebuilds the preconditioner, or keeps it", () => {
    const options = { method: "gmres", preconditioner: "ilu0" };
    const [rebuilt, kept] = ["rebuild", "keep"].map((preconditioner) => {
      const solver = createSolver(at(0), options);
      solver.update(at(1e5), { preconditioner });
      return solver.solve(B);
    });
    expect(rebuilt.x.data).toEqual(solve(at(1e5), B, options).x.data);
    expectSolved(at(1e5), B, kept);
    expect(kept.iterations).toBeGreaterThan(3 * rebuilt.iterations);
  });

  test("takes another size, and a failed one changes nothing", () => {
    const solver = createSolver(at(0), { preconditioner: "ilu0" });
    solver.solve(B);
    expectRefusal(() => solver.update(csr({ ...at(0), values: at(0).values.map(() => 0) })), "ERR_ZERO_PIVOT", /row 0/);
    expectRefusal(() => solver.update(A, { preconditioner: "keep" }), "ERR_SHAPE", /is kept has 256/);
    expectSolved(at(0), B, solver.solve(B));
    solver.update(A);
    expectSolved(A, block(2, 1), solver.solve(block(2, 1)));
  });

  test("a solver takes one call at a time, survives an exception, and ends with dispose", () => {
    const solver = createSolver(at(0));
    expectRefusal(() => solver.solve(B, { onProgress: () => solver.update(at(1)) }), "ERR_STATE", /middle of a solve/);
    expectRefusal(() => solver.solve(B, { restart: 3 }), "ERR_OPTION", /give it to createSolver/);
    expectSolved(at(0), B, solver.solve(B, { tolerance: 1e-4 }), { tolerance: 1e-4 });
    solver.dispose();
    solver.dispose();
    expectRefusal(() => solver.solve(B), "ERR_STATE", /disposed/);
  });

  test("recycling saves products as the reaction term drifts", () => {
    const systems = [0, 1, 2, 3].map((t) => [
      gallery.convectionDiffusion3d({ grid: 16, velocity: [4, 2, 1], reaction: -100 - 0.1 * t }),
      randomBlock(16 ** 3, 8, { seed: t }),
    ]);
    const [recycling, thick] = ["ib-bgcro-dr", "ib-bgmres-dr"].map((method) =>
      countsOf(createSolver(systems[0][0], { method, preconditioner: "ilu0" }), systems),
    );
    for (const t of [1, 2, 3]) expect(recycling[t]).toBeLessThan(0.9 * thick[t]);
  });
});

describeShared("lattice QCD", () => {
  test("recycling saves products on I − κD for rising κ", () => {
    const D = readMatrix(matrixPath("conf5_0-4x4-10"));
    const systems = [0.2, 0.202, 0.204].map((kappa, seed) => {
      const rows = Array.from({ length: D.rows }, (_, i) => [D.rowPointers[i], D.rowPointers[i + 1]]);
      const matrix = csr({
        ...D,
        rowPointers: D.rowPointers.map((start, i) => start + i),
        columnIndices: rows.flatMap(([start, end], i) => [i, ...D.columnIndices.subarray(start, end)]),
        values: rows.flatMap(([start, end]) => [
          1,
          0,
          ...D.values.subarray(2 * start, 2 * end).map((value) => -kappa * value),
        ]),
      });
      return [matrix, randomBlock(D.rows, 4, { seed, complex: true })];
    });
    const [recycling, thick] = ["ib-bgcro-dr", "ib-bgmres-dr"].map((method) =>
      countsOf(createSolver(systems[0][0], { method, basisSize: 100, deflate: 30 }), systems),
    );
    for (const i of [1, 2]) expect(recycling[i]).toBeLessThan(0.9 * thick[i]);
  });
});

describe("memory", () => {
  const matrix = gallery.convectionDiffusion2d({ grid: 14, velocity: [4, 2], reaction: -30 });

  test("two thousand columns go through in the memory of a hundred, and recycle from panel to panel", () => {
    const options = { method: "ib-bgcro-dr", preconditioner: "ilu0", panelWidth: 8, restart: 10, deflate: 20 };
    const [few, many] = [100, 2000].map((columns) => {
      const [solver, B] = [createSolver(matrix, options), randomBlock(matrix.rows, columns)];
      const solution = solver.solve(B);
      expectSolved(matrix, B, solution);
      return { solution, peak: solver.state.workspace.peak };
    });
    expect(many.solution.workingMemory).toBe(few.solution.workingMemory);
    expect(8 * many.peak).toBeLessThan(many.solution.workingMemory);
    expect(many.peak).toBeLessThan(1.1 * few.peak);
    expect(many.solution.columns[1999].iterations).toBeLessThan(many.solution.columns[0].iterations);
  });

  test.each(methods.filter(({ shifted }) => !shifted))("$name stays within the memory that it states", ({ name }) => {
    const tall = gallery.tridiagonal({ size: 20_000, diagonal: 2.02 });
    const solver = createSolver(tall, {
      method: name,
      preconditioner: "jacobi",
      maxIterations: 70,
      onFailure: "return",
    });
    const stated = [0, 1].map((seed) => solver.solve(randomBlock(tall.rows, 2, { seed })).workingMemory);
    expect(8 * solver.state.workspace.peak).toBeLessThanOrEqual(stated[1]);
    expect(8 * solver.state.workspace.peak).toBeGreaterThan(0.5 * stated[1]);
  });

  test("a limit narrows the panels, or refuses with what is needed", () => {
    const B = randomBlock(matrix.rows, 16);
    const free = solve(matrix, B, { method: "gmres" });
    const narrowed = solve(matrix, B, { method: "gmres", memoryLimit: Math.floor(free.workingMemory / 3) });
    expectSolved(matrix, B, narrowed);
    expect(narrowed.panelWidth).toBeLessThan(6);
    const needed = solve(matrix, B, { method: "gmres", panelWidth: 1 }).workingMemory;
    expectRefusal(
      () => solve(matrix, B, { method: "gmres", memoryLimit: needed - 1 }),
      "ERR_TOO_LARGE",
      `${needed} bytes`,
    );
  });
});

describe("an inner solver", () => {
  const matrix = gallery.convectionDiffusion2d({ grid: 16, velocity: [20, 5] });
  const B = randomBlock(256, 3);
  const alone = solve(matrix, B, { method: "gmres" }).iterations;

  test.each(methods.filter(({ shifted }) => !shifted))("may be $name", ({ name }) => {
    const symmetric = gallery.poisson2d({ grid: 16 });
    const preconditioner = createSolver(symmetric, { method: name, tolerance: 0.01 });
    const solution = solve(matrix, B, { method: "bfgmres-s", preconditioner });
    expectSolved(matrix, B, solution);
    expect([solution.preconditioner, solution.iterations < alone / 2]).toEqual(["solver", true]);
  });

  test("may be given by its options, and then follows the matrix", () => {
    const solver = createSolver(gallery.poisson2d({ grid: 16 }), {
      preconditioner: { method: "gmres", tolerance: 1e-10 },
    });
    solver.update(matrix);
    expect(solver.solve(B)).toMatchObject({ method: "ib-bfgcro-dr", iterations: 1 });
  });

  test("that gains nothing does no harm", () => {
    expectSolved(
      matrix,
      B,
      solve(matrix, B, { method: "fgmres", preconditioner: { method: "gmres", maxIterations: 0 } }),
    );
  });

  test("needs a flexible method", () => {
    const preconditioner = createSolver(matrix);
    expectRefusal(() => solve(matrix, B, { method: "gmres", preconditioner }), "ERR_OPTION", /varies.*fgmres/);
  });
});

describe("the backward error", () => {
  const matrix = gallery.bidiagonal({ spectrum: 1, size: 200 });
  const B = randomBlock(200, 2);
  const [norm] = svd(matrix).singularValues;
  const errorsOf = ({ x }) =>
    residuals(matrix, B, x).map((relative, j) => {
      const b = Math.hypot(...B.column(j));
      return (relative * b) / (b + norm * Math.hypot(...x.column(j)));
    });

  test.each(["gmres-dr", "bgmres-dr", "ib-bgcro-dr"])("%s stops on it, neither early nor late", (method) => {
    const errors = errorsOf(solve(matrix, B, { method, stopRule: "backward-error", tolerance: 1e-10 }));
    expect(Math.max(...errors)).toBeLessThanOrEqual(1e-10);
    expect(Math.max(...errors)).toBeGreaterThan(2e-11);
  });

  test("can reach 1e-15, and may differ by column", () => {
    const options = { method: "ib-bgcro-dr", matrixNorm: norm };
    expect(
      Math.max(...errorsOf(solve(matrix, B, { ...options, stopRule: "backward-error", tolerance: 1e-15 }))),
    ).toBeLessThan(1.1e-15);
    const { columns } = solve(matrix, B, { ...options, stopRule: ["residual", "backward-error"] });
    expect(columns.map(({ residual }) => residual <= 1e-8)).toEqual([true, false]);
  });

  test("needs the norm of an operator", () => {
    expectRefusal(() => solve((x) => x, B, { stopRule: "backward-error" }), "ERR_OPTION", /give matrixNorm/);
  });
});
