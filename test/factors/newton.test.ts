/** New values on one pattern: the assembler, `refactor`, and a kept solver's `update`. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import {
  createAssembler,
  createSolver,
  dense,
  factorize,
  fromTriplets,
  gallery,
  identity,
  solve,
} from "../../src/index.js";
import { distance, expectRefusal, expectSolved, randomBlock } from "../support/plain.js";
import { denseSolve, randomSparse } from "../support/random-sparse.js";
import {
  backends,
  column,
  denseDeterminant,
  gap,
  holds,
  inverseOf,
  laplacian,
  matrices,
  oneNorm,
  withInverse,
  withValues,
} from "./reference.js";

/** Counts the factorisations by fronts, which are those that search for pivots. */
function counting() {
  const count = {
    fronts: 0,
    onSetUp: ({ phase, ordering }) => (count.fronts += Number(phase === "done" && ordering !== undefined)),
  };
  return count;
}

const ring = (size, weight) =>
  [...Array(size).keys()].flatMap((i) => [1, 7].map((step) => [i, (i + step) % size, weight(i + step)]));

const WITHOUT_ADDON = `
import { createAssembler } from "${new URL("../../lib/browser.js", import.meta.url)}";
const indices = [1, 0, 1, 0, 1, 0, 1];
const assembler = createAssembler({ rows: 2, columns: 2, rowIndices: indices, columnIndices: indices });
console.log(assembler.assemble([1, 2, 3, 4, 5, 6, 7]).values.join());
try { assembler.assemble(Float64Array.of(1, NaN, 3, 4, 5, 6, 7)); } catch ({ code }) { console.log(code); }`;

describe("an assembler", () => {
  test("gives what fromTriplets does, to the bit", () => {
    const entry = fc.tuple(fc.nat(5), fc.nat(3), fc.double({ min: -9, max: 9, noNaN: true }), fc.integer());
    holds([fc.array(entry, { maxLength: 60 }), fc.boolean()], (entries, complex) => {
      const pattern = {
        rows: 6,
        columns: 4,
        rowIndices: entries.map(([i]) => i),
        columnIndices: entries.map(([, j]) => j),
        complex,
      };
      const values = entries.flatMap(([, , re, im]) => (complex ? [re, im] : [re])).map((value) => value + 0);
      const assembler = createAssembler(pattern);
      const out = assembler.assemble(values.map(() => 1));
      expect(assembler.assemble(values)).toEqual(fromTriplets({ ...pattern, values }));
      expect(assembler.assemble(Float64Array.from(values), { out })).toBe(out);
      expect(out).toEqual(fromTriplets({ ...pattern, values }));
    });
  });

  const pattern = { rows: 2, columns: 2, rowIndices: [1, 0, 1], columnIndices: [1, 0, 1] };

  test("leaves its earlier matrices alone, and takes { re, im }", () => {
    const assembler = createAssembler(pattern);
    const [A, B] = [
      [1, 2, 3],
      [{ re: 1, im: 2 }, 0, 1],
    ].map((values) => assembler.assemble(values));
    expect([[...A.values], [...B.values]]).toEqual([
      [2, 4],
      [0, 0, 2, 2],
    ]);
  });

  test("sums alike without the addon", async () => {
    const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", WITHOUT_ADDON]);
    expect(stdout).toBe("12,16\nERR_NOT_FINITE\n");
  });

  test("gives matrices whose values a solver takes only with the matrix", () => {
    const assembler = createAssembler({ rows: 2, columns: 2, rowIndices: [1, 0], columnIndices: [1, 0] });
    expectRefusal(() => createSolver(assembler.assemble([1, 2])).update([3, 4]), "ERR_OPTION", /two orders/);
  });

  test("names what is wrong", () => {
    const assembler = createAssembler(pattern);
    expectRefusal(
      () => createAssembler({ ...pattern, rowIndices: [1, 2, 1] }),
      "ERR_INDEX",
      /rowIndices\[1\].*count from 0/,
    );
    expectRefusal(() => createAssembler({ ...pattern, values: [1, 2, 3] }), "ERR_OPTION", /Unknown "values"/);
    expectRefusal(() => assembler.assemble([1, 2]), "ERR_SHAPE", /must hold 3/);
    expectRefusal(() => assembler.assemble([1, "2", 3]), "ERR_TYPE", /values\[1\]/);
    expectRefusal(() => assembler.assemble(Float64Array.of(1, 2, NaN)), "ERR_NOT_FINITE", /values\[2\]/);
    expectRefusal(() => assembler.assemble([1e308, 2, 1e308]), "ERR_NOT_FINITE", /row 1, column 1/);
    expectRefusal(() => assembler.assemble([1, 2, 3], { out: identity(2) }), "ERR_TYPE", /from this assembler/);
  });
});

