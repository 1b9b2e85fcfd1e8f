/**
 * Algebraic multigrid on the problems that it is for. A cycle that reduces the error by 0.3 in each step of the outer
 * method meets the tolerance of 10⁻⁸ in 15 steps, and one that reduces it by 0.55 in 30.
 */
import { describe, expect, test } from "vitest";
import { nativeBackend } from "../../src/backend/node/native.js";
import { createPreconditioner, gallery, rigidBodyModes, solve } from "../../src/index.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { expectClose, fromBlock, toBlock } from "../kernels/harness.js";
import { adjoint, at, build, identity, inner, plus, Source, sparseTimes } from "../kernels/reference.js";
import { entriesOf, mapped, sparseFrom } from "../kernels/sparse-plain.js";
import { diffusion, nodesOfBox } from "../support/diffusion.js";
import { expectSolved, fromColumns, partsOf, product, randomBlock } from "../support/plain.js";
import { list } from "../support/problems.js";

const name = "amg";
const [FAST, FAIR] = [15, 30];
const both = ["aggregation", "classical"];

function steps(A, method, options = {}, { B = randomBlock(A.rows, 2, { complex: A.complex }), ...rest } = {}) {
  const solution = solve(A, B, {
    method,
    threads: 1,
    preconditioner: { name, coarsestRows: 100, ...options },
    ...rest,
  });
  expectSolved(A, B, solution, { rounding: 1e-9 });
  return solution.iterations;
}

/** A right-hand side in the range of A. */
const imageOf = (A) => fromColumns(product(A, partsOf(randomBlock(A.rows, 1), 0))[0]);

function draws(count, decades) {
  const source = new Source(1, false);
  return list(count, () => 10 ** ((decades * source.number()) / 2));
}

function turned(A) {
  const angles = draws(A.rows, 2);
  return mapped(A, (i, j, re) => [re * Math.cos(angles[i] - angles[j]), re * Math.sin(angles[i] - angles[j])], true);
}

describe("the cycle", () => {
  function applied(M, X, threads) {
    const space = new Space(new Workspace(nativeBackend()), M.rows, M.complex, threads);
    const [from, to] = [toBlock(space, X), space.block(X.columns)];
    const map = M.bind(space);
    map.apply(from, to);
    map.apply(from, from);
    expectClose(fromBlock(from), fromBlock(to), 0);
    return fromBlock(to);
  }

  /** Whether elimination on a Hermitian matrix meets only positive pivots. */
  function isDefinite({ rows: n, re, im }) {
    [re, im] = [re.slice(), im.slice()];
    for (let k = 0; k < n; k++) {
      if (!(re[k * n + k] > 0)) return false;
      for (let i = k + 1; i < n; i++) {
        const [a, b] = [re[i * n + k] / re[k * n + k], im[i * n + k] / re[k * n + k]];
        for (let j = k + 1; j < n; j++) {
          re[i * n + j] -= a * re[k * n + j] - b * im[k * n + j];
          im[i * n + j] -= a * im[k * n + j] + b * re[k * n + j];
        }
      }
    }
    return true;
  }

  /** Levels are held as floats, so their sums are true to this. */
  const ROUNDING = 2e-5;

  test.each([
    ["V", "real", diffusion([17, 17]), "classical"],
    ["W", "real", diffusion([20, 20]), "aggregation"],
    ["W", "complex", turned(diffusion([20, 20])), "aggregation"],
  ])("%s on a %s matrix is Hermitian, with the spectrum of MA between 0.3 and 1", (shape, _, A, coarsening) => {
    const M = createPreconditioner(A, { name, coarsening, coarsestRows: shape === "V" ? 50 : 5 });
    const { levels } = M.data.form;
    expect([levels.length > 1, levels.some(({ visits }) => visits === 2)]).toEqual([true, shape === "W"]);
    const [inverse, matrix] = [applied(M, identity(A.rows), 1), sparseTimes(A, identity(A.rows))];
    expectClose(inverse, adjoint(inverse), ROUNDING);
    const AMA = sparseTimes(A, adjoint(sparseTimes(A, inverse)));
    expect([inverse, plus(AMA, matrix, -0.3)].map(isDefinite)).toEqual([true, true]);
    expect([1.001, 0.9].map((bound) => isDefinite(plus(plus(matrix, matrix, bound - 1), AMA, -1)))).toEqual([
      true,
      false,
    ]);
  });

  test.each(both)("of %s stays symmetric and definite when threads sweep parts of it", (coarsening) => {
    const A = diffusion([200, 170]);
    const M = createPreconditioner(A, { name, coarsening, threads: 3 });
    expect(M.data.form.levels[0].smoother.bounds).toHaveLength(4);
    const [bound, drawn] = [M.data.form.levels[0].smoother.bounds[1], new Source(1, false).matrix(A.rows, 4)];
    // Unit vectors on both sides of the border of two parts, and random ones.
    const units = [bound - 200, bound - 1, bound, bound + 199];
    const X = build(A.rows, 8, (i, j) => (j < 4 ? [Number(i === units[j])] : [at(drawn, i, j - 4)[0] / 200]));
    const Y = applied(M, X, 3);
    const section = inner(X, Y);
    expectClose(section, adjoint(section), ROUNDING);
    expect(isDefinite(section)).toBe(true);
    expectClose(applied(M, X, 1), Y, 0);
    expect(steps(A, "cg", { coarsening }, { threads: 3 })).toBeLessThanOrEqual(steps(A, "cg", { coarsening }) + 2);
  });
});

