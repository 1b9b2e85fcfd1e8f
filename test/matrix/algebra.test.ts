/** The algebra, against arithmetic on nested arrays. The entries are small whole numbers, so all of it is exact. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  blocks,
  dense,
  DenseMatrix,
  diagonal,
  fixUnknowns,
  fromTriplets,
  gallery,
  identity,
  kronecker,
  solve,
  SparseMatrix,
} from "../../src/index.js";
import { c, distance, expectRefusal } from "../support/plain.js";
import { list } from "../support/problems.js";

const add = (a, b) => c(a.re + b.re + 0, a.im + b.im + 0);
const times = (a, b) => c(a.re * b.re - a.im * b.im + 0, a.re * b.im + a.im * b.re + 0);
const grid = (rows, columns, at) => ({ rows, columns, cells: list(rows, (i) => list(columns, (j) => at(i, j))) });
const plain = (value) => (typeof value === "number" ? c(value + 0) : c(value.re + 0, value.im + 0));

/** Reads the arrays themselves, and checks the order of a sparse matrix's. */
function gridOf(M) {
  const at = (values, k) => (M.complex ? c(values[2 * k] + 0, values[2 * k + 1] + 0) : c(values[k] + 0));
  if (M instanceof DenseMatrix) return grid(M.rows, M.columns, (i, j) => at(M.data, i + j * M.rows));
  const result = grid(M.rows, M.columns, () => c(0));
  expect(M.rowPointers[M.rows]).toBe(M.entries);
  for (let i = 0; i < M.rows; i++) {
    for (let k = M.rowPointers[i], last = -1; k < M.rowPointers[i + 1]; last = M.columnIndices[k++]) {
      if (!(M.columnIndices[k] > last && M.columnIndices[k] < M.columns)) throw new Error(`Row ${i} is out of order`);
      result.cells[i][M.columnIndices[k]] = at(M.values, k);
    }
  }
  return result;
}

const small = fc.integer({ min: -9, max: 9 });
const size = fc.nat(6);
const scalar = fc.oneof(small, fc.record({ re: small, im: small }));

/** A matrix of either kind, with the same entries as a grid. */
function matrixOf(rows, columns) {
  const entry = fc.record({ i: fc.nat(1000), j: fc.nat(1000), re: small, im: small });
  const entries = fc.array(entry, { maxLength: Math.min(2 * rows * columns, 400), size: "max" });
  return fc.tuple(entries, fc.boolean(), fc.boolean()).map(([given, complex, sparse]) => {
    const listed = given.map(({ i, j, re, im }) => ({ i: i % rows, j: j % columns, value: c(re, complex ? im : 0) }));
    const cells = grid(rows, columns, () => c(0));
    for (const { i, j, value } of listed) cells.cells[i][j] = add(cells.cells[i][j], value);
    const [rowIndices, columnIndices] = [listed.map(({ i }) => i), listed.map(({ j }) => j)];
    const values = listed.map(({ value }) => (complex ? value : value.re));
    const M = fromTriplets({ rows, columns, rowIndices, columnIndices, values });
    return { M: sparse ? M : M.toDense(), ...cells };
  });
}
const anyMatrix = fc.tuple(size, size).chain(([rows, columns]) => matrixOf(rows, columns));
const holds = (arbitrary, check, numRuns = 150) =>
  fc.assert(
    fc.property(arbitrary, (given) => void check(given)),
    { seed: 18, numRuns },
  );

test("entries, diagonals, transposes and flat arrays", () => {
  holds(anyMatrix, ({ M, rows, columns, cells }) => {
    expect(grid(rows, columns, (i, j) => plain(M.get(i, j))).cells).toEqual(cells);
    expect(Array.from(M.diagonal(), plain)).toEqual(list(Math.min(rows, columns), (i) => cells[i][i]));
    expect(gridOf(M.transpose())).toEqual(grid(columns, rows, (i, j) => cells[j][i]));
    expect(gridOf(M.adjoint())).toEqual(grid(columns, rows, (i, j) => c(cells[j][i].re, 0 - cells[j][i].im)));
    const flat = cells.flat().flatMap(({ re, im }) => (M.complex ? [re, im] : [re]));
    expect(Array.from((M.toDense?.() ?? M).toArray(), (value) => value + 0)).toEqual(flat);
    const order = Math.min(rows, columns);
    expect(gridOf(diagonal(M.diagonal()))).toEqual(grid(order, order, (i, j) => (i === j ? cells[i][i] : c(0))));
  });
});

