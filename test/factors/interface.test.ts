/** Open factors as an object: arguments, limits, aborting, use as a preconditioner, and the async form. */
import { describe, expect, test } from "vitest";
import {
  createPreconditioner,
  createSolver,
  dense,
  factorize,
  factorizeAsync,
  gallery,
  identity,
  schurComplement,
  schurComplementAsync,
  solve,
  solveAsync,
  solveLeastSquares,
} from "../../src/index.js";
import { distance, expectRefusal, randomBlock } from "../support/plain.js";
import { denseSolve, randomSparse } from "../support/random-sparse.js";
import { backends, column, inverseOf } from "./reference.js";

const A = randomSparse({ kind: "general", n: 30, degree: 3, complex: false, seed: 2 }).plus(identity(30), 3);
const B = randomBlock(30, 3);
const cube = gallery.convectionDiffusion3d({ grid: 24 });
const withCode = (code) => expect.objectContaining({ code });

describe.each(backends)("on %s", (backend) => {
  test("out may be a matrix, an array, B itself or a part of it", () => {
    const [F, expected] = [factorize(A, { backend }), denseSolve(A, B)];
    for (let round = 0; round < 2; round++, F.refactor(A)) {
      const [matrix, same, room] = [dense({ rows: 30, columns: 3 }), B.scaled(1), new Float64Array(91)];
      expect(F.solve(B, { out: matrix })).toBe(matrix);
      expect(F.solve(same, { out: same })).toBe(same);
      for (const X of [matrix, same, F.solve(B, { out: room.subarray(1) })])
        expect(distance(X, expected)).toBeLessThan(1e-14);
      room.set(B.column(0));
      expect(
        distance(F.solve(room.subarray(0, 30), { out: room.subarray(1, 31) }), expected.select(null, [0])),
      ).toBeLessThan(1e-14);
    }
  });

  test("bad arguments get typed errors, on either kind of factors", () => {
    const F = factorize(A, { backend });
    const b = B.column(0);
    for (let round = 0; round < 2; round++, F.refactor(A)) {
      expectRefusal(() => F.solve([1, 2]), "ERR_SHAPE", /A has 30 rows/);
      expectRefusal(() => F.solve(b.map((value, i) => (i === 7 ? NaN : value))), "ERR_NOT_FINITE", /7/);
      expectRefusal(() => F.solve(b, { out: new Float64Array(29) }), "ERR_SHAPE", /out must be a real 30 × 1/);
      expectRefusal(() => F.solve(b, { out: [] }), "ERR_TYPE", /out must be/);
      expectRefusal(() => F.solve(b, { tolerance: 1 }), "ERR_OPTION", /Unknown "tolerance"/);
      expectRefusal(() => F.solve(b, { transpose: "yes" }), "ERR_OPTION", /transpose/);
      expectRefusal(() => F.solve(b, null), "ERR_TYPE", /options/);
    }
    expectRefusal(() => factorize([[1e-300]], { backend }).solve([1e300]), "ERR_NOT_FINITE", /overflows/);
    expectRefusal(() => factorize([[1, 2]], { backend }), "ERR_SHAPE", /square/);
    expectRefusal(() => factorize(A, { kind: "ldl", backend }), "ERR_NOT_HERMITIAN", /"ldl" needs a Hermitian/);
    expectRefusal(() => factorize(A, { kind: "qr" }), "ERR_OPTION", /Unknown kind/);
    expectRefusal(() => schurComplement(A, [3, 4, 3], { backend }), "ERR_INDEX", /keep\[2\] is 3/);
    expectRefusal(() => schurComplement(A, [30], { backend }), "ERR_INDEX", /count from 0/);
    F.dispose();
    expectRefusal(() => F.solve(b), "ERR_STATE", /disposed/);
  });

  test("no rows, no columns, and a keep of none or all are ordinary input", () => {
    const F = factorize(identity(0), { backend });
    F.refactor(identity(0));
    expect([F.logDeterminant(), F.inertia()]).toEqual([
      { logAbs: 0, sign: 1 },
      { positive: 0, negative: 0, zero: 0 },
    ]);
    expect([F.inverseDiagonal().length, F.solve(dense({ rows: 0, columns: 2 })).columns, F.matrices().L.rows]).toEqual([
      0, 2, 0,
    ]);
    expect(factorize(A, { backend }).solve(dense({ rows: 30, columns: 0 })).columns).toBe(0);
    expect(schurComplement(A, [], { backend }).rows).toBe(0);
    expect(
      schurComplement(
        [
          [1, 2],
          [3, 4],
        ],
        [1, 0],
        { backend },
      ).toRows(),
    ).toEqual([
      [4, 3],
      [2, 1],
    ]);
  });

  test("a signal ends each long call, and the factors still serve", () => {
    const during = (wanted) => {
      const controller = new AbortController();
      return {
        signal: controller.signal,
        onSetUp: ({ phase, share }) => phase === wanted && share > 0 && controller.abort("enough"),
      };
    };
    const aborted = expect.objectContaining({ code: "ERR_ABORTED", cause: "enough" });
    expect(() => factorize(cube, { backend, ...during("factorisation") })).toThrow(aborted);
    expect(() => schurComplement(cube, [0], { backend, ...during("factorisation") })).toThrow(aborted);
    const [F, x] = [factorize(cube, { backend }), randomBlock(cube.rows, 1)];
    expect(() => F.inverseDiagonal(during("inversion"))).toThrow(aborted);
    expect(() => F.refactor(cube.scaled(2), during("factorisation"))).toThrow(aborted);
    expect(() => F.selectedInverse({ timeLimit: 0 })).toThrow(withCode("ERR_TIME_LIMIT"));
    expectRefusal(() => F.inverseDiagonal({ onSetUp: () => F.dispose() }), "ERR_STATE", /middle of a call/);
    expect(distance(F.solve(cube.times(x)), x)).toBeLessThan(1e-12);
  });

  test("memoryLimit bounds the factors, the inversion and the Schur complement", () => {
    expectRefusal(() => factorize(cube, { backend, memoryLimit: 5e6 }), "ERR_TOO_LARGE", /memoryLimit/);
    expectRefusal(
      () => schurComplement(cube, [...Array(2000).keys()], { backend, memoryLimit: 3e7 }),
      "ERR_TOO_LARGE",
      /memoryLimit/,
    );
    const full = randomBlock(300, 300);
    expectRefusal(
      () => factorize(full, { backend, memoryLimit: 3e6 }).selectedInverse(),
      "ERR_TOO_LARGE",
      /memoryLimit/,
    );
  });

  test("they precondition a solve, and a kept solver takes them anew at its update", () => {
    const F = factorize(A, { backend });
    for (const transpose of [false, true]) {
      const solution = solve(A, B, { preconditioner: F, method: "gmres", transpose, backend });
      expect(solution.iterations).toBe(1);
      expect(distance(solution.x, denseSolve(A, B, transpose))).toBeLessThan(1e-13);
    }
    const [solver, before, other] = [
      createSolver(A, { preconditioner: F, method: "gmres", backend }),
      F.toPreconditioner(),
      A.plus(identity(30), 5),
    ];
    F.refactor(other);
    solver.update(other);
    F.dispose();
    expect(solver.solve(B).iterations).toBe(1);
    expect(distance(before.apply(B), denseSolve(A, B))).toBeLessThan(1e-14);
  });
});

