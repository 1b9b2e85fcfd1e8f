/** The approximate Cholesky preconditioner, against plain dense arithmetic. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { nativeBackend } from "../../src/backend/node/native.js";
import { Interrupted } from "../../src/base/interrupt.js";
import { Random } from "../../src/base/random.js";
import { createPreconditioner, gallery, solve } from "../../src/index.js";
import { fromTriplets } from "../../src/matrix/sparse.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { buildPreconditioner } from "../../src/precond/preconditioner.js";
import { predictedBytes } from "../../src/precond/table.js";
import { holds, seeds } from "../kernels/harness.js";
import { c, expectRefusal, expectSolved, fromColumns, partsOf, product, randomBlock } from "../support/plain.js";
import { list } from "../support/problems.js";

const name = "approximate-cholesky";

/** An edge is [i, j, weight, angle], and gives the entry −weight · e^(i angle). The result is S (L + excess) S. */
function laplacian(n, edges, { excess = () => 0, scale = () => 1, sign = 1, complex = false } = {}) {
  const diagonal = list(n, excess);
  const [rowIndices, columnIndices, values] = [[], [], []];
  const add = (i, j, re, im) => {
    rowIndices.push(i);
    columnIndices.push(j);
    const factor = sign * (scale(i) * scale(j));
    values.push(factor * re);
    if (complex) values.push(factor * im);
  };
  for (const [i, j, weight = 1, angle = 0] of edges) {
    add(i, j, -weight * Math.cos(angle), -weight * Math.sin(angle));
    add(j, i, -weight * Math.cos(angle), weight * Math.sin(angle));
    diagonal[i] += weight;
    diagonal[j] += weight;
  }
  diagonal.forEach((value, i) => value !== 0 && add(i, i, value, 0));
  return fromTriplets({ rows: n, columns: n, rowIndices, columnIndices, values, complex });
}

const kinds = ["plain", "signed", "complex"];

/** Vertex v links to `links` earlier ones, so one link gives a tree. */
function randomEdges(n, links, seed, { kind = "plain", decades = 0 } = {}) {
  const random = new Random(seed);
  const angle = { plain: () => 0, signed: (u) => Math.PI * Math.round(u), complex: (u) => 7 * u }[kind];
  return list(n - 1, (v) => v + 1).flatMap((v) =>
    [...new Set(list(links, () => Math.floor(v * random.uniform() ** 2)))].map((w) => [
      ...[v, w, 10 ** (decades * (random.uniform() - 0.5)), angle(random.uniform())],
    ]),
  );
}

/** The matrix that M inverts, row-major with real and imaginary parts: (I + L)(D + U), out of its order and scaling. */
function multipliedOut(M) {
  const { inner, rows, rowScales, columnScales } = M.data.form;
  const [{ lower, upper, inverse }, n, parts] = [inner.factors, M.rows, M.complex ? 2 : 1];
  const rowOf = ({ rowPointers, columnIndices, values }, i) =>
    list(rowPointers[i + 1] - rowPointers[i], (k) => k + rowPointers[i]).map((k) => [
      ...[columnIndices[k], values[k * parts], M.complex ? values[2 * k + 1] : 0],
    ]);
  const result = new Float64Array(2 * n * n);
  for (let i = 0; i < n; i++) {
    for (const [t, a, b] of [...rowOf(lower, i), [i, 1, 0]]) {
      for (const [j, x, y] of [...rowOf(upper, t), [t, 1 / inverse[t * parts], 0]]) {
        const [at, scale] = [2 * (rows[i] * n + rows[j]), rowScales[i] * columnScales[rows[j]]];
        result[at] += (a * x - b * y) / scale;
        result[at + 1] += (a * y + b * x) / scale;
      }
    }
  }
  return result;
}

function denseOf({ rows: n, complex, rowPointers, columnIndices, values }) {
  const result = new Float64Array(2 * n * n);
  for (let i = 0; i < n; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++)
      result.set(complex ? values.subarray(2 * k, 2 * k + 2) : [values[k]], 2 * (i * n + columnIndices[k]));
  }
  return result;
}