describe.each(both)("%s", (coarsening) => {
  test.each([
    ["squares", [40, 100, 250].map((side) => [side, side])],
    ["cubes", [12, 20, 36].map((side) => [side, side, side])],
  ])("takes no more steps on larger %s", (_, shapes) => {
    const counts = shapes.map((shape) => steps(diffusion(shape), "cg", { coarsening }));
    expect(Math.max(...counts)).toBeLessThanOrEqual(Math.min(FAST, counts[0] + 3));
  });

  const tiles = (x, y) => ((Math.floor(x / 11) + Math.floor(y / 11)) % 2 ? 1e6 : 1);
  const rough = draws(6400, 6);
  test.each([
    ["anisotropy", () => diffusion([80, 80], { weights: [1e-3, 1] })],
    ["anisotropy in space", () => diffusion([18, 18, 18], { weights: [1, 1e-2, 1e-4] })],
    ["tiles that differ by six decades", () => diffusion([80, 80], { coefficient: tiles })],
    ["cells that differ by six decades", () => diffusion([80, 80], { coefficient: (x, y) => rough[x + 80 * y] })],
    ["a mesh in random order", () => gallery.triangleMesh({ grid: 110 })],
  ])("copes with %s", (_, make) => {
    const A = make();
    expect(steps(A, "cg", { coarsening }, { B: imageOf(A) })).toBeLessThanOrEqual(FAIR);
  });

  test("takes the same steps for A, −A and multiples far from 1", () => {
    const A = diffusion([60, 60]);
    const count = steps(A, "gmres", { coarsening });
    for (const factor of [-1, 2 ** -100, 2 ** 100, 2 ** -600, -(2 ** 600)])
      expect(
        Math.abs(
          steps(
            mapped(A, (i, j, re) => [factor * re]),
            "gmres",
            { coarsening },
          ) - count,
        ),
        `${factor}`,
      ).toBeLessThanOrEqual(1);
  });

  test("solves a Laplacian with several components and isolated vertices", () => {
    const pieces = [[50, 50], [1], [30, 20], [2], [1], [300]].map((shape) => diffusion(shape, { held: false }));
    const rows = [];
    for (const piece of pieces) {
      const offset = rows.length;
      rows.push(...list(piece.rows, (i) => entriesOf(piece, i).flatMap(([j, a]) => (a ? [[offset + j, a]] : []))));
    }
    const A = sparseFrom(rows.length, rows.length, false, (i) => rows[i]);
    expect(steps(A, "cg", { coarsening }, { B: imageOf(A) })).toBeLessThanOrEqual(FAIR);
  });

  test.each([1e-3, 1])("does not fill in around a hub with links of %d", (link) => {
    const grid = diffusion([70, 70]);
    const n = grid.rows;
    const A = sparseFrom(n + 1, n + 1, false, (i) =>
      i < n
        ? [...entriesOf(grid, i).map(([j, a]) => [j, j === i ? a + link : a]), [n, -link]]
        : list(n + 1, (j) => [j, j < n ? -link : n * link]),
    );
    expect(steps(A, "cg", { coarsening })).toBeLessThanOrEqual(FAIR);
    expect(createPreconditioner(A, { name, coarsening, coarsestRows: 100 }).entries).toBeLessThan(5 * A.entries);
  });

  test("copes with one dense row", () => {
    const grid = diffusion([70, 70]);
    const n = grid.rows;
    const A = sparseFrom(n, n, false, (i) =>
      i === 99 ? list(n, (j) => [j, j === i ? 4 : -4 / n]) : entriesOf(grid, i),
    );
    expect(steps(A, "gmres", { coarsening })).toBeLessThanOrEqual(FAIR);
  });
});

