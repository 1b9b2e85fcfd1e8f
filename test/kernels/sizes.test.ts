/** The kernels on sizes and samples, against their definitions on dense tables. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { gallery } from "../../src/index.js";
import { findBlockSize } from "../../src/precond/multigrid/block-size.js";
import { diagonalOf, largestOf, powersOf } from "../../src/space/sizes.js";
import { backends } from "./backends.js";
import { holds } from "./harness.js";
import { indices } from "./reference.js";

const small = fc.integer({ min: -3, max: 3 });
/** An entry is absent, or a real and an imaginary part. */
const tables = fc.integer({ min: 1, max: 7 }).chain((n) => {
  const length = { minLength: n, maxLength: n };
  return fc.array(fc.array(fc.option(fc.tuple(small, small), { freq: 3 }), length), length);
});

function compressed(table, complex) {
  const stored = table.map((row) => indices(row.length).filter((j) => row[j]));
  return {
    rows: table.length,
    complex,
    rowPointers: Int32Array.from(indices(table.length + 1), (i) => stored.slice(0, i).flat().length),
    columnIndices: Int32Array.from(stored.flat()),
    values: Float64Array.from(stored.flatMap((row, i) => row.flatMap((j) => table[i][j].slice(0, complex ? 2 : 1)))),
  };
}

const partsOf = (entry, complex) => (entry ?? [0, 0]).slice(0, complex ? 2 : 1);
const sum = (list) => list.reduce((total, value) => total + value, 0);
const near = (list) => list.map((value) => expect.closeTo(value, 12));

