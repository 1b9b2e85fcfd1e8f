/** The multifrontal kernels, with no refinement around them to hide a fault. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsBackend } from "../../src/backend/js/index.js";
import { Random } from "../../src/base/random.js";
import { csr, dense, fromTriplets, gallery } from "../../src/index.js";
import { range } from "../../src/space/block.js";
import { frontalMap } from "../../src/direct/frontal-map.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { distance, randomBlock, residuals } from "../support/plain.js";
import { denseSolve, kinds, randomSparse } from "../support/random-sparse.js";
import { emulated, scalars } from "./backends.js";
import { best, compiled, factored, prepared, solved } from "./factoring.js";
import { holds, seeds } from "./harness.js";

const largeKinds = emulated ? ["indefinite", "symmetric", "general"] : kinds;

const problems = (complex, most) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    n: fc.integer({ min: 1, max: most }),
    degree: fc.constantFrom(0.5, 1.5, 3, 12),
    complex: fc.constant(complex),
    seed: seeds,
  });

/**
 * Two full blocks that touch only a third. The diagonal dominates, but for the `pairs`, each a row and the distance to
 * its partner: those have a zero there, and a large entry between them.
 */
function fullBlocks({ form, complex, sizes: [first, second, last], pairs, seed }) {
  const [n, random] = [first + second + last, new Random(seed)];
  const partners = new Map();
  for (const [i, reach] of pairs) {
    const j = i + reach;
    if (j < n && !partners.has(i) && !partners.has(j)) partners.set(i, j).set(j, i);
  }
  const triplets = { rows: n, columns: n, complex, rowIndices: [], columnIndices: [], values: [] };
  const put = (i, j, re, im) => {
    triplets.rowIndices.push(i);
    triplets.columnIndices.push(j);
    triplets.values.push(...(complex ? [re, im] : [re]));
  };
  const draw = (i, j) => [partners.get(i) === j ? 1 : (random.uniform() - 0.5) / n, (random.uniform() - 0.5) / n];
  for (let i = 0; i < n; i++) {
    if (!partners.has(i)) put(i, i, 1, form === "hermitian" ? 0 : 0.5);
    for (let j = i + 1; j < n; j++) {
      if (i < first && j >= first && j < first + second && partners.get(i) !== j) continue;
      const [re, im] = draw(i, j);
      put(i, j, re, im);
      put(j, i, ...(form === "general" ? draw(j, i) : [re, form === "hermitian" ? -im : im]));
    }
  }
  return fromTriplets(triplets);
}