test("sums and multiples", () => {
  const pair = fc.tuple(size, size).chain((shape) => fc.tuple(matrixOf(...shape), matrixOf(...shape), scalar));
  holds(pair, ([A, B, factor]) => {
    const [sum, multiple] = [A.M.plus(B.M, factor), (i, j) => times(plain(factor), B.cells[i][j])];
    expect(gridOf(sum)).toEqual(grid(A.rows, A.columns, (i, j) => add(A.cells[i][j], multiple(i, j))));
    expect(gridOf(B.M.scaled(factor))).toEqual(grid(A.rows, A.columns, multiple));
    expect([sum.constructor, sum.complex]).toEqual([A.M.constructor, A.M.complex || B.M.complex || Boolean(factor.im)]);
  });
});

test.each([
  ["small", size, 150],
  ["long rows", fc.constantFrom(1, 2, 150), 25],
])("products: %s", (_, side, runs) => {
  const pair = fc.tuple(size, side, side).chain(([m, k, n]) => fc.tuple(matrixOf(m, k), matrixOf(k, n)));
  holds(
    pair,
    ([A, B]) => {
      const entry = (i, j) => A.cells[i].reduce((sum, a, k) => add(sum, times(a, B.cells[k][j])), c(0));
      const product = A.M.times(B.M);
      expect(gridOf(product)).toEqual(grid(A.rows, B.columns, entry));
      expect(product instanceof SparseMatrix).toBe(A.M instanceof SparseMatrix && B.M instanceof SparseMatrix);
    },
    runs,
  );
});

test("submatrices, with indices in any order and repeated", () => {
  const picks = fc.option(fc.array(fc.nat(100), { maxLength: 70, size: "max" }));
  holds(
    fc.tuple(anyMatrix, picks, picks),
    ([A, ...given]) => {
      const [rows, columns] = [A.rows, A.columns].map(
        (bound, k) => given[k] && (bound ? given[k].map((i) => i % bound) : []),
      );
      const [down, across] = [rows ?? list(A.rows, (i) => i), columns ?? list(A.columns, (j) => j)];
      expect(gridOf(A.M.select(rows, columns))).toEqual(
        grid(down.length, across.length, (i, j) => A.cells[down[i]][across[j]]),
      );
    },
    60,
  );
});

test("Kronecker products and blocks", () => {
  holds(
    fc.tuple(anyMatrix, anyMatrix),
    ([A, B]) => {
      const entry = (i, j) =>
        times(A.cells[Math.floor(i / B.rows)][Math.floor(j / B.columns)], B.cells[i % B.rows][j % B.columns]);
      expect(gridOf(kronecker(A.M, B.M))).toEqual(grid(A.rows * B.rows, A.columns * B.columns, entry));
    },
    60,
  );
  const three = fc
    .tuple(size, size, size, size)
    .chain(([a, b, p, q]) => fc.tuple(matrixOf(a, p), matrixOf(a, q), matrixOf(b, p)));
  holds(three, ([A, B, C]) => {
    const entry = (i, j) => (i < A.rows ? [...A.cells[i], ...B.cells[i]][j] : (C.cells[i - A.rows][j] ?? c(0)));
    expect(gridOf(blocks([[A.M, B.M], [C.M, null]]))).toEqual(grid(A.rows + C.rows, A.columns + B.columns, entry)); // prettier-ignore
  });
});

test("JSON loses nothing", () => {
  holds(anyMatrix, ({ M }) => {
    const odd = M.scaled(-Math.PI * 1e-310);
    const parsed = JSON.parse(JSON.stringify(odd));
    expect(parsed.version).toBe(1);
    const copy =
      odd instanceof SparseMatrix ? blocks([[parsed]]) : dense({ ...odd, data: odd.data.map(() => -0) }).plus(parsed);
    if (odd instanceof SparseMatrix || !odd.complex) expect(copy).toEqual(odd);
    else expect(gridOf(copy)).toEqual(gridOf(odd));
  });
  expectRefusal(() => solve({ ...identity(1).toJSON(), version: 2 }, [1]), "ERR_FORMAT", /version 2/);
  const solution = solve([[2, c(0, 1)], [0, 3]], [1, 1]); // prettier-ignore
  expect(JSON.parse(JSON.stringify(solution))).toEqual({ ...solution, version: 1, x: solution.x.toJSON() });
});

test("no result shares an array with its operand", () => {
  const A = gallery.poisson2d({ grid: 3 });
  for (const result of [A.scaled(1), A.select(), A.plus(A, 0), A.transpose(), blocks([[A]]), fixUnknowns(A, []).A])
    for (const name of ["rowPointers", "columnIndices", "values"]) expect(result[name].buffer).not.toBe(A[name].buffer);
});

