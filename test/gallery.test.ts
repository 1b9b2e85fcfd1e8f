import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../src/base/errors.js";
import { gallery } from "../src/matrix/gallery/index.js";
import { recheck } from "../src/matrix/data/assemble.js";
import { Random } from "../src/base/random.js";

const z = (re, im = 0) => ({ re, im });
const table = (n, entry) => Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j)));
const transpose = (M) => table(M.length, (i, j) => M[j][i]);
const times = (M, N) => table(M.length, (i, j) => M[i].reduce((sum, value, k) => sum + value * N[k][j], 0));
const identity = (n) => table(n, (i, j) => +(i === j));
const trace = (M) => M.reduce((sum, row, i) => sum + row[i], 0);
const kron = (M, N) => M.flatMap((m) => N.map((n) => m.flatMap((a) => n.map((b) => a * b))));
const apply = (matrix, solution) => gallery.rightHandSide({ matrix, solution }).data;

/** The rows of A. `recheck` gives A itself back only if its arrays are well formed and sorted. */
function rowsOf(A) {
  expect(recheck("A", A)).toBe(A);
  return A.toDense().toRows();
}

function storedRow(A, i) {
  const [start, end] = A.rowPointers.subarray(i, i + 2);
  return Object.fromEntries(Array.from(A.columnIndices.subarray(start, end), (j, k) => [j, A.values[start + k]]));
}

function expectClose(actual, expected, tolerance = 1e-12) {
  expect(actual.length).toBe(expected.length);
  const gap = Math.max(...Array.from(actual, (value, k) => Math.abs(value - expected[k])));
  expect(gap).toBeLessThanOrEqual(tolerance * Math.max(...Array.from(expected, Math.abs)));
}