test("factors precondition least squares, and a solve on a worker", async () => {
  const normal = factorize(A.transpose().times(A));
  expect(
    distance(solveLeastSquares(A, B, { method: "lsmr", preconditioner: normal }).x, denseSolve(A, B)),
  ).toBeLessThan(1e-10);
  expect((await solveAsync(A, B, { preconditioner: factorize(A), method: "gmres" })).iterations).toBe(1);
});

describe.each([...backends, "js"])("a built preconditioner on %s", (backend) => {
  const mesh = gallery.convectionDiffusion2d({ grid: 40, velocity: [5, 2] });

  test.each(["jacobi", "ilu0", "ilut", "amg", "lu"])("%s applies what a solve does, and its transpose", (name) => {
    const M = createPreconditioner(mesh, { name, backend });
    const [X, Y] = [1, 2].map((seed) => randomBlock(1600, 2, { seed }));
    const options = { method: "fgmres", maxIterations: 3, onFailure: "return", stopRule: "residual", backend };
    const [built, composed] = [M, { applyBlock: (R, Z) => void M.apply(R, { out: Z }) }].map(
      (preconditioner) => solve(mesh, X, { ...options, preconditioner }).x,
    );
    expect(distance(composed, built)).toBeLessThan(1e-12);
    expect(
      distance(Y.transpose().times(M.apply(X)), M.apply(Y, { transpose: true }).transpose().times(X)),
    ).toBeLessThan(1e-5);
  });

  test("is the inverse that its name says, on complex columns too", () => {
    const Z = randomBlock(30, 40, { complex: true });
    expect(distance(createPreconditioner(A, { name: "lu", backend }).apply(Z), denseSolve(A, Z))).toBeLessThan(1e-13);
    const M = createPreconditioner(
      [
        [2, 1],
        [1, { re: 0, im: 4 }],
      ],
      { name: "jacobi", backend },
    );
    expect([...M.apply([2, 4]).data].map((value) => value + 0)).toEqual([1, 0, 0, -1]);
    expectRefusal(() => M.apply([1, 2, 3]), "ERR_SHAPE", /has 2 rows/);
  });
});

