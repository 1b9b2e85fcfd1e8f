/** The choice of a route by predicted cost. */
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { MULTIPLICATION_COSTS } from "../../src/direct/costs.js";
import { ballOf, depthOf } from "../../src/ordering/growth.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { createSolver, csr, fromTriplets, gallery, solve } from "../../src/index.js";
import { backends } from "../kernels/backends.js";
import { c, distance, expectHonest, expectSolved, randomBlock } from "../support/plain.js";

// The routes below are those of a processor with AVX2 and of one thread, whatever this machine has.
const ownCosts = [...MULTIPLICATION_COSTS];
MULTIPLICATION_COSTS.fill(ownCosts[1]);
afterAll(() => Object.assign(MULTIPLICATION_COSTS, ownCosts));

const ran = ({ stages }) => stages.map(({ method, preconditioner }) => `${method} ${preconditioner}`);
const cube = (grid, more) => gallery.convectionDiffusion3d({ grid, ...more });
const negated = (A) => csr({ ...A, values: A.values.map((value) => -value) });

function renumbered(A, name) {
  const rowIndices = new Int32Array(A.entries);
  for (let i = 0; i < A.rows; i++) rowIndices.fill(name(i), A.rowPointers[i], A.rowPointers[i + 1]);
  const { rows, columns, values } = A;
  return fromTriplets({ rows, columns, rowIndices, columnIndices: A.columnIndices.map(name), values });
}

/** A solid with one component after another. */
function byComponents(grid) {
  const A = gallery.elasticity3d({ grid });
  return renumbered(A, (i) => Math.floor(i / 3) + ((i % 3) * A.rows) / 3);
}

/** The same with its last unknown held and removed. Multigrid does not find its nodes, which leaves IC(0). */
function withHiddenNodes(grid) {
  const A = byComponents(grid);
  const kept = Int32Array.from({ length: A.rows - 1 }, (_, i) => i);
  return A.select(kept, kept);
}

function solved(A, columns, options) {
  const B = randomBlock(A.rows, columns);
  const solution = solve(A, B, { threads: 1, ...options });
  expectSolved(A, B, solution, { rounding: 1e-11 });
  return solution;
}

test.each([
  ["a plane mesh", () => gallery.poisson2d({ grid: 100 }), 4, "direct lu"],
  ["a saddle point", () => gallery.stokes2d({ grid: 40 }), 2, "direct lu"],
  ["a solid with jumps", () => gallery.porousFlow3d({ grid: [44, 44, 24] }), 2, "cg amg"],
  ["the same, negated", () => negated(gallery.porousFlow3d({ grid: [44, 44, 24] })), 2, "cg amg"],
  ["a social network", () => gallery.networkLaplacian({ size: 20_000 }), 2, "cg ic0"],
  ["the same, negated", () => negated(gallery.networkLaplacian({ size: 20_000 })), 2, "cg ic0"],
  ["a short time step", () => cube(30, { reaction: 30_000 }), 2, "cg ic0"],
])("%s takes one route", (_, build, columns, expected) => {
  const solution = solved(build(), columns);
  expect(ran(solution)).toEqual([expected]);
  const [{ method, predicted, spent }] = solution.stages;
  // The cost of an iteration is priced by the products that it has taken, so this tests the guess at their number.
  if (method !== "direct") expect(Math.abs(Math.log(spent / predicted))).toBeLessThan(Math.log(2));
  // Factors in double precision need one solve, or two if their entries have grown.
  else expect(solution.matvecs).toBeLessThanOrEqual(2 * columns);
});

