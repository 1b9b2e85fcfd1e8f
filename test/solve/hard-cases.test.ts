/** Small inputs of the kinds on which solvers fail their users, for every method in the table. */
import { describe, expect, test } from "vitest";
import { ConvergenceError, gallery, methods, solve } from "../../src/index.js";
import { c, distance, expectHonest, expectRefusal, expectSolved, fromColumns, randomBlock } from "../support/plain.js";

const tri = (size) => gallery.tridiagonal({ size });
const diagonal = (values) => gallery.tridiagonal({ size: values.length, diagonal: values, lower: 0, upper: 0 });
const ones = (n) => Array(n).fill(1);
// prettier-ignore
const [T, N] = [[[4, -1, 0], [-1, 4, -1], [0, -1, 4]], [[3, 1, 0], [0, 2, 1], [1, 0, 4]]];

describe.each([{ name: "auto", options: [] }, ...methods.filter(({ shifted }) => !shifted)])(
  "$name",
  ({ name: method, options: accepted, needs }) => {
    const run = (A, B, options) => solve(A, B, { method, ...options });
    const expectX = (A, B, X, options) => {
      const solution = run(A, B, { tolerance: 1e-12, ...options });
      expectSolved(A, B, solution, { tolerance: 1e-12 });
      expect(distance(solution.x, X)).toBeLessThan(1e-10);
      return solution;
    };

    test.skipIf(needs)("complex block", () => {
      // prettier-ignore
      const A = [[c(2, 1), 1, 0, 0], [0, c(3, -1), c(0, 1), 0], [0, 0, c(1, 2), 1], [1, 0, 0, 4]];
      const B = fromColumns([c(2, 2), c(1, 3), 1, 5], [c(-1, 2), c(0, 1), c(0, 2), c(-4, 1)]);
      expectX(A, B, fromColumns([1, c(0, 1), 0, 1], [c(0, 1), 0, 1, -1]));
    });

    test.skipIf(needs === "positive-definite" || needs === "symmetric")("Hermitian indefinite", () => {
      // prettier-ignore
      expectX([[1, c(2, -1)], [c(2, 1), -1]], fromColumns([c(2, 2), 2]), fromColumns([1, c(0, 1)]));
    });

    test("large solution", () => {
      const [A, b] = [diagonal([1e-10, ...ones(19).map((_, i) => i + 1)]), fromColumns(ones(20))];
      expectSolved(A, b, run(A, b, { tolerance: 1e-6 }), { tolerance: 1e-6 });
    });

    test("tolerance out of reach", () => {
      const b = fromColumns(ones(50).map((_, k) => 1 / (k + 1)));
      const solution = run(tri(50), b, { tolerance: 1e-18, onFailure: "return" });
      expectHonest(tri(50), b, solution, { tolerance: 1e-18 });
      expect(solution.columns[0].status).toBe("stagnated");
      expect(solution.columns[0].residual).toBeLessThan(1e-13);
      expect(solution.iterations).toBeLessThan(2000);
    });

    test("limits inside a cycle", () => {
      const B = randomBlock(50, 3);
      const options = {
        preconditioner: "none",
        onFailure: "return",
        ...(accepted.includes("restart") && { restart: 4 }),
      };
      const limited = run(tri(50), B, { ...options, maxIterations: 7 });
      expectHonest(tri(50), B, limited);
      expect(limited.iterations).toBe(7);
      expect(limited.columns.map(({ status }) => status)).toEqual(["limit", "limit", "limit"]);
      for (const maxMatvecs of [0, 3, 4, 5, 17, 30]) {
        const solution = run(tri(50), B, { ...options, maxMatvecs });
        expectHonest(tri(50), B, solution);
        expect(solution.matvecs).toBeLessThanOrEqual(maxMatvecs);
        expect(solution.matvecs).toBeGreaterThanOrEqual(maxMatvecs - 2 * B.columns);
      }
    });

    test("zero right-hand side", () => {
      for (const x0 of [undefined, [1, 2, 3]]) {
        const solution = run(T, [0, 0, 0], { x0 });
        expect(solution).toMatchObject({ converged: true, iterations: 0, columns: [{ residual: 0 }] });
        expect([...solution.x.data]).toEqual([0, 0, 0]);
      }
    });

    test("exact and good guesses", () => {
      for (const first of [1, 1 + 1e-11]) {
        const solution = run(T, [2, 4, 10], { x0: [first, 2, 3] });
        expect(solution.iterations).toBe(0);
        expect([...solution.x.data]).toEqual([first, 2, 3]);
      }
      const B = fromColumns([2, 4, 10], [3, 2, 3]);
      const solution = expectX(T, B, fromColumns([1, 2, 3], [1, 1, 1]), { x0: fromColumns([1, 2, 3], [0, 0, 0]) });
      expect([...solution.x.column(0)]).toEqual([1, 2, 3]);
      expect(solution.columns[0].iterations).toBe(0);
    });

    test("solved in one step", () => {
      expect(expectX(diagonal([5, 5, 5]), fromColumns([5, -10, 15]), fromColumns([1, -2, 3])).iterations).toBe(1);
      expect(expectX(T, fromColumns([2, 4, 10]), fromColumns([1, 2, 3]), { preconditioner: "ilu0" }).iterations).toBe(
        1,
      );
    });

    test("one zero column", () => {
      const [A, B] = needs
        ? [T, fromColumns([2, 4, 10], [0, 0, 0], [3, 2, 3])]
        : [N, fromColumns([5, 7, 13], [0, 0, 0], [4, 3, 5])];
      const { x } = expectX(A, B, fromColumns([1, 2, 3], [0, 0, 0], ones(3)));
      expect([...x.column(1)]).toEqual([0, 0, 0]);
    });

    test("dependent columns, more of them than rows", () => {
      const B = fromColumns([2, 4, 10], [3, 2, 3], [5, 6, 13], [2, 4, 10]);
      expectX(T, B, fromColumns([1, 2, 3], [1, 1, 1], [2, 3, 4], [1, 2, 3]));
    });

    test("basis outgrows the matrix", () => {
      const options = accepted.includes("restart") ? { restart: 30 } : {};
      expectX(tri(5), fromColumns([1, 0, 0, 0, 1], [0, 0, 0, 0, 6]), fromColumns(ones(5), [1, 2, 3, 4, 5]), options);
    });

    test("one row", () => {
      expectX([[4]], fromColumns([2], [0], [-8]), fromColumns([0.5], [0], [-2]));
    });

    test("a column that cancels exactly", () => {
      const A = gallery.tridiagonal({ size: 30, diagonal: [2, ...ones(29).map((_, i) => 3 + i)], lower: 0, upper: 0 });
      const B = fromColumns([1, ...Array(29).fill(0)], ones(30));
      expectSolved(A, B, run(A, B, { preconditioner: "none" }));
    });

    test("a column that cannot be solved leaves the others alone", () => {
      const A = diagonal([...ones(11).map((_, i) => i + 1), 0]);
      const B = fromColumns([...ones(11), 0], ones(12), [...ones(11).map((_, i) => i - 4), 0]);
      const solution = run(A, B, { onFailure: "return" });
      expectHonest(A, B, solution);
      expect(solution.columns.map(({ status }) => status === "converged")).toEqual([true, false, true]);
      expect(solution.columns[1].residual).toBeLessThanOrEqual(1);
      expect(solution.columns[1].status).not.toBe("limit");
    });

    test("a zero matrix", () => {
      const solution = run(diagonal([0, 0]), [1, 2], { onFailure: "return" });
      expect(solution.columns[0]).toMatchObject({ status: "breakdown", residual: 1 });
      expect([...solution.x.data]).toEqual([0, 0]);
    });

    test("a solution too large for doubles", () => {
      const [A, B] = [diagonal([1e-200, 2e-200]), fromColumns([1e200, 1e200], [1, 1])];
      const solution = run(A, B, { onFailure: "return" });
      expectHonest(A, B, solution);
      expect(solution.columns.map(({ status }) => status)).toEqual(["breakdown", "converged"]);
    });

    test("a solution too small for doubles", () => {
      const [A, b] = [diagonal([1e200, 2e200]), fromColumns([1e-200, 1e-200])];
      expect(() => run(A, b)).toThrow(ConvergenceError);
    });

    test.runIf(needs === "positive-definite")("the wrong matrix for CG", () => {
      for (const [values, b] of [
        [
          [3, 0],
          [0, 2],
        ],
        [
          [1, -1],
          [1, 1],
        ],
      ]) {
        const { x, matvecs, residualMatvecs } = run(diagonal(values), b, { onFailure: "return" });
        // The empty row is seen before any product.
        expect([[...x.data], matvecs - residualMatvecs]).toEqual([[0, 0], values.includes(0) ? 0 : 1]);
        expect(() => run(diagonal(values), b)).toThrow(/matrix is not positive definite/);
      }
    });

    test.runIf(needs && needs !== "symmetric")("a matrix that is not Hermitian", () => {
      expectRefusal(() => run(N, ones(3)), "ERR_NOT_HERMITIAN", /A\(0, 1\).*Use .*gmres/);
      expectRefusal(() => run([[c(1, 1)]], [1]), "ERR_NOT_HERMITIAN", /is not real/);
      expectRefusal(
        () =>
          run(
            [
              [2, c(0, 1)],
              [c(0, 1), 2],
            ],
            [1, 1],
          ),
        "ERR_NOT_HERMITIAN",
        /conjugate/,
      );
    });

    test("matrix-free", () => {
      const apply = (x) => x.map((value, i) => 2 * value - (x[i - 1] ?? 0) - (x[i + 1] ?? 0));
      expect(distance(run(apply, [1, 0, 0, 0, 1]).x, fromColumns(ones(5)))).toBeLessThan(1e-7);

      const failure = new Error("from the operator");
      let calls = 0;
      const failing = (x) => {
        if (++calls === 2) throw failure;
        return apply(x);
      };
      expect(() => run(failing, [1, 0, 0, 0, 1])).toThrow(failure);
    });
  },
);

test("GMRES(4) stops after exactly 7 steps, with or without a callback", () => {
  for (const onProgress of [undefined, () => {}]) {
    const options = { method: "gmres", restart: 4, maxIterations: 7, onFailure: "return", onProgress };
    const { iterations, columns } = solve(tri(50), ones(50), options);
    expect([iterations, columns[0].status]).toEqual([7, "limit"]);
    expect(columns[0].residual).toBeCloseTo(0.8832, 4);
  }
});
