/** The routes for large problems in 3D, through the public calls. */
import { describe, expect, test } from "vitest";
import { createPreconditioner, createSolver, gallery, identity, rigidBodyModes, solve } from "../../src/index.js";
import { distance, expectRefusal, randomBlock } from "../support/plain.js";
import { quadraticSolid } from "../support/quadratic-solid.js";

const waves = gallery.layeredHelmholtz({ grid: [34, 34, 34], absorbingCells: 6 });
const cube = gallery.convectionDiffusion3d({ grid: 32 });

function expectSolves(A, columns, options) {
  const X = randomBlock(A.rows, columns, { complex: A.complex });
  const solution = solve(A, A.times(X), options);
  expect(distance(solution.x, X)).toBeLessThan(1e-6);
  return solution;
}

describe("the option compression", () => {
  test.each(["native", "wasm"])("gives smaller factors, which a few steps finish, on %s", (backend) => {
    const [whole, M] = [0, 1e-4].map((compression) =>
      createPreconditioner(cube, { name: "cholesky", compression, precision: "single", backend }),
    );
    expect(M.bytes).toBeLessThan(0.8 * whole.bytes);
    const { stages, matvecs } = expectSolves(cube, 4, { preconditioner: M, backend });
    expect(stages.map(({ method }) => method)).toEqual(["bcg"]);
    expect(matvecs / 4).toBeLessThan(10);
  });

  test("leaves loose factors to block GMRES", () => {
    const A = cube.plus(identity(cube.rows), -0.4);
    const { stages } = expectSolves(A, 4, { preconditioner: { name: "lu", compression: 0.02 } });
    expect(stages.at(-1).method).toBe("ib-bgmres-dr");
  });

  test("changes nothing where no front is large", () => {
    const A = gallery.poisson2d({ grid: 30 });
    expect(expectSolves(A, 1, { preconditioner: { name: "lu", compression: 0.1 } }).method).toBe("direct");
  });

  test("serves a transposed solve", () => {
    const A = gallery.convectionDiffusion3d({ grid: 28, velocity: [50, 20, 0] });
    const X = randomBlock(A.rows, 2);
    const preconditioner = createPreconditioner(A, { name: "lu", compression: 1e-4 });
    const { x, matvecs } = solve(A, A.transpose().times(X), { preconditioner, transpose: true });
    expect(distance(x, X)).toBeLessThan(1e-6);
    expect(matvecs / 2).toBeLessThan(12);
  });

  test("keeps to memoryLimit, and hears a signal", () => {
    const options = { name: "lu", compression: 1e-4 };
    expectRefusal(
      () => createPreconditioner(waves, { ...options, memoryLimit: 1e7 }),
      "ERR_TOO_LARGE",
      "a larger compression",
    );
    const stop = new AbortController();
    const onSetUp = ({ phase, share }) => phase === "factorisation" && share > 0.5 && stop.abort();
    const { columns } = solve(waves, randomBlock(waves.rows, 1), {
      preconditioner: options,
      signal: stop.signal,
      onSetUp,
      onFailure: "return",
    });
    expect(columns[0].status).toBe("aborted");
  });
});

describe("with default options", () => {
  test("waves whose complete factors do not fit get low-rank ones", () => {
    const { bytes } = createPreconditioner(waves, { name: "lu", precision: "single" });
    const { stages } = expectSolves(waves, 2, { memoryLimit: 1.5 * bytes });
    expect(stages.at(-1).reason).toMatch(/low-rank/);
  });

  test("a kept solver takes those to a nearby frequency", () => {
    const A = gallery.layeredHelmholtz({ grid: [48, 48, 48], absorbingCells: 6 });
    let factorisations = 0;
    const solver = createSolver(A, {
      threads: 1,
      onSetUp: ({ phase }) => (factorisations += Number(phase === "done")),
    });
    const X = randomBlock(A.rows, 2, { complex: true });
    for (const shift of [0, -1e-4]) {
      const next = A.plus(identity(A.rows), shift);
      if (shift) solver.update(next);
      expect(distance(solver.solve(next.times(X)).x, X)).toBeLessThan(1e-6);
    }
    expect(factorisations).toBe(1);
  });

  test("Stokes in 3D gets a field split", () => {
    expect(expectSolves(gallery.stokes3d({ grid: 26 }), 2, { threads: 1 }).preconditioner).toBe("field-split");
  });
});

describe("multigrid on quadratic tetrahedra with rows of the identity", () => {
  const { A, coordinates, corners } = quadraticSolid(7);

  test("coarsens to the corners that are free, and the edges that end at a held one", () => {
    const { rows } = createPreconditioner(A, "amg").levels[1];
    expect(rows).toBeGreaterThanOrEqual(3 * corners);
    expect(rows).toBeLessThanOrEqual(3 * (corners + 15 ** 2));
  });

  const stepsOn = (matrix, options) =>
    expectSolves(matrix, 1, { method: "cg", tolerance: 1e-11, preconditioner: { name: "amg", ...options } }).iterations;

  test("takes about as few steps without coordinates as aggregation does with them", () => {
    const [coarsening, nearNullSpace] = ["aggregation", rigidBodyModes(coordinates)];
    const steps = stepsOn(A);
    expect(steps).toBeLessThan(0.8 * stepsOn(A, { coarsening }));
    expect(steps).toBeLessThan(1.25 * stepsOn(A, { coarsening, nearNullSpace }));
  });

  test("finds the nodes where one component follows another", () => {
    const order = Int32Array.from({ length: A.rows }, (_, i) => 3 * (i % (A.rows / 3)) + Math.floor((3 * i) / A.rows));
    const apart = A.select(order, order);
    const modes = rigidBodyModes(coordinates);
    const coarsening = "aggregation";
    expect(stepsOn(apart)).toBeLessThan(1.2 * stepsOn(A));
    expect(stepsOn(apart, { coarsening, nearNullSpace: modes.select(order) })).toBeLessThan(
      1.2 * stepsOn(A, { coarsening, nearNullSpace: modes }),
    );
  });

  test.each([
    [1, 1],
    [5, 3],
    [12, 1],
    [40, 2],
  ])("sweeps by nodes as by rows: %i columns on %i threads", (columns, threads) => {
    const M = createPreconditioner(A, { name: "amg", threads });
    const B = randomBlock(A.rows, columns);
    const plain = new M.constructor({ ...M.data, backend: "js" });
    expect(distance(M.apply(B, { threads }), plain.apply(B))).toBeLessThan(1e-12);
  });
});