describe("no ordering is paid for, and no trial lost", () => {
  const shuffled = (A) => renumbered(A, (i) => (i * 7919 + 5) % A.rows);

  /** The first third of the rows are dominant, which does nothing for the rest. */
  function partlyDamped(A) {
    for (let i = 0; i < A.rows / 3; i++) A.values[A.columnIndices.indexOf(i, A.rowPointers[i])] *= 1.5;
    return A;
  }

  /** Each row sums to almost nothing. */
  function freed(A) {
    for (let i = 0; i < A.rows; i++) {
      const row = A.values.subarray(A.rowPointers[i], A.rowPointers[i + 1]);
      A.values[A.columnIndices.indexOf(i, A.rowPointers[i])] -= row.reduce((sum, value) => sum + value) - 1e-4;
    }
    return A;
  }

  test.each([
    ["a thin body that is held on all sides", () => gallery.stencil27({ grid: [70, 70, 4] }), 2, "cg ic0"],
    ["a solid that is damped only in part", () => partlyDamped(cube([70, 70, 12])), 8, "cg amg"],
    ["a solid in a scattered numbering", () => shuffled(cube(42)), 32, "cg amg"],
    ["eddy currents in a solid", () => cube(44, { reaction: c(0, 5) }), 8, "bicgstab amg"],
    ["the same with its phase turned", () => cube(44, { reaction: c(0, 5) }).scaled(c(0, 1)), 8, "bicgstab amg"],
    ["a solid with no held boundary", () => freed(cube(46)), 1, "cg amg"],
    ["an elastic cube that is numbered by components", () => byComponents(26), 32, "bcg amg"],
  ])("on %s", (_, build, columns, expected) => {
    const phases = [];
    const solution = solved(build(), columns, { onSetUp: ({ preconditioner }) => phases.push(preconditioner) });
    expect(ran(solution)).toEqual([expected]);
    expect(phases).not.toContain("lu");
  });
});

test("an elastic cube with many columns gets low-rank factors at once", () => {
  expect(ran(solved(gallery.elasticity3d({ grid: 26 }), 32))).toEqual(["bcg lu"]);
});

test("a mesh with small factors is not iterated on, and a mass matrix is not factored", () => {
  const bands = (diagonal, beside) => gallery.tridiagonal({ size: 32, diagonal, lower: beside, upper: beside });
  const mass = gallery.kroneckerSum({ factor: bands(4, 1), dimensions: 3 });
  expect(ran(solved(mass, 1))).toEqual(["cg ic0"]);
  expect(ran(solved(gallery.triangleMesh({ grid: 150 }), 1))).toEqual(["direct lu"]);
});

test("a slender beam with one column is factored without a trial of CG", () => {
  const A = gallery.elasticity3d({ grid: [120, 8, 8] });
  const B = randomBlock(A.rows, 1);
  const solution = solve(A, B, { tolerance: 1e-6, threads: 1 });
  expectSolved(A, B, solution, { tolerance: 1e-6, rounding: 1e-8 });
  expect(ran(solution)).toEqual(["direct lu"]);
});

test.each([
  [1, "cocg ilu0"],
  [6, "bcocg ilu0"],
])("a wave equation whose factors do not fit gets COCG, with %i columns", (columns, expected) => {
  const A = cube(22, { reaction: c(-400, 20) });
  expect(ran(solved(A, columns, { memoryLimit: 16e6 }))).toEqual([expected]);
});

test("but not if it is unsymmetric", () => {
  const A = cube(22, { reaction: c(-400, 20), velocity: [1, 0, 0] });
  expect(ran(solved(A, 1, { memoryLimit: 16e6 })).join()).not.toMatch(/cocg/);
});

test("the choice and the bits repeat", () => {
  const A = gallery.porousFlow3d({ grid: [30, 30, 20] });
  const [first, second] = [0, 1].map(() => solve(A, randomBlock(A.rows, 3)));
  expect(second.stages).toEqual(first.stages);
  expect(Buffer.compare(Buffer.from(second.x.data.buffer), Buffer.from(first.x.data.buffer))).toBe(0);
});

