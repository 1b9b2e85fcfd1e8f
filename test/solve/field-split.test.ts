import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blocks, createPreconditioner, diagonal, gallery, identity, solve, solveAsync } from "../../src/index.js";
import { fromStamps, upTo } from "../eigen/checks.js";
import { holds, seeds } from "../kernels/harness.js";
import { distance, expectRefusal, randomBlock } from "../support/plain.js";
import { denseSolve, randomSparse } from "../support/random-sparse.js";

const side = 10;
const stokes = gallery.stokes3d({ grid: side });
const velocities = 3 * side * side * (side - 1);
const [U, P] = [upTo(velocities), upTo(stokes.rows).slice(velocities)];
const [F, G] = [stokes.select(U, U), stokes.select(U, P)];
const saddle = (top, C = null, sign = 1) =>
  blocks([
    [top, G],
    [G.transpose().scaled(sign), C],
  ]);
const skew = fromStamps(
  velocities,
  U.slice(1).flatMap((i) =>
    F.get(i, i - 1)
      ? [
          [i, i - 1, -0.5],
          [i - 1, i, 0.5],
        ]
      : [],
  ),
);
const shuffle = upTo(stokes.rows).map((i) => (i * 1009) % stokes.rows);

function expectSolves(A, options, mostSteps) {
  const X = randomBlock(A.rows, 2, { complex: A.complex });
  const { x, matvecs } = solve(A, A.times(X), { tolerance: 1e-10, preconditioner: "field-split", ...options });
  expect(distance(x, X)).toBeLessThan(1e-6);
  expect(matvecs / 2).toBeLessThan(mostSteps);
}

describe("field-split finds the fields of", () => {
  test.each([
    ["Stokes", stokes],
    ["Stokes in any numbering", stokes.select(shuffle, shuffle)],
    ["its negative", stokes.scaled(-1)],
    ["the other sign of the divergence", saddle(F, null, -1)],
    ["a stabilised pressure", saddle(F, G.transpose().times(G).scaled(-0.02))],
    ["a short time step", saddle(F.plus(identity(velocities), 20))],
    ["Oseen", saddle(F.plus(skew))],
    ["mixed diffusion", saddle(diagonal(U.map((i) => 1 + (i % 5))))],
    ["an oscillating flow", saddle(F.plus(identity(velocities), { re: 0, im: 0.1 }))],
    ["a long channel", gallery.stokes3d({ grid: [80, 5, 5] })],
  ])("%s", (_, A) => expectSolves(A, { method: "gmres" }, 90));

  /** With the last pressure, whose column makes each row of G add up to zero. */
  const sums = G.times(new Array(P.length).fill(1)).data;
  const whole = blocks([
    [
      G,
      fromStamps(
        velocities,
        U.map((i) => [i, 0, -sums[i]]),
        1,
      ),
    ],
  ]);
  const floating = blocks([
    [F, whole],
    [whole.transpose(), null],
  ]);

  test("a pressure that floats, and gives the one whose mean is zero", () => {
    const X = randomBlock(floating.rows, 1);
    const mean = X.data.subarray(velocities).reduce((sum, value) => sum + value) / (P.length + 1);
    const B = floating.times(X);
    for (let i = velocities; i < X.rows; i++) X.data[i] -= mean;
    const { x, stages } = solve(floating, B, { preconditioner: "field-split" });
    expect(distance(x, X)).toBeLessThan(1e-6);
    expect(stages).toHaveLength(1);
  });

  test("a multiplier that fixes the mean pressure", () => {
    const ones = fromStamps(
      floating.rows,
      upTo(P.length + 1).map((i) => [velocities + i, 0, 1]),
      1,
    );
    expectSolves(
      blocks([
        [floating, ones],
        [ones.transpose(), null],
      ]),
      { method: "gmres" },
      90,
    );
  });
});

test("its steps hardly grow with the mesh", () => {
  const [coarse, fine] = [8, 24].map((grid) => {
    const A = gallery.stokes3d({ grid });
    return solve(A, randomBlock(A.rows, 1), { method: "gmres", preconditioner: "field-split" }).iterations;
  });
  expect(fine).toBeLessThan(2 * coarse);
});

test("MINRES gets the diagonal form", () => expectSolves(stokes, { method: "minres" }, 130));

test.each(["wasm", "js"])("it runs on %s", (backend) => expectSolves(stokes, { backend }, 130));

test("it goes to a worker thread, with a preconditioner that is built", async () => {
  const X = randomBlock(stokes.rows, 1);
  const preconditioner = {
    name: "field-split",
    fields: [U, P],
    preconditioners: [createPreconditioner(F, "cholesky")],
  };
  expect(distance((await solveAsync(stokes, stokes.times(X), { preconditioner })).x, X)).toBeLessThan(1e-6);
});