describe("fixUnknowns", () => {
  test("gives the fixed values, and leaves the other equations as they were", () => {
    const system = fc.tuple(matrixOf(6, 6), matrixOf(6, 2), fc.array(fc.nat(5), { maxLength: 7 }));
    holds(
      system.chain((given) => fc.tuple(fc.constant(given), matrixOf(given[2].length, 2))),
      ([[K, B, fixed], V]) => {
        const whole = identity(6).scaled(500).plus(K.M);
        const { A, rightHandSides } = fixUnknowns(whole, fixed);
        const X = gridOf(solve(A, rightHandSides(B.M, V.M), { tolerance: 1e-13 }).x).cells;
        const rows = gridOf(whole).cells;
        grid(6, 2, (i, j) => {
          const left = fixed.includes(i) ? X[i][j] : rows[i].reduce((sum, a, k) => add(sum, times(a, X[k][j])), c(0));
          const right = fixed.includes(i) ? V.cells[fixed.lastIndexOf(i)][j] : B.cells[i][j];
          expect(Math.hypot(left.re - right.re, left.im - right.im)).toBeLessThan(1e-8);
        });
      },
      60,
    );
  });

  test("keeps symmetry, and gives an empty row an equation", () => {
    const { A, rightHandSides } = fixUnknowns([[2, -1, 0], [-1, 2, 0], [0, 0, 0]], [0, 2]); // prettier-ignore
    expect(gridOf(A)).toEqual(gridOf(A.transpose()));
    expect(Array.from(solve(A, rightHandSides([9, 0, 9], 4)).x.data, Math.round)).toEqual([4, 2, 4]);
  });
});

const A = gallery.poisson2d({ grid: 2 });
test.each([
  [() => A.plus(identity(3)), "ERR_SHAPE", /4 × 4 and 3 × 3/],
  [() => A.times([1, 2]), "ERR_SHAPE", /4 rows; got 2 × 1/],
  [() => A.times(2), "ERR_TYPE", /scaled/],
  [() => A.scaled("2"), "ERR_TYPE", /factor/],
  [() => A.scaled(1e308), "ERR_NOT_FINITE", /row 0, column 0/],
  [() => A.get(4, 0), "ERR_INDEX", /Row 4/],
  [() => A.toDense().get(0, 0.5), "ERR_INDEX", /Column 0.5/],
  [() => A.select([0], [4]), "ERR_INDEX", /columns\[0\].*count from 0/],
  [() => A.toDense().toArray("rows"), "ERR_OPTION", /order/],
  [() => blocks([[A, null]]), "ERR_SHAPE", /column 1 are all null/],
  [() => blocks([[A, identity(3)]]), "ERR_SHAPE", /row 0 have 4 and 3 rows/],
  [() => blocks([A, A]), "ERR_TYPE", /rows of matrices/],
  [() => diagonal(A), "ERR_SHAPE", /A.diagonal\(\)/],
  [() => kronecker(identity(1e5), identity(1e5)), "ERR_TOO_LARGE", /rows/],
  [() => fixUnknowns(A, [1]).rightHandSides([1, 2, 3, 4], [1, 2]), "ERR_SHAPE", /a list of 1/],
  [() => solve(A.select([0, 1]), [1, 2]), "ERR_SHAPE", /solveLeastSquares/],
])("refuses bad input: %s", expectRefusal);

test("a matrix whose arrays have been spoilt is refused, not read past its end", () => {
  const spoilt = A.select();
  spoilt.rowPointers[2] = 2 ** 30;
  for (const action of [
    () => spoilt.transpose(),
    () => spoilt.times(A),
    () => A.plus(spoilt),
    () => spoilt.select([1]),
  ])
    expectRefusal(action, "ERR_INDEX", /rowPointers/);
});

test("a large matrix times one column, which the addon computes, is the same and is checked alike", () => {
  const large = gallery.poisson2d({ grid: 150 });
  for (const [M, complex] of [
    [large, false],
    [large, true],
    [large.scaled(c(1, 2)), true],
  ]) {
    const X = gallery.randomBlock({ rows: M.rows, columns: 2, complex });
    expect(distance(M.times(X.select(null, [0])), M.times(X).select(null, [0]))).toBeLessThan(1e-14);
  }
  const ones = new Float64Array(large.rows).fill(1);
  for (const [field, value, code] of [
    ["values", NaN, "ERR_NOT_FINITE"],
    ["columnIndices", -5, "ERR_INDEX"],
    ["rowPointers", 2 ** 30, "ERR_INDEX"],
  ]) {
    const spoilt = large.select();
    spoilt[field][77] = value;
    expectRefusal(() => spoilt.times(ones), code, /matrix|rowPointers/);
    if (field === "rowPointers") expectRefusal(() => spoilt.diagonal(), code, /rowPointers/);
  }
});