/** The largest difference, relative to the diagonal entries of `expected` in its row and column. */
function gap(actual, expected) {
  const n = Math.sqrt(expected.length / 2);
  const size = (i) => Math.sqrt(Math.abs(expected[2 * i * (n + 1)]));
  const relative = (k) => Math.abs(actual[k] - expected[k]) / size(Math.floor(k / 2 / n)) / size((k >> 1) % n);
  return expected.reduce((most, _, k) => Math.max(most, relative(k)), 0);
}

/** Columns in the range of A. */
function consistent(A, columns = 2) {
  const X = randomBlock(A.rows, columns, { seed: 3 });
  const column = ([re, im]) => (A.complex ? Array.from(re, (value, i) => c(value, im[i])) : re);
  return fromColumns(...list(columns, (j) => column(product(A, partsOf(X, j)))));
}

function steps(A, options = {}, B = consistent(A), rounding = undefined) {
  const solution = solve(A, B, { method: "cg", preconditioner: name, ...options });
  expectSolved(A, B, solution, { rounding });
  return solution.iterations;
}

const shapes = [seeds, fc.integer({ min: 1, max: 40 }), fc.constantFrom(...kinds), fc.integer({ min: 1, max: 4 })];
const someExcess = (i) => (i % 5 === 0 ? 0.5 : 0);

