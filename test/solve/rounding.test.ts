/** The bounds on rounding that the check of an answer rests on, against their definitions on dense tables. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { solvesEachEquation } from "../../src/driver/weights.js";
import { backends } from "../kernels/backends.js";
import { indices } from "../kernels/reference.js";

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns: 300 });
const small = fc.integer({ min: -2, max: 2 });

/** An entry is absent, or a real and an imaginary part. */
const tables = fc.nat(5).chain((n) => {
  const length = { minLength: n, maxLength: n };
  return fc.array(fc.array(fc.option(fc.tuple(small, small), { freq: 2 }), length), length);
});

function compressed(table, complex) {
  const stored = table.map((row) => indices(row.length).filter((j) => row[j]));
  const pointers = Int32Array.from(indices(table.length + 1), (i) => stored.slice(0, i).flat().length);
  const values = stored.flatMap((row, i) => row.flatMap((j) => table[i][j].slice(0, complex ? 2 : 1)));
  return [table.length, complex, pointers, Int32Array.from(stored.flat()), Float64Array.from(values)];
}

test.each(backends)("rounding weights bound the terms in A x, each row's times its length, on $name", ({ backend }) => {
  const sizes = fc.array(fc.constantFrom(0, 1e-3, 1, 50), { minLength: 5, maxLength: 5 });
  holds(tables, fc.boolean(), sizes, (table, complex, x) => {
    const weights = new Float64Array(table.length);
    backend.blocks.roundingWeights(...compressed(table, complex), 0.25, weights);
    const sizeOf = (entry) => (entry ? Math.abs(entry[0]) + (complex ? Math.abs(entry[1]) : 0) : 0);
    const termsOf = (row) => (complex ? 2 : 1) * row.filter(Boolean).length + 2;
    const errors = (v) =>
      Math.hypot(...table.map((row) => termsOf(row) * row.reduce((sum, a, j) => sum + sizeOf(a) * v[j], 0)));
    const bound = (v) => 4 * Math.hypot(...weights.map((weight, j) => weight * v[j]));
    expect(errors(x)).toBeLessThanOrEqual(bound(x) * (1 + 1e-14));
    // It is attained where all entries of x are alike.
    expect(bound([1, 1, 1, 1, 1])).toBeCloseTo(errors([1, 1, 1, 1, 1]), 10);
  });
});

test.each(backends)("an equation is solved within a share of b, or the rounding of either part, on $name", (on) => {
  const unit = 32 * (Number.EPSILON / 2);
  const solves = (complex, r, b, terms) => {
    const block = (list) => ({ data: Float64Array.from(list), rows: complex ? 1 : 2, columns: 1, complex });
    return solvesEachEquation(on, [block(r), block(terms.map((size) => size / unit)), block(b)], 0.5);
  };
  expect(solves(false, [1, -1], [-2, 0], [0, 1])).toBe(true);
  expect(solves(false, [1, -1], [-1.9, 0], [0, 1])).toBe(false);
  expect(solves(true, [1, -1], [0, 0], [0, 1])).toBe(true);
  expect(solves(true, [1, -1], [0, 0], [0.9, 0.9])).toBe(false);
  expect(solves(true, [0, NaN], [1, 1], [1, 1])).toBe(false);
});
