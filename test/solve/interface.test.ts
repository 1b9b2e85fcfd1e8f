/** The forms of input that `solve` takes, its errors, and what it reports. */
import { describe, expect, test } from "vitest";
import { ConvergenceError, createPreconditioner, csr, dense, fromTriplets, gallery, solve } from "../../src/index.js";
import {
  c,
  distance,
  expectRefusal,
  expectSolved,
  fromColumns,
  partsOf,
  product,
  randomBlock,
} from "../support/plain.js";

const A = gallery.convectionDiffusion2d({ grid: 10, velocity: [8, 3] });
const B = randomBlock(100, 4);
const apply = (x) => product(A, [x, new Float64Array(100)])[0];

describe("matrices", () => {
  const expected = [[2, 0, 1], [0, 3, 0], [4, 0, 5]]; // prettier-ignore

  test("csr sorts rows, sums repeats and copies its arrays", () => {
    const values = Float64Array.of(1, 2, 1, 2, 5, 4);
    const M = csr({ rows: 3, columns: 3, rowPointers: [0, 2, 4, 6], columnIndices: [2, 0, 1, 1, 2, 0], values });
    expect([...values]).toEqual([1, 2, 1, 2, 5, 4]);
    values.fill(0);
    expect(M.toDense().toRows()).toEqual(expected);
    expect([...M.columnIndices]).toEqual([0, 2, 1, 0, 2]);
  });

  test("fromTriplets and dense agree with it", () => {
    const triplets = { rowIndices: [2, 0, 1, 2, 0], columnIndices: [2, 0, 1, 0, 2], values: [5, 2, 3, 4, 1] };
    expect(
      fromTriplets({ rows: 3, columns: 3, ...triplets })
        .toDense()
        .toRows(),
    ).toEqual(expected);
    expect(dense({ rows: 3, columns: 3, data: expected.flat(), order: "row" }).toRows()).toEqual(expected);
    expect(dense({ rows: 1, columns: 2, data: [1, 2, 3, 4], complex: true }).toRows()).toEqual([[c(1, 2), c(3, 4)]]);
  });

  const good = { rows: 2, columns: 2, rowPointers: [0, 1, 2], columnIndices: [0, 1], values: [1, 1] };
  test.each([
    [{ rows: -1 }, "ERR_SHAPE", /rows must be a whole number/],
    [{ rows: 2 ** 32 }, "ERR_TOO_LARGE", /limit/],
    [{ rowPointers: [0, 2] }, "ERR_SHAPE", /rowPointers must hold 3/],
    [{ rowPointers: [1, 1, 2] }, "ERR_INDEX", /rowPointers\[0\] is 1/],
    [{ rowPointers: [0, 3, 2] }, "ERR_INDEX", /rowPointers\[1\] is 3/],
    [{ columnIndices: [1, 2] }, "ERR_INDEX", /columnIndices\[1\].*count from 0/],
    [{ columnIndices: [0, 0.5] }, "ERR_INDEX", /columnIndices\[1\]/],
    [{ values: [1, NaN] }, "ERR_NOT_FINITE", /values\[1\]/],
    [{ values: [1, "2"] }, "ERR_TYPE", /values\[1\]/],
    [{ complex: true }, "ERR_SHAPE", /re, im pair/],
    [{ cols: 2 }, "ERR_OPTION", /"cols".*"columns"/],
  ])("csr refuses %o", (change, code, words) => expectRefusal(() => csr({ ...good, ...change }), code, words));

  test("a matrix changed after it was built is checked again", () => {
    const M = csr(good);
    M.values[1] = Infinity;
    expectRefusal(() => solve(M, [1, 1]), "ERR_NOT_FINITE", /A at row 1, column 1/);
    M.columnIndices[0] = 7;
    expectRefusal(() => solve(M, [1, 1]), "ERR_INDEX", /columnIndices\[0\]/);
  });
});