test("a route that proves slow costs no more than about the one that follows", () => {
  const A = cube(26, { velocity: [3000, -2000, 1000] });
  const { stages } = solved(A, 4);
  expect(stages.map(({ preconditioner, solved }) => [preconditioner, solved])).toEqual([["ilu0", 0], ["lu", 4]]); // prettier-ignore
  expect(stages[0].spent).toBeLessThan(1.5 * stages[1].spent);
});

test("a hopeless problem ends soon, with its cause, and is factored once", () => {
  const factor = gallery.tridiagonal({ size: 40, diagonal: [1, ...Array(38).fill(2), 1] });
  const A = gallery.kroneckerSum({ factor, dimensions: 2 });
  const [b, events] = [new Float64Array(A.rows).fill(1), []];
  expect(() => solve(A, b, { onSetUp: ({ phase }) => events.push(phase) })).toThrow(/singular/);
  expect(events.filter((phase) => phase === "done")).toHaveLength(1);
  expect(solve(A, b, { onFailure: "return" }).matvecs).toBeLessThan(100);
});

test("whatever the route, the answer is that of complete factors", () => {
  const problems = fc.record({
    grid: fc.integer({ min: 14, max: 24 }),
    speed: fc.constantFrom(0, 10, 300, 5000),
    reaction: fc.constantFrom(0, 1e4, -150, c(-300, 30)),
    columns: fc.constantFrom(1, 5),
    memoryLimit: fc.constantFrom(undefined, 12e6),
  });
  const agrees = ({ grid, speed, reaction, columns, memoryLimit }) => {
    const A = cube(grid, { velocity: [speed, speed / 2, 0], reaction });
    const B = randomBlock(A.rows, columns);
    const solution = solve(A, B, { memoryLimit });
    expectHonest(A, B, solution, { rounding: 1e-11 });
    expect(distance(solution.x, solve(A, B, { preconditioner: "lu" }).x)).toBeLessThan(1e-5);
  };
  fc.assert(fc.property(problems, agrees), { seed: 16, numRuns: 12 });
});