describe.each(backends)("refactor on %s", (backend) => {
  test("is right after any change of the values, from slight to wild", () => {
    const changes = fc.array(fc.constantFrom("slight", "slight", "units", "fresh", "hollow", "tiny"), {
      minLength: 2,
      maxLength: 5,
    });
    holds(
      [matrices(), changes],
      (shape, list) => {
        const { A } = withInverse({ ...shape, n: Math.min(shape.n, 50) });
        const F = factorize(A, { backend });
        const random = new Random(shape.seed);
        for (const change of list) {
          const units = (i) => (change === "units" ? 2 ** Math.round(40 * Math.sin(i)) : 1);
          const plain = withValues(A, (value, i, j) => {
            if (change === "fresh") return random.normal();
            const weak = { hollow: 0, tiny: 1e-13 }[change];
            return weak !== undefined && i === j && i % 3 === 0 ? weak * value : value * (1 + 0.1 * random.uniform());
          });
          F.refactor(withValues(plain, (value, i) => value * units(i)));
          const expected = denseDeterminant(plain);
          const condition = expected.logAbs > -Infinity ? oneNorm(plain) * oneNorm(inverseOf(plain)) : Infinity;
          if (!(condition < 1e7)) continue;
          const allowed = 1e-13 * Math.max(condition, 100);
          const B = randomBlock(A.rows, 2, { complex: A.complex });
          const scale = (M) =>
            dense({ ...M, data: M.data.map((value, k) => value * units((k >> +A.complex) % A.rows)) });
          expect(distance(F.solve(scale(B)), denseSolve(plain, B))).toBeLessThan(allowed);
          for (const transpose of [true, "conjugate"])
            expect(distance(scale(F.solve(B, { transpose })), denseSolve(plain, B, transpose))).toBeLessThan(allowed);
          expect(gap(F.logDeterminant().sign, expected.sign)).toBeLessThan(allowed);
          if (change !== "units") expect(Math.abs(F.logDeterminant().logAbs - expected.logAbs)).toBeLessThan(allowed);
        }
        F.dispose();
      },
      200,
    );
  });

  test("keeps its pivot order while conductances move by twelve decades", () => {
    const count = counting();
    const at = (step) =>
      laplacian(
        300,
        ring(300, (k) => 10 ** (k % 5 === 0 ? 6 * Math.sin(step * k) : 0)),
      ).plus(identity(300));
    const F = factorize(at(0), { backend, onSetUp: count.onSetUp });
    const [b, out] = [randomBlock(300, 1), new Float64Array(300)];
    for (let step = 1; step < 5; step++) {
      F.refactor(at(step));
      expect(F.solve(b.data, { out }).data).toBe(out);
      expect(distance(column(out), denseSolve(at(step), b))).toBeLessThan(1e-8);
    }
    expect(count.fronts).toBe(1);
  });

  test.each([
    [1e-2, 1],
    [1e-6, 1],
    [1e-15, 2],
    [0, 2],
  ])("with a pivot of %s is accurate, after %i searches for pivots", (pivot, searches) => {
    const count = counting();
    const F = factorize(
      [
        [4, 1],
        [2, 4],
      ],
      { backend, ordering: "natural", onSetUp: count.onSetUp },
    );
    F.refactor([
      [pivot, 1],
      [2, 4],
    ]);
    const b = Float64Array.of(3, 5);
    const x = F.solve(b, { out: b }).data;
    // Growth of up to 1,000 is left as it is, and any more is refined away.
    const allowed = 4 * Number.EPSILON * (pivot >= 1e-3 ? 1 / pivot : 1);
    expect(distance(column(x), column([7, 5 * pivot - 6]).scaled(1 / (4 * pivot - 2)))).toBeLessThan(allowed);
    expect(count.fronts).toBe(searches);
  });

  test("sees that the new values are singular, and recovers with the next", () => {
    const L = laplacian(
      400,
      ring(400, (k) => 10 ** (3 * Math.sin(k))),
    );
    const [F, b] = [factorize(L.plus(identity(400)), { backend }), randomBlock(400, 1)];
    F.refactor(L.plus(identity(400), 2));
    F.refactor(L);
    expectRefusal(() => F.solve(b), "ERR_ZERO_PIVOT", /singular/);
    expect(F.inertia()).toEqual({ positive: 399, negative: 0, zero: 1 });
    F.refactor(L.plus(identity(400), 3));
    expect(distance(F.solve(b), denseSolve(L.plus(identity(400), 3), b))).toBeLessThan(1e-11);
  });

  test("answers every question for the new values, and follows their kind", () => {
    const A = randomSparse({ kind: "saddle", n: 40, degree: 1.5, complex: false, seed: 5 });
    const F = factorize(A, { backend });
    for (const factor of [2, -1, 3, -5]) {
      F.refactor(A.scaled(factor));
      if (factor === 2) continue;
      expect(F.inertia()).toEqual(
        factor > 0 ? { positive: 27, negative: 13, zero: 0 } : { positive: 13, negative: 27, zero: 0 },
      );
      expect(distance(column(F.inverseDiagonal()), column(inverseOf(A.scaled(factor)).diagonal()))).toBeLessThan(1e-13);
      expect(F.kind).toBe("ldl");
    }
    F.refactor(withValues(A, (value, i, j) => (i < j ? 2 * value : value)));
    expect(F.kind).toBe("lu");
    expectRefusal(() => F.inertia(), "ERR_NOT_HERMITIAN", /inertia needs a Hermitian matrix/);
  });

  test("that throws leaves the old matrix, whatever the caller has written to it since", () => {
    const A = gallery.poisson2d({ grid: 5 });
    const [F, b] = [factorize(A.scaled(3), { kind: "cholesky", backend }), randomBlock(25, 1)];
    const given = A.scaled(1);
    F.refactor(given);
    given.values.fill(NaN);
    for (const [bad, code, words] of [
      [given, "ERR_NOT_FINITE", /row 0, column 0/],
      [A.plus(identity(25), -A.get(0, 0) / 2), "ERR_ZERO_PIVOT", /not positive definite/],
      [
        withValues(A, (value, i, j) => (i < j ? value / 2 : value)),
        "ERR_NOT_HERMITIAN",
        /"cholesky" needs a Hermitian/,
      ],
      [A.times(A), "ERR_SHAPE", /entry at \(0, 2\)/],
      [A.scaled({ re: 1, im: 1 }), "ERR_TYPE", /complex/],
      [A.values, "ERR_SHAPE", /createAssembler/],
    ]) {
      expectRefusal(() => F.refactor(bad), code, words);
      expect(distance(F.solve(b), denseSolve(A, b))).toBeLessThan(1e-14);
      F.refactor(A);
    }
  });

  test("takes no memory in a step", () => {
    const A = laplacian(
      2000,
      ring(2000, () => 1),
    ).plus(identity(2000));
    const rowIndices = [...Array(2000).keys()].flatMap((i) => Array(5).fill(i));
    const assembler = createAssembler({ rows: 2000, columns: 2000, rowIndices, columnIndices: A.columnIndices });
    const J = assembler.assemble(A.values);
    const [F, b, out] = [factorize(J, { backend }), new Float64Array(2000).fill(1), new Float64Array(2000)];
    const step = () => {
      F.refactor(assembler.assemble(A.values, { out: J }));
      F.solve(b, { out });
      return process.memoryUsage().arrayBuffers;
    };
    const before = step();
    expect(Math.max(...Array.from({ length: 50 }, step))).toBeLessThan(before + out.byteLength);
    expect(distance(column(out), column(b))).toBeLessThan(1e-14);
  });

  test("on a mesh that is too dense for scalar factors is right too", () => {
    const at = (shift) => gallery.convectionDiffusion3d({ grid: 14, velocity: [9, 3, 1], reaction: shift });
    const [F, x] = [factorize(at(0), { backend }), randomBlock(14 ** 3, 2)];
    for (const shift of [-20, -900, 5]) {
      F.refactor(at(shift));
      expect(distance(F.solve(at(shift).times(x)), x)).toBeLessThan(1e-10);
    }
  });
});