describe("matrices on grids", () => {
  it("numbers x fastest and puts the larger weight upstream", () => {
    // h = 1/4, so the neighbours are −1 ∓ v/8 and the diagonal is 6 + c/16.
    const A = gallery.convectionDiffusion3d({ grid: 3, velocity: [4, 2, 1], reaction: -8 });
    expect(storedRow(A, 13)).toEqual({ 4: -1.125, 10: -1.25, 12: -1.5, 13: 5.5, 14: -0.5, 16: -0.75, 22: -0.875 });
    expect(storedRow(A, 2)).toEqual({ 1: -1.5, 2: 5.5, 5: -0.75, 11: -0.875 });
  });

  it("takes a complex reaction", () => {
    const [d, o] = [z(9, -2), z(-1)];
    expect(rowsOf(gallery.convectionDiffusion2d({ grid: 2, reaction: z(45, -18) }))).toEqual([
      [d, o, o, z(0)],
      [o, d, z(0), o],
      [o, z(0), d, o],
      [z(0), o, o, d],
    ]);
  });

  it("keeps its pattern where a weight vanishes", () => {
    const A = gallery.convectionDiffusion2d({ grid: 3, velocity: [8, 0] });
    expect(storedRow(A, 4)).toEqual({ 1: -1, 3: -2, 4: 4, 5: 0, 7: -1 });
  });

  it("is exact on quadratics, with varying coefficients and unequal spacings", () => {
    const grid = [5, 3, 4];
    const q = (t) => t * (1 - t);
    const u = (x, y, z) => q(x) * q(y) * q(z);
    const velocity = [(x, y) => x * Math.cos(x + y), -7, (x, y, z) => y - 3 * z];
    const reaction = (x, y, z) => x * y + z;
    const f = (x, y, z) =>
      (2 + velocity[0](x, y) * (1 - 2 * x)) * q(y) * q(z) +
      (2 + velocity[1] * (1 - 2 * y)) * q(x) * q(z) +
      (2 + velocity[2](x, y, z) * (1 - 2 * z)) * q(x) * q(y) +
      reaction(x, y, z) * u(x, y, z);
    for (const scale of [undefined, 1, -1]) {
      const A = gallery.convectionDiffusion3d({ grid, velocity, reaction, scale });
      const expected = gallery.sampleGrid({ grid, value: f }).data.map((value) => value * (scale ?? 1 / 36));
      expectClose(apply(A, gallery.sampleGrid({ grid, value: u })), expected);
    }
  });

  it("gives the Laplacian whole-number weights on every grid", () => {
    for (const grid of [1, 2, 6, 48]) {
      expect(gallery.convectionDiffusion2d({ grid }).values).toEqual(gallery.poisson2d({ grid }).values);
    }
  });

  it("has the sines as eigenvectors of poisson2d and stencil27", () => {
    const { sin, cos, PI } = Math;
    const plane = gallery.sampleGrid({ grid: [6, 4], value: (x, y) => sin(2 * PI * x) * sin(PI * y) });
    const lambda = 4 - 2 * cos((2 * PI) / 7) - 2 * cos(PI / 5);
    const stretched = (u, factor) => u.data.map((value) => factor * value);
    expectClose(apply(gallery.poisson2d({ grid: [6, 4] }), plane), stretched(plane, lambda));

    const grid = [4, 5, 6];
    const box = gallery.sampleGrid({ grid, value: (x, y, z) => sin(PI * x) * sin(2 * PI * y) * sin(3 * PI * z) });
    const mu = 27 - (1 + 2 * cos(PI / 5)) * (1 + 2 * cos((2 * PI) / 6)) * (1 + 2 * cos((3 * PI) / 7));
    expectClose(apply(gallery.stencil27({ grid }), box), stretched(box, mu));
  });

  it("couples just the adjacent points, on thin and empty grids too", () => {
    const side = fc.integer({ min: 0, max: 4 });
    const property = fc.property(side, side, side, (nx, ny, nz) => {
      const point = (i) => [i % nx, Math.floor(i / nx) % ny, Math.floor(i / nx / ny)];
      const adjacent = (i, j) => point(i).every((p, d) => Math.abs(p - point(j)[d]) <= 1);
      const expected = table(nx * ny * nz, (i, j) => (i === j ? 26 : adjacent(i, j) ? -1 : 0));
      expect(rowsOf(gallery.stencil27({ grid: [nx, ny, nz] }))).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });

  it("builds a million rows", () => {
    const A = gallery.convectionDiffusion3d({ grid: 100 });
    expect([A.rows, A.entries, A.rowPointers[1e6]]).toEqual([1e6, 6.94e6, 6.94e6]);
    expect(storedRow(A, 999999)).toEqual({ 989999: -1, 999899: -1, 999998: -1, 999999: 6 });
  });
});

describe("banded matrices", () => {
  it.each([
    [1, undefined, { 0: 0.1, 1: 1, 2: 2, 999: 999 }],
    [2, undefined, { 0: 1, 999: 1000 }],
    [3, undefined, { 0: 11, 999: 1010 }],
    [4, undefined, { 0: 10.1, 1: 10.2, 98: 19.9, 99: 20, 100: 21, 999: 920 }],
    [1, 5000, { 4999: 4999 }],
    [4, 5000, { 4999: 4920 }],
  ])("has Morgan's diagonal %i at size %s", (spectrum, size, diagonal) => {
    const A = gallery.bidiagonal({ spectrum, size });
    expect([A.rows, storedRow(A, 5)[6]]).toEqual([size ?? 1000, 1]);
    for (const [i, value] of Object.entries(diagonal)) expect(storedRow(A, +i)[i]).toBe(value);
  });

  it("matches entries written out", () => {
    expect(rowsOf(gallery.bidiagonal({ size: 2, spectrum: 2, superdiagonal: 0.1 })).flat()).toEqual([1, 0.1, 0, 2]);
    expect(rowsOf(gallery.tridiagonal({ size: 1 }))).toEqual([[2]]);
    expect(rowsOf(gallery.tridiagonal({ size: 3 })).flat()).toEqual([2, -1, 0, -1, 2, -1, 0, -1, 2]);
    const varying = gallery.tridiagonal({ size: 3, lower: 7, diagonal: Float64Array.of(1, 2, 3), upper: 8 });
    expect(rowsOf(varying).flat()).toEqual([1, 8, 0, 7, 2, 8, 0, 7, 3]);
    expect(rowsOf(gallery.toeplitz({ size: 4, bands: { 0: 2, 1: 1, "-2": 1.5, [2 ** 32]: 9 } }))).toEqual([
      [2, 1, 0, 0],
      [0, 2, 1, 0],
      [1.5, 0, 2, 1],
      [0, 1.5, 0, 2],
    ]);
  });

  it("is complex if any value is", () => {
    const entries = (A) => rowsOf(A).flat();
    expect(entries(gallery.tridiagonal({ size: 2, diagonal: [z(1, 2), 3] }))).toEqual([z(1, 2), z(-1), z(-1), z(3)]);
    expect(entries(gallery.tridiagonal({ size: 2, upper: z(0, 1) }))).toEqual([z(2), z(0, 1), z(-1), z(2)]);
    expect(entries(gallery.toeplitz({ size: 1, bands: { 0: 5, 1: z(0, 1) } }))).toEqual([z(5)]);
  });
});

describe("kroneckerSum", () => {
  it("equals a sum of plain Kronecker products, whatever the factor's pattern", () => {
    const square = (n) => {
      const length = { minLength: n, maxLength: n };
      return fc.array(fc.array(fc.constantFrom(0, 0, 0, 1, -2, 5), length), length);
    };
    const factors = fc.integer({ min: 1, max: 4 }).chain(square);
    const property = fc.property(factors, fc.integer({ min: 1, max: 3 }), (T, dimensions) => {
      const n = T.length;
      const term = (d) => kron(identity(n ** (dimensions - 1 - d)), kron(T, identity(n ** d)));
      const terms = Array.from({ length: dimensions }, (_, d) => term(d));
      const expected = table(n ** dimensions, (i, j) => terms.reduce((sum, M) => sum + M[i][j], 0));
      expect(rowsOf(gallery.kroneckerSum({ factor: T, dimensions }))).toEqual(expected);
    });
    fc.assert(property, { seed: 2, numRuns: 80 });
  });

  it("agrees with the stencil for a complex factor", () => {
    const factor = gallery.tridiagonal({ size: 3, lower: -1.5, diagonal: z(3, 1), upper: -0.5 });
    const expected = gallery.convectionDiffusion3d({ grid: 3, velocity: [4, 4, 4], reaction: z(48, 48) });
    expect(gallery.kroneckerSum({ factor, dimensions: 3 })).toEqual(expected);
  });
});

describe("full matrices", () => {
  const eigenvalues = [0.5, -1, 3, 2, 2, 7];

  it("forms QDQᵀ with the Helmert matrix", () => {
    const Q = table(6, (r, k) => (r === 0 ? 6 ** -0.5 : (k < r ? 1 : k === r ? -r : 0) / Math.sqrt(r * (r + 1))));
    const D = table(6, (i, j) => (i === j ? eigenvalues[i] : 0));
    const A = rowsOf(gallery.withSpectrum({ eigenvalues, eigenvectors: "helmert" }));
    expectClose(A.flat(), times(times(Q, D), transpose(Q)).flat());
  });

  it("keeps the spectrum under a random rotation", () => {
    const A = rowsOf(gallery.withSpectrum({ eigenvalues, seed: 3 }));
    expect(A).toEqual(transpose(A));
    expect(A.flat()).not.toContain(0);
    // The traces of the first n powers determine the eigenvalues.
    for (let k = 1, power = A; k <= 6; k++, power = times(power, A)) {
      expectClose([trace(power)], [eigenvalues.reduce((sum, value) => sum + value ** k, 0)]);
    }
    expect(rowsOf(gallery.withSpectrum({ eigenvalues, seed: 3 }))).toEqual(A);
    expect(rowsOf(gallery.withSpectrum({ eigenvalues }))).not.toEqual(A);
  });

  it.each(["random", "helmert"])("takes one eigenvalue or none (%s)", (eigenvectors) => {
    expect(rowsOf(gallery.withSpectrum({ eigenvalues: [4], eigenvectors }))).toEqual([[4]]);
    expect(rowsOf(gallery.withSpectrum({ eigenvalues: [], eigenvectors }))).toEqual([]);
  });

  it("calls a formula with the row first", () => {
    expect(rowsOf(gallery.formulaMatrix({ size: 2, entry: (i, j) => 10 * i + j })).flat()).toEqual([0, 1, 10, 11]);
  });
});

describe("blocks", () => {
  it("fills a random block column by column from the seed", () => {
    const draws = (seed, kind, length) => {
      const random = new Random(seed);
      return Float64Array.from({ length }, () => random[kind]());
    };
    expect(gallery.randomBlock({ rows: 3, columns: 2 }).data).toEqual(draws(0, "normal", 6));
    const B = gallery.randomBlock({ rows: 3, columns: 2, seed: 7, distribution: "uniform", complex: true });
    expect([B.complex, B.data]).toEqual([true, draws(7, "uniform", 12)]);
  });

  it("matches entries written out", () => {
    expect([...gallery.unitBlock({ rows: 3, indices: [2, 0] }).data]).toEqual([0, 0, 1, 1, 0, 0]);
    const B = gallery.formulaBlock({ rows: 3, columns: 2, entry: (i, j) => 10 * i + j });
    expect([...B.data]).toEqual([0, 10, 20, 1, 11, 21]);
    expect([...gallery.sampleGrid({ grid: [3], value: (x, y, z) => x + y + z }).data]).toEqual([0.25, 0.5, 0.75]);
    expect([...gallery.sampleGrid({ grid: [1, 3], value: (x, y) => 4 * x + y }).data]).toEqual([2.25, 2.5, 2.75]);
  });

  it("multiplies real and complex in any mixture", () => {
    expect([...apply([[1, 2]], identity(2))]).toEqual([1, 2]);
    expect([...apply([[1, 2]], [3, z(0, 1)])]).toEqual([3, 2]);
    expect([...apply([[z(1, 1), 2]], [3, 4])]).toEqual([11, 3]);
    expect([...apply([[z(1, 1), 2]], [z(3, 2), 4])]).toEqual([9, 5]);
  });
});

describe("bad arguments", () => {
  function expectRefusal(name, init, code, words) {
    const build = () => gallery[name](init);
    expect(build).toThrow(InputError);
    expect(build).toThrow(expect.objectContaining({ code, message: expect.stringContaining(words) }));
  }

  it.each(Object.keys(gallery))("%s refuses a missing argument and an unknown field", (name) => {
    expectRefusal(name, undefined, "ERR_TYPE", `gallery.${name}`);
    expectRefusal(name, { colour: 1 }, "ERR_OPTION", '"colour"');
    expect(() => gallery[name]({})).toThrow(InputError);
  });

  it.each([
    ["poisson2d", { grid: 2.5 }, "ERR_SHAPE", "grid"],
    ["poisson2d", { grid: [2, 2, 2] }, "ERR_SHAPE", "grid must hold 2"],
    ["poisson2d", { grid: 50000 }, "ERR_TOO_LARGE", "grid points"],
    ["stencil27", { grid: 500 }, "ERR_TOO_LARGE", "entries"],
    ["convectionDiffusion3d", { grid: 2, velocity: [1, 2] }, "ERR_SHAPE", "velocity"],
    ["convectionDiffusion2d", { grid: 2, velocity: [1, NaN] }, "ERR_NOT_FINITE", "velocity[1]"],
    ["convectionDiffusion2d", { grid: 2, reaction: z(1, "2") }, "ERR_TYPE", "reaction.im"],
    ["convectionDiffusion2d", { grid: 3, reaction: (x) => 1 / (x - 0.5) }, "ERR_NOT_FINITE", "at (0.5, 0.25)"],
    ["convectionDiffusion2d", { grid: 2, scale: 1e308 }, "ERR_NOT_FINITE", "row 0, column 0 overflows"],
    ["bidiagonal", { spectrum: 5 }, "ERR_OPTION", "1, 2, 3, 4"],
    ["tridiagonal", { size: 3, diagonal: [1, 2] }, "ERR_SHAPE", "diagonal"],
    ["tridiagonal", { size: 2, diagonal: [z(1), null] }, "ERR_TYPE", "diagonal[1]"],
    ["tridiagonal", { size: 1e9 }, "ERR_TOO_LARGE", "entries"],
    ["toeplitz", { size: 3, bands: { 0.5: 1 } }, "ERR_INDEX", '"0.5"'],
    ["toeplitz", { size: 3, bands: new Map([[0, 1]]) }, "ERR_TYPE", "a Map"],
    ["kroneckerSum", { factor: [[1, 2]], dimensions: 2 }, "ERR_SHAPE", "square"],
    ["kroneckerSum", { factor: [[1]], dimensions: 0 }, "ERR_SHAPE", "dimensions"],
    ["kroneckerSum", { factor: identity(9), dimensions: 10 }, "ERR_TOO_LARGE", "rows"],
    ["withSpectrum", { eigenvalues: new Float64Array(50000) }, "ERR_TOO_LARGE", "entries"],
    ["withSpectrum", { eigenvalues: [1], eigenvectors: "helmert", seed: 1 }, "ERR_OPTION", "seed"],
    ["formulaMatrix", { size: 2, entry: (i, j) => 1 / (1 - j) }, "ERR_NOT_FINITE", "entry(0, 1)"],
    ["randomBlock", { rows: 1e6, columns: 1e6 }, "ERR_TOO_LARGE", "entries"],
    ["randomBlock", { rows: 1, columns: 1, seed: -1 }, "ERR_OPTION", "seed"],
    ["randomBlock", { rows: 1, columns: 1, distribution: "gauss" }, "ERR_OPTION", '"normal", "uniform"'],
    ["unitBlock", { rows: 3, indices: [0, 3] }, "ERR_INDEX", "indices[1]"],
    ["sampleGrid", { grid: [], value: () => 1 }, "ERR_SHAPE", "grid"],
    ["rightHandSide", { matrix: [[1, 2]], solution: [1] }, "ERR_SHAPE", "2 rows"],
    ["rightHandSide", { matrix: [[1e300]], solution: [1e300] }, "ERR_NOT_FINITE", "row 0"],
  ])("%s refuses bad input %#", expectRefusal);
});