describe("with exact blocks and the exact Schur complement (Murphy, Golub and Wathen 2000)", () => {
  const A = gallery.stokes2d({ grid: 6 });
  const [own, rest] = [upTo(60), upTo(A.rows).slice(60)];
  const gradient = A.select(own, rest);
  const schur = gradient.transpose().times(denseSolve(A.select(own, own), gradient.toDense()));

  test.each([
    ["triangular", 2],
    ["diagonal", 3],
  ])("the %s form takes %i steps", (form, steps) => {
    const preconditioner = { name: "field-split", form, schur, preconditioners: ["lu", "lu"] };
    expect(solve(A, randomBlock(A.rows, 1), { method: "gmres", preconditioner }).iterations).toBe(steps);
  });
});

test("for given fields it is the inverse of A's block triangle, or of its block diagonal, and transposes", () => {
  const choices = fc.record({
    complex: fc.boolean(),
    seed: seeds,
    count: fc.integer({ min: 1, max: 4 }),
    form: fc.constantFrom("triangular", "diagonal"),
    transpose: fc.constantFrom(false, true, "conjugate"),
  });
  holds([choices], ({ complex, seed, count, form, transpose }) => {
    const A = randomSparse({ kind: "general", n: 30, degree: 5, complex, seed }).plus(identity(30), 30);
    const fields = upTo(30).map((i) => (7 * i + seed) % count);
    const kept = (i, j) => (form === "diagonal" ? fields[i] === fields[j] : fields[i] <= fields[j]);
    const part = A.scaled(1);
    for (let i = 0; i < 30; i++)
      for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++)
        if (!kept(i, A.columnIndices[k])) part.values.fill(0, complex ? 2 * k : k, complex ? 2 * k + 2 : k + 1);
    const M = createPreconditioner(A, { name: "field-split", fields, form, preconditioners: Array(count).fill("lu") });
    const B = randomBlock(30, 2, { complex });
    expect(distance(M.apply(B, { transpose }), denseSolve(part, B, transpose))).toBeLessThan(1e-12);
  });
});

test.each([undefined, "diagonal", "product", "commutator"])(
  "with the Schur complement %s, its transpose is that",
  (schur) => {
    const M = createPreconditioner(saddle(F.plus(skew, schur ? 1 : 0)), { name: "field-split", schur });
    const [x, y] = [1, 2].map((seed) => randomBlock(stokes.rows, 1, { seed }));
    const dot = (a, b) => a.data.reduce((sum, value, i) => sum + value * b.data[i], 0);
    expect(dot(M.apply(y, { transpose: true }), x) / dot(y, M.apply(x))).toBeCloseTo(1, 6);
  },
);

test.each([
  [F, {}, "ERR_OPTION", "finds no fields"],
  [stokes, { fields: [U] }, "ERR_OPTION", `Row ${velocities} of A is in none`],
  [stokes, { fields: [U, [0, ...P]] }, "ERR_OPTION", "row 0 twice"],
  [stokes, { fields: [U, [...P, 1e6]] }, "ERR_OPTION", "has the row 1000000"],
  [stokes, { fields: [U, [], P] }, "ERR_OPTION", "Field 1 has no rows"],
  [stokes, { fields: [0, 1] }, "ERR_SHAPE", "fields has 2 numbers"],
  [stokes, { fields: shuffle.map((i) => i / 2) }, "ERR_OPTION", "must be a whole number"],
  [stokes, { fields: [U, P], ordering: "amd" }, "ERR_OPTION", "speaks of A as it is"],
  [stokes, { schur: identity(3) }, "ERR_SHAPE", "schur is 3 × 3"],
  [stokes, { preconditioners: ["amg", "amg", "amg"] }, "ERR_OPTION", "there are 2 fields"],
  [stokes, { preconditioners: ["agm"] }, "ERR_OPTION", "amg"],
  [stokes, { preconditioners: [createPreconditioner(identity(2), "jacobi")] }, "ERR_SHAPE", "has 2 rows"],
  [stokes, { schur: "none", preconditioners: ["amg", "jacobi"] }, "ERR_ZERO_PIVOT", `${velocities}`],
])("bad fields and options are refused: %#", (A, options, code, words) => {
  expectRefusal(() => createPreconditioner(A, { name: "field-split", ...options }), code, words);
});

test.each(["bicgstab", "minres"])("a pinned pressure leaves no slow mode for %s", (method) => {
  const A = gallery.stokes3d({ grid: 16 });
  const X = gallery.randomBlock({ rows: A.rows, columns: 1 });
  const level = X.scaled(0);
  level.data.fill(1, 3 * 15 * 16 * 16);
  // The constant pressure is that mode. One application must bring most of it back.
  const form = method === "minres" ? "diagonal" : "triangular";
  const M = createPreconditioner(A, { name: "field-split", form });
  const exact = solve(A, level, { method: "direct" }).x;
  const share = Math.abs(M.apply(level).get(A.rows - 1) / exact.get(A.rows - 1));
  expect(Math.abs(Math.log(share))).toBeLessThan(Math.log(3));
  const { x } = solve(A, A.times(X), { method, preconditioner: M });
  expect(distance(x, X)).toBeLessThan(1e-5);
});