describe.each(scalars)("$scalar factors", ({ complex }) => {
  test.each(compiled)("solve as a dense LU does, for A and its transposes: $name", ({ backend }) => {
    const choices = fc.record({
      ordering: fc.constantFrom("natural", "rcm", "amd", "nested-dissection"),
      blind: fc.boolean(),
      threshold: fc.constantFrom(0.1, 0.5, 1),
      transpose: fc.constantFrom(false, true, "conjugate"),
      columns: fc.integer({ min: 1, max: 19 }),
      complexB: fc.boolean(),
    });
    const agrees = (problem, choice) => {
      const A = randomSparse(problem);
      const B = randomBlock(A.rows, choice.columns, { complex: complex || choice.complexB });
      const [made, expected] = [factored(A, backend, choice), denseSolve(A, B, choice.transpose)];
      // The size of x stands for the condition of A.
      const bound = 1e-11 * expected.data.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
      for (const on of [backend, jsBackend()])
        expect(distance(solved(made, B, on, choice), expected)).toBeLessThan(bound);
    };
    holds([problems(complex, 90), choices], agrees, { runs: 80 });
  });

  test.each(compiled)("are backward stable for a full matrix of each small order: $name", ({ backend }) => {
    for (const kind of ["definite", "indefinite", "symmetric", "general"]) {
      for (let n = 1; n <= 50; n++) {
        const [A, B] = [randomSparse({ kind, n, degree: n, complex, seed: n }), randomBlock(n, 2, { complex })];
        for (const single of [false, true]) {
          const X = solved(factored(A, backend, { single, blind: true, ordering: "natural" }), B, backend);
          const size = X.data.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
          expect(Math.max(...residuals(A, B, X))).toBeLessThan(20 * n * size * 2 ** (single ? -23 : -52));
        }
      }
    }
  });

  test.each(compiled)("are backward stable wherever a tall front first needs an exchange: $name", ({ backend }) => {
    const between = (min, max) => fc.noBias(fc.integer({ min, max }));
    const blocks = fc.record({
      form: fc.constantFrom("hermitian", "symmetric", "general"),
      sizes: fc.tuple(between(70, 200), between(20, 40), between(150, 300)),
      pairs: fc.array(fc.tuple(between(0, 300), fc.constantFrom(1, 2, 7, 12, 40, 230)), { maxLength: 4 }),
      seed: seeds,
    });
    const isStable = (problem) => {
      const A = fullBlocks({ ...problem, complex });
      const B = randomBlock(A.rows, 2, { complex });
      for (const single of [false, true]) {
        const X = solved(factored(A, backend, { single, blind: true, ordering: "natural", room: 4 }), B, backend);
        expect(Math.max(...residuals(A, B, X))).toBeLessThan(20 * 2 ** (single ? -23 : -52));
      }
    };
    holds([blocks], isStable, { runs: 30 });
  });

  describe.each(largeKinds)("with fronts of hundreds of rows: %s", (kind) => {
    const A = randomSparse({ kind, n: 1300, degree: 5, reach: 170, complex, seed: 3 });
    const B = randomBlock(A.rows, 9, { complex });

    test.each(compiled)("are backward stable in each precision: $name", ({ backend }) => {
      for (const [single, epsilon] of [
        [false, 2 ** -52],
        [true, 2 ** -23],
      ]) {
        const X = solved(factored(A, backend, { single, blind: kind !== "hollow" }), B, backend);
        const size = Math.sqrt(X.data.reduce((sum, value) => sum + value ** 2, 0) / X.data.length);
        expect(Math.max(...residuals(A, B, X))).toBeLessThan(A.rows * epsilon * (1 + 10 * size));
      }
    });

    test.each(compiled)("give one column as they give it among others, also transposed: $name", ({ backend }) => {
      const first = ({ rows, data }) =>
        dense({ rows, columns: 1, complex, data: data.slice(0, rows * (complex ? 2 : 1)) });
      for (const [single, tolerance] of [
        [false, 1e-11],
        [true, 1e-3],
      ]) {
        const made = factored(A, backend, { single });
        for (const transpose of [false, true, "conjugate"]) {
          const [alone, among] = [first(B), B].map((sides) => solved(made, sides, backend, { transpose }));
          expect(distance(alone, first(among))).toBeLessThan(tolerance);
        }
      }
    });

    test("have the same bits on any number of threads, watched or not", () => {
      const [one, ...others] = [{}, { threads: 3 }, { threads: 2, watch: () => {} }].map(
        (options) => solved(factored(A, best, { ...options, blind: true }), B, best, options).data,
      );
      for (const other of others) expect(Buffer.from(other.buffer).equals(Buffer.from(one.buffer))).toBe(true);
    });
  });
});

test.each(compiled)("single-precision factors keep the digits of a complex step: $name", ({ backend }) => {
  const step = 1e-12;
  const real = fullBlocks({ form: "general", complex: false, sizes: [150, 20, 250], pairs: [], seed: 1 });
  const values = Float64Array.from([...real.values].flatMap((value) => [value, step * value]));
  const B = randomBlock(real.rows, 1, { complex: true });
  B.data.forEach((_, k) => k % 2 === 1 && (B.data[k] = 0));
  const A = csr({ ...real, values, complex: true });
  // ((1 + ih) A)⁻¹ b = (1 − ih) A⁻¹ b, but for h².
  const { data } = solved(factored(A, backend, { single: true, blind: true, ordering: "natural" }), B, backend);
  for (let k = 0; k < data.length; k += 2) expect(data[k + 1] / step).toBeCloseTo(-data[k], 4);
});