describe("forms of input", () => {
  test.each([
    ["a dense matrix", A.toDense()],
    ["an array of rows", A.toDense().toRows()],
    ["a structured clone", structuredClone(A)],
    ["a function that returns", apply],
    ["a function that fills", (x, y) => y.set(apply(x))],
    ["a block function", { rows: 100, applyBlock: (X) => gallery.rightHandSide({ matrix: A, solution: X }) }],
  ])("A may be %s", (_, form) => expectSolved(A, B, solve(form, B)));

  test("B may be an array, a typed array or rows", () => {
    const b = fromColumns(B.column(0));
    for (const form of [[...b.data], b.data, b.toRows()]) expectSolved(A, b, solve(A, form));
    expectSolved(A, B, solve(A, B.toRows()));
  });

  test("a real operator takes complex columns, and a bare function gets them as they are", () => {
    const Z = randomBlock(100, 2, { complex: true });
    expectSolved(A, Z, solve({ apply }, Z));
    const interleaved = (z) => {
      const [re, im] = product(A, partsOf(dense({ rows: 100, columns: 1, data: z, complex: true }), 0));
      return z.map((_, k) => (k % 2 ? im : re)[k >> 1]);
    };
    expectSolved(A, Z, solve(interleaved, Z));
    const forReals = (x) => x.map((value, i) => 3 * value - (x[i + 1] ?? 0));
    expectRefusal(() => solve(forReals, Z), "ERR_TYPE", /does not treat them as complex/);
  });

  test("no columns, and no rows, are solved at once", () => {
    expect(solve(A, dense({ rows: 100, columns: 0 }))).toMatchObject({ converged: true, columns: [], matvecs: 0 });
    expect(solve(dense({ rows: 0, columns: 0 }), []).x.data).toHaveLength(0);
  });

  test("many columns go through in panels", () => {
    const wide = randomBlock(100, 150);
    const solution = solve(A, wide, { method: "bgmres", preconditioner: "ilu0" });
    expectSolved(A, wide, solution);
    expect(Math.max(...solution.history.map(({ width }) => width))).toBe(32);
  });

  test("a guess far beyond the scale of b is set aside", () => {
    const b = fromColumns(B.column(0).map((value) => value * 1e-200));
    expectSolved(A, b, solve(A, b, { x0: Array(100).fill(1e200) }));
  });
});

describe("preconditioners", () => {
  test("a built one serves a matrix-free operator", () => {
    const solution = solve(apply, B, { method: "gmres", preconditioner: createPreconditioner(A, "ilu0") });
    const stored = solve(A, B, { method: "gmres", preconditioner: "ilu0" });
    expect([solution.preconditioner, solution.iterations]).toEqual(["ilu0", stored.iterations]);
    expect(distance(solution.x, stored.x)).toBeLessThan(1e-12);
  });

  test.each(["auto", "fgmres", "fgmres-dr", "bfgmres", "bfgmres-r", "bfgmres-s", "ib-bfgmres-dr"])(
    "%s takes one that varies",
    (method) => {
      const preconditioner = (r) => solve(A, r, { method: "gmres", maxIterations: 3, onFailure: "return" }).x.data;
      const solution = solve(A, B, { method, preconditioner, restart: 6 });
      expectSolved(A, B, solution);
      expect(solution.iterations).toBeLessThan(solve(A, B, { method: "gmres" }).iterations / 2);
      expect(solution.preconditioner).toBe("custom");
    },
  );

  test("auto does without where the diagonal is zero", () => {
    const swap = [[0, 1], [1, 0]]; // prettier-ignore
    expect(distance(solve(swap, [1, 2]).x, fromColumns([2, 1]))).toBeLessThan(1e-12);
    for (const preconditioner of ["ilu0", "jacobi"]) {
      expectRefusal(() => solve(swap, [1, 2], { preconditioner }), "ERR_ZERO_PIVOT", /row 0/);
    }
  });
});