describe.each(backends)("a kept solver on %s", (backend) => {
  const at = (step) =>
    laplacian(
      200,
      ring(200, (k) => 2 + Math.sin(step * k)),
    ).plus(identity(200), 0.1);
  const b = randomBlock(200, 1);
  const isShort = ({ stages }) => /pivot order of earlier factors/.test(stages[0].reason);

  function warmed(options) {
    const solver = createSolver(at(0), { backend, ...options });
    solver.solve(b);
    solver.update(at(1));
    return solver;
  }

  test.each([{}, { method: "direct" }, { preconditioner: "cholesky" }])(
    "with %o takes scalar factors for new values",
    (options) => {
      const solver = warmed(options);
      for (let step = 2; step < 5; step++) {
        const A = at(step);
        if (step === 3) solver.update(A.values);
        else solver.update(A);
        // A write to the values is an update too.
        if (step === 4) A.values.forEach((value, k) => (A.values[k] = 3 * value));
        const solution = solver.solve(b);
        expectSolved(A, b, solution);
        expect(distance(solution.x, denseSolve(A, b))).toBeLessThan(1e-13);
        expect([solution.method, isShort(solution)]).toEqual(["direct", true]);
        expect(Object.keys(solution).sort()).toEqual(Object.keys(solve(A, b)).sort());
      }
    },
  );

  test("leaves to the driver whatever needs it, for the latest matrix", () => {
    const solver = warmed();
    const skewed = withValues(at(2), (value, i, j) => (i < j ? value / 2 : value));
    for (const [B, options] of [
      [b, { transpose: true }],
      [b, { x0: b }],
      [randomBlock(200, 9), {}],
      [randomBlock(200, 1, { complex: true }), {}],
    ]) {
      solver.solve(b);
      solver.update(at(3));
      solver.update(skewed);
      const solution = solver.solve(B, options);
      expect(isShort(solution)).toBe(false);
      expect(distance(solution.x, denseSolve(skewed, B, options.transpose))).toBeLessThan(1e-12);
    }
    solver.solve(b);
    solver.update(at(4));
    expect(solver.solve(b, { tolerance: 1e-18, onFailure: "return" }).converged).toBe(false);
    solver.update(
      laplacian(
        200,
        ring(200, (k) => 2 + Math.sin(k)),
      ),
    );
    expect(() => solver.solve(b)).toThrow(/singular/);
    solver.update(identity(3).scaled(2));
    expect([...solver.solve([2, 4, 6]).x.data]).toEqual([1, 2, 3]);
  });

  test("is as it was after an update that throws", () => {
    const solver = warmed({ preconditioner: "cholesky" });
    expectRefusal(() => solver.update(at(2).scaled(-1)), "ERR_ZERO_PIVOT", /not positive definite/);
    expectRefusal(() => solver.update(withValues(at(2), () => NaN)), "ERR_NOT_FINITE", /row 0/);
    expect(distance(solver.solve(b).x, denseSolve(at(1), b))).toBeLessThan(1e-13);
  });
});