describe("with the coarsening left to it", () => {
  const grid = diffusion([80, 80]);
  const scales = draws(grid.rows, 4);
  const swirl = (speed) =>
    gallery.convectionDiffusion2d({ grid: 100, velocity: [(x, y) => speed * (y - 0.5), (x) => -speed * (x - 0.5)] });

  test("it still converges where central differences oscillate, in fewer steps than ILU(0)", () => {
    const A = swirl(1000);
    const B = randomBlock(A.rows, 1);
    expect(steps(A, "gmres", {}, { B })).toBeLessThan(
      solve(A, B, { method: "gmres", preconditioner: "ilu0" }).iterations,
    );
  });

  test.each([
    ["a steady wind", "gmres", () => gallery.convectionDiffusion2d({ grid: 100, velocity: [100, 50] })],
    ["a swirl up to a cell Péclet number of 1", "gmres", () => swirl(400)],
    ["a wind in space", "gmres", () => gallery.convectionDiffusion3d({ grid: 22, velocity: [40, 20, -30] })],
    ["a Hermitian matrix with random phases", "cg", () => turned(grid)],
    ["a complex symmetric matrix", "gmres", () => mapped(grid, (i, j, re) => [re, i === j ? 0.01 : 0], true)],
    ["i times a Laplacian", "gmres", () => mapped(grid, (i, j, re) => [0, re], true)],
    ["positive entries off the diagonal", "cg", () => mapped(grid, (i, j, re) => [Math.abs(re)])],
    ["scaled rows", "gmres", () => mapped(grid, (i, j, re) => [re * scales[i]])],
    ["scaled unknowns", "gmres", () => mapped(grid, (i, j, re) => [re * scales[j]])],
    ["rows and unknowns scaled alike", "cg", () => mapped(grid, (i, j, re) => [re * (scales[i] * scales[j])])],
  ])("it copes with %s", (_, method, make) => expect(steps(make(), method)).toBeLessThanOrEqual(FAIR));
});

describe("elasticity", () => {
  const beam = (shape) => [gallery.elasticity3d({ grid: shape }), rigidBodyModes(nodesOfBox(shape, 1))];

  test("the block size is found, and the rigid-body modes save steps on any grid", () => {
    for (const shape of [
      [16, 4, 4],
      [32, 8, 8],
    ]) {
      const [A, nearNullSpace] = beam(shape);
      const levels = (options) => createPreconditioner(A, { name, coarsestRows: 100, ...options }).levels;
      expect(levels({})).toEqual(levels({ blockSize: 3 }));
      expect(levels({})).not.toEqual(levels({ blockSize: 1 }));
      const count = steps(A, "cg", { nearNullSpace });
      expect(count).toBeLessThanOrEqual(FAIR);
      expect(count).toBeLessThan(steps(A, "cg"));
    }
  });

  test.each(["wasm", "js"])("%s takes the steps of the native backend", (backend) => {
    const [A, nearNullSpace] = beam([10, 3, 3]);
    const counts = [backend, "native"].map((on) => steps(A, "cg", { nearNullSpace }, { backend: on }));
    expect(Math.abs(counts[0] - counts[1])).toBeLessThanOrEqual(1);
  });

  test("a free body under balanced loads is solved", () => {
    const A = gallery.elasticity3d({ grid: [10, 5, 5], clamped: false });
    const nearNullSpace = rigidBodyModes(nodesOfBox([10, 5, 5], 0));
    expect(steps(A, "cg", { nearNullSpace }, { B: imageOf(A) })).toBeLessThanOrEqual(FAIR);
  });
});