describe("a solver that is kept", () => {
  const drifting = (t) => cube(20, { velocity: [4, 2, 1], reaction: -100 - 0.1 * t });
  const isKept = ({ stages }) => /earlier matrix/.test(stages[0].reason);

  function follow(matrices, update) {
    const solver = createSolver(matrices[0], { threads: 1 });
    return matrices.map((A, seed) => {
      if (seed > 0) solver.update(A, update);
      const B = randomBlock(A.rows, 1, { seed });
      const solution = solver.solve(B);
      expectSolved(A, B, solution, { rounding: 1e-11 });
      return solution;
    });
  }

  test("comes to pay for complete factors", () => {
    const A = cube(26);
    const solver = createSolver(A, { threads: 1 });
    const labels = Array.from(
      { length: 30 },
      (_, seed) => solver.solve(randomBlock(A.rows, 1, { seed })).preconditioner,
    );
    expect(labels.join(" ")).toMatch(/^(ic0 )+((amg )*)(lu )+lu$/);
  });

  test("keeps old factors while the matrix drifts", () => {
    const solutions = follow([0, 1, 2].map(drifting));
    expect(solutions.map(({ preconditioner }) => preconditioner)).toEqual(["lu", "lu", "lu"]);
    expect(solutions.map(isKept)).toEqual([false, true, true]);
  });

  test("also for fewer columns than they were made for", () => {
    const solver = createSolver(cube(26), { threads: 1 });
    expect(solver.solve(randomBlock(26 ** 3, 64)).preconditioner).toBe("lu");
    solver.update(cube(26, { reaction: 1e-6 }));
    expect(isKept(solver.solve(randomBlock(26 ** 3, 1)))).toBe(true);
  });

  test("drops them when it jumps", () => {
    const [, second] = follow([drifting(0), cube(20, { velocity: [400, 2, 1], reaction: -2000 })]);
    expect([isKept(second), second.stages[0].solved]).toEqual([true, 0]);
    expect(second.stages[0].spent).toBeLessThan(1.5 * second.stages.at(-1).spent);
  });

  test("rebuilds if it is told to", () => {
    expect(follow([0, 1, 2].map(drifting), { preconditioner: "rebuild" }).some(isKept)).toBe(false);
  });

  describe("on a long sequence of structures", () => {
    const solid = withHiddenNodes(16);
    const labels = (matrices, update) => follow(matrices, update).map(({ preconditioner }) => preconditioner);
    const slow = Array.from({ length: 10 }, (_, k) => solid.scaled(1 + 1e-4 * k));

    test("comes to pay for factors that the later matrices share", () => {
      const solutions = follow(slow);
      expect(solutions.map(({ preconditioner }) => preconditioner).join(" ")).toMatch(/^(ic0 )+(lu )+lu$/);
      expect(isKept(solutions.at(-1))).toBe(true);
    });

    test("but not if the matrices differ much, or each must have its own", () => {
      const jumping = slow.map((_, k) => solid.scaled(1 + (k % 2)));
      expect(labels(jumping)).not.toContain("lu");
      expect(labels(slow, { preconditioner: "rebuild" })).not.toContain("lu");
    });
  });

  test("recycles on a structure that takes many steps, which saves products", () => {
    const A = withHiddenNodes(16);
    const solutions = follow([A, A, A, A], { preconditioner: "rebuild" });
    expect(solutions.map(({ method }) => method)).toEqual(["cg", "ib-bgcro-dr", "ib-bgcro-dr", "ib-bgcro-dr"]);
    expect(solutions[3].matvecs).toBeLessThan(0.7 * solutions[0].matvecs);
  });

  test("but not where memoryLimit leaves no room for a basis", () => {
    const A = withHiddenNodes(16);
    const solver = createSolver(A, { memoryLimit: 4e6, threads: 1 });
    const methods = [0, 1, 2].map((seed) => solver.solve(randomBlock(A.rows, 1, { seed })).method);
    expect(methods).toEqual(["cg", "cg", "cg"]);
  });

  test("begins anew on a matrix of another size", () => {
    expect(follow([drifting(0), cube(12)]).some(isKept)).toBe(false);
  });
});

describe.each(backends)("the growth of a graph, on $name", ({ backend }) => {
  const depth = (A) => depthOf(new StoredMatrix(A, backend));

  test("a line is as deep as it is long, and a square twice its side", () => {
    expect(depth(gallery.tridiagonal({ size: 1000 }))).toBe(1000);
    expect(depth(gallery.poisson2d({ grid: 50 }))).toBe(100);
  });

  test("a graph that is too large to search is judged within a factor of two", () => {
    expect(Math.abs(Math.log2(depth(gallery.poisson2d({ grid: 400 })) / 800))).toBeLessThan(1);
  });

  test("a ball on a line has two ends, and one in a square grid is a diamond", () => {
    expect(ballOf(new StoredMatrix(gallery.tridiagonal({ size: 4000 }), backend)).surface).toBe(2);
    const { volume, surface } = ballOf(new StoredMatrix(gallery.poisson2d({ grid: 401 }), backend));
    const radius = surface / 4;
    expect(Math.abs(Math.log(volume / (2 * radius ** 2 + 2 * radius + 1)))).toBeLessThan(0.1);
  });

  test("a row that is held says nothing of the rest", () => {
    const { rows, rowPointers, columnIndices, values } = gallery.poisson2d({ grid: 50 });
    const rowIndices = [0, ...columnIndices.map((_, k) => 1 + rowPointers.findLastIndex((start) => start <= k))];
    const shape = { rows: rows + 1, columns: rows + 1 };
    const A = fromTriplets({
      ...shape,
      rowIndices,
      columnIndices: [0, ...columnIndices.map((j) => j + 1)],
      values: [1, ...values],
    });
    expect(depth(A)).toBeGreaterThan(40);
  });
});