test("the analysis counts the fill of plain elimination, and the entries that are stored", () => {
  const counts = (problem) => {
    const A = randomSparse({ ...problem, kind: "definite" });
    const [, { rowPlaces, prediction }] = prepared(A, best);
    const later = range(A.rows).map(() => new Set());
    rowPlaces.forEach((place, i) => {
      for (const j of A.columnIndices.subarray(A.rowPointers[i], A.rowPointers[i + 1]))
        if (rowPlaces[j] > place) later[place].add(rowPlaces[j]);
    });
    for (const rows of later) for (const i of rows) for (const j of rows) if (j > i) later[i].add(j);
    expect(prediction.fill).toBe(later.reduce((sum, { size }) => sum + size, 0));
    expect(factored(A, best, { room: 1 }).stored).toBe(prediction.entries + A.rows);
  };
  holds([problems(false, 70)], counts, { runs: 60 });
});

test("the signs of the pivots count the negative eigenvalues of a shifted Laplacian", () => {
  const [grid, shift] = [12, 0.7];
  const A = gallery.poisson2d({ grid });
  const scale = A.values[0] / 4;
  range(A.rows).forEach((i) => (A.values[A.columnIndices.indexOf(i, A.rowPointers[i])] -= shift * scale));
  const line = range(grid).map((k) => 2 - 2 * Math.cos((Math.PI * (k + 1)) / (grid + 1)));
  const negative = line.flatMap((a) => line.filter((b) => a + b < shift)).length;
  expect(factored(A, best, { threshold: 0.01 }).notPositive).toBe(negative);
});

test.each([1, 8, 16, 19])(
  "a solve of %i columns in a borrowed block has the same bits, whatever that held",
  (columns) => {
    const A = gallery.poisson2d({ grid: 20 });
    const [made, B] = [factored(A, best), randomBlock(A.rows, columns)];
    const space = new Space(new Workspace(best), A.rows, false, 1);
    const [Y, room, X] = [space.load(B, range(columns)), space.block(columns), dense({ rows: A.rows, columns })];
    room.data.fill(NaN);
    frontalMap(space, made.factors, false).applyWithin(Y, Y, room);
    space.store(Y, X);
    expect(X.data).toEqual(solved(made, B, best).data);
  },
);

test.each([1, 3, 12])("threads that share the tall panels of a solve of %i columns change no bit", (columns) => {
  const A = gallery.convectionDiffusion3d({ grid: 26 });
  const [made, B] = [factored(A, best, { room: 1, ordering: "nested-dissection" }), randomBlock(A.rows, columns)];
  const [one, ...others] = [1, 2, 3].map((threads) => solved(made, B, best, { threads }));
  expect(Math.max(...residuals(A, B, one))).toBeLessThan(1e-13);
  for (const { data } of others) expect(Buffer.from(data.buffer).equals(Buffer.from(one.data.buffer))).toBe(true);
});

test("factors that outgrow their room say so", () => {
  const A = randomSparse({ kind: "hollow", n: 3000, degree: 1.5, reach: 40, complex: false, seed: 1 });
  expect(factored(A, best, { blind: true, threshold: 1, room: 1 })).toBe("full");
});

test("the row that ends a Cholesky factorisation does not depend on the threads", () => {
  const A = gallery.poisson2d({ grid: 150 });
  for (const i of [77, 9000, 15000, 22000]) A.values[A.columnIndices.indexOf(i, A.rowPointers[i])] *= -1;
  const rows = [1, 2, 3, 5].map((threads) => factored(A, best, { name: "cholesky", threads }));
  expect([77, 9000, 15000, 22000]).toContain(rows[0]);
  expect(new Set(rows).size).toBe(1);
});