describe.each(backends)("$name", ({ backend }) => {
  const executor = { backend, threads: 1 };
  const { blocks, simd } = backend;

  test("the diagonal has zeros where none is stored", () =>
    holds([tables, fc.boolean()], (table, complex) => {
      const expected = table.flatMap((row, i) => partsOf(row[i], complex));
      expect([...diagonalOf(executor, compressed(table, complex))]).toEqual(expected);
    }));

  test("entries are scaled by their rows, and by their columns if that is asked", () =>
    holds([tables, fc.boolean(), fc.boolean()], (table, complex, both) => {
      const n = table.length;
      const [rows, columns] = [2, 5].map((first) => Float64Array.from(indices(n, first)));
      const expected = table.map((row, i) => row.map((z, j) => z?.map((x) => x * rows[i] * (both ? columns[j] : 1))));
      const A = Object.values(compressed(table, complex));
      const [values, sizes] = [A[4].slice(), new Float64Array(n)];
      blocks.scaleEntries(simd, 1, ...A, n, both, rows, columns, values, sizes);
      expect(values).toEqual(compressed(expected, complex).values);
      expect([...sizes]).toEqual(
        expected.map((row) => Math.max(...row.map((z) => sum(partsOf(z, complex).map(Math.abs))))),
      );
    }));

  test("a row's excess is what its diagonal has beyond the other moduli, and the deficit sums what is lacking", () => {
    const table = [
      [[7, 0], [3, 4], null],
      [
        [3, -4],
        [4, 0],
        [0, 0],
      ],
      [null, [0, 0], [2, 0]],
    ];
    const found = [0, 1, 2].map(() => new Float64Array(3).fill(NaN));
    expect(blocks.dominance(...Object.values(compressed(table, true)), ...found)).toBe(0.25);
    expect(found.map((list) => [...list])).toEqual([
      [7, 4, 2],
      [2, 0, 2],
      [1, 1, 0],
    ]);
  });

  test("the sides of the logarithmic system sum each column's distances from its rows' mean logarithms", () =>
    holds([tables, fc.boolean(), fc.constantFrom(1e-320, 1e-9, 1, 5e307)], (given, complex, unit) => {
      const table = given.map((row) => row.map((z, j) => z?.map((part) => part * (j % 2 && !complex ? unit : 1))));
      const sizes = table.map((row) => row.map((z) => Math.hypot(...partsOf(z, complex))));
      const means = sizes.map((row) => sum(row.filter(Boolean).map(Math.log2)) / row.filter(Boolean).length);
      const A = compressed(table, complex);
      const found = [A.columnIndices.length, A.columnIndices.length, A.rows, A.rows].map((n) =>
        new Float64Array(n).fill(NaN),
      );
      blocks.logarithmicSystem(...Object.values(A), ...found);
      const columns = indices(A.rows).map((j) =>
        sizes.flatMap((row, i) => (row[j] ? [means[i] - Math.log2(row[j])] : [])),
      );
      expect([...found[2]]).toEqual(columns.map(({ length }) => length || 1));
      expect([...found[3]]).toEqual(columns.map((terms) => expect.closeTo(sum(terms), 5)));
      expect(sum(found[1])).toBeCloseTo(means.filter(Number.isFinite).length, 12);
    }));

  test("a column's size is its largest share of a row's", () =>
    holds([tables, fc.boolean()], (table, complex) => {
      const [rowSizes, found] = [Float64Array.from(indices(table.length, 1)), new Float64Array(table.length).fill(NaN)];
      blocks.columnSizes(...Object.values(compressed(table, complex)), rowSizes, found);
      const share = (i, j) => sum(partsOf(table[i][j], complex).map(Math.abs)) / (i + 1);
      expect([...found]).toEqual(table.map((_, j) => Math.max(...indices(table.length).map((i) => share(i, j)))));
    }));

  test("powers are of moduli, with a stand-in for zero and a ceiling", () => {
    const x = Float64Array.of(-4, 0, 0, 0, 0, 1e-300);
    const atZero = Float64Array.of(7, 16, 0);
    const powers = (given, power) => [...powersOf(executor, given, power)];
    expect(powers(x, { exponent: -1, factor: 2, most: 9 })).toEqual([0.5, 2, 2, 2, 2, 9]);
    expect(powers(x, { exponent: -0.5, complex: true, atZero })).toEqual([0.5, 0.25, 1e150]);
    expect(powers(Float64Array.of(-15, 20), { exponent: 0.5, complex: true, factor: 3 })).toEqual([15]);
  });

  test("the least and the largest modulus are found anywhere, and zeros are passed over", () =>
    holds(
      [fc.array(fc.oneof(small, fc.double({ noNaN: true, noDefaultInfinity: true })), { maxLength: 40, size: "max" })],
      (list) => {
        const x = Float64Array.from(list);
        expect(blocks.leastNonzero(x.length, x)).toBe(Math.min(...list.filter(Boolean).map(Math.abs)));
        expect(largestOf(backend, x)).toBe(Math.max(0, ...list.map(Math.abs)));
      },
    ));

  test("the defects of rows are those of their sums over each unknown", () =>
    holds([tables, fc.boolean(), fc.constantFrom(1, 2, 3)], (given, complex, width) => {
      const table = given.map((row, i) => row.with(i, [i + 1, 0]));
      const defects = (x) =>
        table.map((row, i) => {
          const terms = row.map((z, j) =>
            partsOf(j % width === i % width ? z : null, complex).map((part) => part * x(j)),
          );
          const sizes = sum(terms.map((z) => Math.hypot(...z)));
          const left = Math.hypot(...terms[0].map((_, part) => sum(terms.map((z) => z[part]))));
          return [left / sizes, Math.max(2 * terms[i][0] - sizes, 0) / sizes];
        });
      const [plain, scaled] = [defects(() => 1), defects((j) => 1 / Math.sqrt(j + 1))];
      const means = [
        [plain, 0],
        [plain, 1],
        [scaled, 0],
      ].map(([rows, k]) => sum(rows.map((row) => row[k])) / table.length);
      const found = new Float64Array(3);
      blocks.rowDefects(
        ...Object.values(compressed(table, complex)),
        width,
        table.length,
        Int32Array.from(indices(table.length)),
        found,
      );
      expect([...found]).toEqual(near(means));
    }));

  test("a solid has three unknowns at a node, and a scalar problem one", () => {
    const matrices = [gallery.elasticity3d({ grid: [6, 5, 4] }), gallery.convectionDiffusion3d({ grid: 6 })];
    expect(matrices.map((A) => findBlockSize(backend, A))).toEqual([3, 1]);
  });
});