describe("the factors", () => {
  test("are exact, with no fill, on trees with weights over 24 decades", () => {
    holds(shapes, (seed, n, kind, copies) => {
      const edges = randomEdges(n, 1, seed, { kind, decades: 24 });
      const grounded = laplacian(n, edges, { excess: (i) => (i === 0 ? 1e12 : 0), complex: kind === "complex" });
      const M = createPreconditioner(grounded, { name, seed, copies });
      expect(M.entries).toBe(grounded.entries);
      expect(gap(multipliedOut(M), denseOf(grounded))).toBeLessThan(1e-13);
    });
  });

  test.each(kinds)("are exact on a path and on a %s cycle", (kind) => {
    const path = randomEdges(30, 1, 1, { kind, decades: 2 }).map(([v, , ...rest]) => [v, v - 1, ...rest]);
    for (const edges of [path, [...path, [0, 29]]]) {
      const A = laplacian(30, edges, { excess: someExcess, complex: kind === "complex" });
      expect(gap(multipliedOut(createPreconditioner(A, name)), denseOf(A))).toBeLessThan(1e-13);
    }
  });

  test.each([
    ["plain", 1],
    ["signed", 1],
    ["complex", 2],
  ])("have A as their mean: %s, %i", (kind, copies) => {
    const A = laplacian(10, randomEdges(10, 9, 2, { kind, decades: 1 }), {
      excess: someExcess,
      complex: kind === "complex",
    });
    const [expected, count] = [denseOf(A), 400];
    const samples = list(count, (seed) => multipliedOut(createPreconditioner(A, { name, seed, copies })));
    expect(gap(samples[0], expected)).toBeGreaterThan(0.01);
    expected.forEach((value, k) => {
      const mean = samples.reduce((sum, sample) => sum + sample[k], 0) / count;
      const variance = samples.reduce((sum, sample) => sum + (sample[k] - mean) ** 2, 0) / (count - 1);
      // Five standard errors, and a share for the edges that are too rare to show in the variance.
      expect(Math.abs(mean - value)).toBeLessThan(5 * Math.sqrt(variance / count) + 1 / count);
    });
  });

  test("are Hermitian with positive pivots, and the same on every backend", () => {
    holds([...shapes, fc.constantFrom(0, 0.5, -0.3)], (seed, n, kind, copies, more) => {
      const edges = randomEdges(n, 5, seed, { kind, decades: 0.5 });
      const A = laplacian(n, edges, { excess: (i) => (n > 1 && i % 3 === 0 ? more : 0), complex: kind === "complex" });
      const [M, ...others] = ["native", "wasm", "js"].map((backend) =>
        createPreconditioner(A, { name, seed, copies, backend }),
      );
      // JSON writes −0 as 0.
      const numbers = ({ data }) =>
        JSON.stringify(data.form.inner.factors, (_, value) => (ArrayBuffer.isView(value) ? [...value] : value));
      for (const other of others) {
        expect(other.data.form.rows).toEqual(M.data.form.rows);
        expect(numbers(other)).toBe(numbers(M));
      }
      const full = multipliedOut(M);
      const adjoint = full.map(
        (_, k) => (k % 2 ? -1 : 1) * full[2 * (((k >> 1) % n) * n + Math.floor(k / 2 / n)) + (k % 2)],
      );
      expect(gap(adjoint, full)).toBeLessThan(1e-13);
      expect(M.data.form.inner.factors.inverse.every((value, k) => value > 0 || (A.complex && k % 2 === 1))).toBe(true);
    });
  });

  test("depend on the seed and on nothing else", () => {
    const A = gallery.networkLaplacian({ size: 60 });
    const [first, again, other] = [{}, { seed: 0 }, { seed: 2 ** 40 }].map((seed) =>
      multipliedOut(createPreconditioner(A, { name, ...seed })),
    );
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  test("are those of A with its diagonal raised where it is not dominant", () => {
    const edges = [
      [0, 1, 1],
      [1, 2, 1],
      [2, 3, 1],
      [3, 0, 1],
    ];
    const A = laplacian(4, edges, { excess: (i) => [-0.01, 0, 0, 0.02][i] });
    const given = denseOf(A);
    const added = multipliedOut(createPreconditioner(A, name)).map((value, k) => value - given[k]);
    const diagonal = added.filter((_, k) => k % 10 === 0);
    expect(Math.max(...added.filter((_, k) => k % 10 !== 0).map(Math.abs))).toBeLessThan(1e-13);
    expect(Math.min(...diagonal)).toBeGreaterThan(-1e-13);
    expect(Math.max(...diagonal)).toBeGreaterThan(1e-6);
    expect(Math.max(...diagonal)).toBeLessThan(0.01 + 1e-13);
  });
});

describe("conjugate gradients with it", () => {
  const n = 1500;
  const edges = randomEdges(n, 3, 1, { decades: 6 });

  test.each([{}, { method: "bcg" }, { precision: "mixed" }, { backend: "js" }])("take few steps: %o", (options) => {
    for (const A of [gallery.poisson2d({ grid: 40 }), laplacian(n, edges, { excess: someExcess })])
      expect(steps(A, options)).toBeLessThan(40);
  });

  test.each(["signed", "complex"])("take few steps on a %s graph", (kind) => {
    const A = laplacian(n, randomEdges(n, 3, 1, { kind, decades: 6 }), { complex: kind === "complex" });
    expect(steps(A)).toBeLessThan(40);
  });

  test("take fewer steps with more copies", () => {
    const A = gallery.poisson2d({ grid: 40 });
    expect(steps(A, { preconditioner: { name, copies: 4 } })).toBeLessThan(steps(A));
  });

  test.each(["double", "mixed"])(
    "solve a singular Laplacian with components and isolated vertices, in %s",
    (precision) => {
      const moved = randomEdges(300, 3, 2, { decades: 2 }).map(([i, j, weight]) => [i + 305, j + 305, weight]);
      const A = laplacian(610, [...randomEdges(300, 3, 1), ...moved, [606, 607]]);
      for (const preconditioner of [name, createPreconditioner(A, name)])
        expect(steps(A, { preconditioner, precision })).toBeLessThan(40);
    },
  );

  test.each([1e-3, 1e-4, 1e-5, 1e-6])("stay quick in mixed precision on a Laplacian plus %f I", (regularisation) => {
    const A = gallery.networkLaplacian({ size: 2000, links: 8, regularisation });
    const B = randomBlock(2000, 4);
    // Plain code evaluates A x to ε |A| |x|, where a row of |A| sums to about 32 and ‖x‖ ≤ ‖b‖ / regularisation.
    const rounding = (32 * Number.EPSILON) / regularisation;
    expect(steps(A, { precision: "mixed" }, B, rounding)).toBeLessThan(2 * steps(A, {}, B, rounding));
  });

  test("undo the scaling of a normalised Laplacian, and any other of an unweighted one", () => {
    const plain = randomEdges(n, 1, 4);
    const degrees = list(n, () => 0);
    for (const [i, j] of plain) [degrees[i], degrees[j]] = [degrees[i] + 1, degrees[j] + 1];
    const normalised = laplacian(n, plain, { scale: (i) => degrees[i] ** -0.5, excess: (i) => 1e-4 * degrees[i] });
    expect(steps(normalised)).toBe(1);
    const A = laplacian(n, plain, { scale: (i) => 2 + Math.sin(i) });
    expect(steps(A, { preconditioner: createPreconditioner(A, name) })).toBe(1);
  });

  test("are not troubled by a hub with 100,000 neighbours", () => {
    const size = 100_001;
    const spokes = list(size - 1, (v) => [v + 1, 0]);
    const A = laplacian(size, [...spokes, ...list(size - 2, (v) => [v + 1, v + 2])], { excess: someExcess });
    const M = createPreconditioner(A, name);
    expect(M.entries).toBeLessThan(2 * A.entries);
    expect(steps(A, { preconditioner: M }, consistent(A, 1))).toBeLessThan(10);
  });

  test("solve a definite matrix that is far from dominant", () => {
    steps(
      gallery.kroneckerSum({
        factor: gallery.toeplitz({ size: 12, bands: { [-2]: 1, [-1]: -4, 0: 6, 1: -4, 2: 1 } }),
        dimensions: 2,
      }),
    );
  });
});

test("a negative diagonal gives the negative, and units do not matter", () => {
  const edges = randomEdges(20, 4, 1, { decades: 1 });
  const expected = multipliedOut(createPreconditioner(laplacian(20, edges, { excess: someExcess }), name));
  for (const sign of [-1, 2 ** 900, -(2 ** -900)]) {
    const A = laplacian(20, edges, { excess: someExcess, sign });
    expect(multipliedOut(createPreconditioner(A, name)).map((value) => value / sign + 0)).toEqual(expected);
  }
  expect(steps(laplacian(20, edges, { sign: -1 }), { method: "gmres" })).toBeLessThan(20);
});

test("refuses what it cannot take", () => {
  const refuses = (A, code, words, options = {}) =>
    expectRefusal(() => createPreconditioner(A, { name, ...options }), code, words);
  refuses(
    [
      [2, -1],
      [0, 2],
    ],
    "ERR_NOT_HERMITIAN",
    /approximate-cholesky needs a Hermitian/,
  );
  refuses(
    [
      [2, -1],
      [-1, -2],
    ],
    "ERR_ZERO_PIVOT",
    /row 1 .*positive definite/,
  );
  refuses(
    [
      [0, -1],
      [-1, 2],
    ],
    "ERR_ZERO_PIVOT",
    /row 0 .*positive definite/,
  );
  for (const copies of [0, 9, 1.5]) refuses([[1]], "ERR_OPTION", /copies .* from 1 to 8/, { copies });
});

describe("the set-up", () => {
  const A = gallery.networkLaplacian({ size: 4000 });
  const build = (budget) =>
    buildPreconditioner({ name }, new StoredMatrix(A, nativeBackend()), { bytes: 1e9, work: Infinity, ...budget });

  test("keeps to its budget, and a tight one changes nothing", () => {
    for (const bytes of [1e3, 2e6]) expectRefusal(() => build({ bytes }), "ERR_TOO_LARGE", /memoryLimit/);
    expect(build({ bytes: 4e6 }).entries).toBe(build({}).entries);
  });

  test("is within a factor of two of its predicted bytes", () => {
    expect(Math.abs(Math.log2(predictedBytes({ name }, A) / (12 * build({}).entries)))).toBeLessThan(1);
  });

  test("heeds a signal", () => {
    expect(() => build({ signal: { aborted: true } })).toThrow(Interrupted);
  });
});