describe("bad input", () => {
  test.each([
    [{ tolerence: 1 }, /"tolerence".*Did you mean "tolerance"/],
    [{ tol: 1 }, /Did you mean "tolerance"/],
    [{ method: "gmress" }, /Did you mean "gmres"/],
    [{ preconditioner: "ilu-0" }, /Did you mean "ilu0"/],
    [{ preconditioner: {} }, /preconditioner must be/],
    [{ tolerance: -1 }, /tolerance must be/],
    [{ tolerance: [1e-8, 1e-8] }, /one for each column: B has 4/],
    [{ restart: 2.5 }, /restart must be a whole number/],
    [{ restart: 5, basisSize: 20 }, /give only one/],
    [{ method: "gmres", deflate: 3 }, /gmres cannot honour deflate.*gmres-dr/],
    [{ method: "bgmres-dr", basisSize: 10, deflate: 8 }, /too few for the 8 kept/],
    [{ x0: B, maxMatvecs: 2 }, /residual of x0/],
    [{ signal: true }, /AbortSignal/],
  ])("options %#", (options, words) => expectRefusal(() => solve(A, B, options), "ERR_OPTION", words));

  test.each([
    ["a wide A", () => solve([[1, 2]], [1]), "ERR_SHAPE", /A must be square; it is 1 × 2/],
    ["a transposed B", () => solve(A, randomBlock(4, 100)), "ERR_SHAPE", /transposed/],
    ["ragged rows", () => solve([[1, 2], [3]], [1, 2]), "ERR_SHAPE", /Row 1 of A/],
    ["NaN in B", () => solve([[1]], [[1, NaN]]), "ERR_NOT_FINITE", /B at row 0, column 1/],
    ["text for A", () => solve("A.mtx", B), "ERR_TYPE", /A must be/],
    ["no B", () => solve(A), "ERR_TYPE", /B must be/],
    ["a short guess", () => solve(A, B, { x0: [1] }), "ERR_SHAPE", /x0 must have the shape of B/],
    ["ILU of a function", () => solve(apply, B, { preconditioner: "ilu0" }), "ERR_OPTION", /entries of A/],
    ["a short product", () => solve(() => [1], B), "ERR_SHAPE", /A must give 100 numbers/],
    ["a product of NaN", () => solve((x) => x.map(() => NaN), B), "ERR_NOT_FINITE", /A gave NaN in row 0/],
    ["no product", () => solve(() => {}, B), "ERR_TYPE", /must fill its second argument/],
    ["an async product", () => solve(async (x) => x, B), "ERR_TYPE", /synchronously/],
    [
      "a basis past all memory",
      () => solve((x) => x, new Float64Array(2e6).fill(1), { restart: 2e6 }),
      "ERR_TOO_LARGE",
      /memory/,
    ],
  ])("%s", (_, action, code, words) => expectRefusal(action, code, words));
});

describe("reports", () => {
  test("a failure throws the best result, with advice", () => {
    const options = { method: "gmres", maxIterations: 5 };
    const { x } = solve(A, B, { ...options, onFailure: "return" });
    const failing = () => solve(A, B, options);
    expect(failing).toThrow(ConvergenceError);
    expect(failing).toThrow(/4 of 4 columns.*limit.*Raise maxIterations/);
    expect(failing).toThrow(expect.objectContaining({ solution: expect.objectContaining({ x }) }));
  });

  test("progress follows the history and rises to 1", () => {
    const seen = [];
    const { history, columns } = solve(A, B, {
      method: "bgmres",
      panelWidth: 2,
      onProgress: (step) => seen.push(step),
    });
    expect(seen).toMatchObject(history);
    expect(seen.map(({ fraction }) => fraction)).toEqual(
      seen.map(({ fraction }) => fraction).toSorted((a, b) => a - b),
    );
    expect(seen.at(-1)).toMatchObject({ fraction: 1, solved: 4, columns: 4 });
    expect(history.at(-1).residual).toBeCloseTo(Math.max(columns[2].residual, columns[3].residual), 12);
  });

  test("an absolute tolerance counts in the caller's units", () => {
    const big = fromColumns(B.column(0).map((value) => value * 1e6));
    const [column] = solve(A, big, { method: "gmres", tolerance: 0, absoluteTolerance: 1 }).columns;
    expect(column.residualNorm).toBeLessThanOrEqual(1);
    expect(column.residualNorm).toBeGreaterThan(0.1);
  });
});