describe("the async form", () => {
  test("answers as the blocking one does, in the order of its calls", async () => {
    const S = gallery.poisson2d({ grid: 6 });
    const [F, G, Z] = [await factorizeAsync(S), factorize(S), randomBlock(36, 2)];
    const questions = (H) => [
      ...[H.solve(Z), H.refactor(S.scaled(2)), H.solve(Z, { transpose: true }), H.logDeterminant(), H.condition()],
      ...[H.inertia(), H.inverseDiagonal(), H.selectedInverse(), H.solveRoot(Z), H.matrices()],
    ];
    expect(await Promise.all(questions(F))).toEqual(questions(G));
    const out = new Float64Array(72);
    expect((await F.solve(Z, { out })).data).toBe(out);
    expect(distance(column(out), column(denseSolve(S.scaled(2), Z).data))).toBeLessThan(1e-14);
    expect(distance((await F.toPreconditioner()).apply(Z), denseSolve(S.scaled(2), Z))).toBeLessThan(1e-14);
    await F.dispose();
    await expect(F.inertia()).rejects.toThrow(withCode("ERR_STATE"));
    const product = (await schurComplementAsync(A, [4, 2])).times(inverseOf(A).select([4, 2], [4, 2]));
    expect(distance(product, identity(2).toDense())).toBeLessThan(1e-13);
  });

  test("rejects with typed errors, and with the reason of its signal", async () => {
    await expect(factorizeAsync(A.scaled(-1).plus(A.transpose(), -1), { kind: "cholesky" })).rejects.toThrow(
      /not positive definite/,
    );
    const F = await factorizeAsync(cube);
    const controller = new AbortController();
    const call = F.selectedInverse({ signal: controller.signal });
    controller.abort("enough");
    await expect(call).rejects.toThrow(expect.objectContaining({ code: "ERR_ABORTED", cause: "enough" }));
    await expect(F.refactor(cube, { timeLimit: 0 })).rejects.toThrow(withCode("ERR_TIME_LIMIT"));
    await expect(F.refactor(A)).rejects.toThrow(withCode("ERR_SHAPE"));
    expect((await F.inertia()).positive).toBe(cube.rows);
    await F.dispose();
  });
});
