/** Dense arithmetic that shares nothing with the factors, and the matrices on which they are held to it. */
import fc from "fast-check";
import { dense, fromTriplets, identity } from "../../src/index.js";
import { denseSolve, kinds, randomSparse } from "../support/random-sparse.js";

export const backends = ["native", "wasm"];
export const hermitianKinds = ["definite", "negative", "indefinite", "hollow", "saddle"];

/** Sizes past 32 have fronts of several panels, and a low degree gives a block triangular form. */
export const matrices = (among = kinds) =>
  fc.record({
    kind: fc.constantFrom(...among),
    n: fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 30, max: 90 })),
    degree: fc.constantFrom(0.7, 1.5, 4, 25),
    complex: fc.boolean(),
    seed: fc.nat(),
  });

export function holds(arbitraries, check, runs = 60) {
  fc.assert(
    fc.property(...arbitraries, (...values) => void check(...values)),
    { seed: 1, numRuns: runs, includeErrorInReport: true },
  );
}

export const inverseOf = (A) =>
  denseSolve(
    A,
    identity(A.rows)
      .scaled(A.complex ? { re: 0, im: 1 } : 1)
      .toDense(),
  ).scaled(A.complex ? { re: 0, im: -1 } : 1);

const asPair = (value) => (typeof value === "number" ? [value, 0] : [value.re, value.im]);
export const modulus = (value) => Math.hypot(...asPair(value));
export const gap = (a, b) => Math.hypot(asPair(a)[0] - asPair(b)[0], asPair(a)[1] - asPair(b)[1]);

export function oneNorm(M) {
  const rows = (M.toDense?.() ?? M).toRows();
  return Math.max(0, ...rows.map((_, j) => rows.reduce((sum, row) => sum + modulus(row[j]), 0)));
}

/** A random matrix with its inverse, and the relative error that its condition allows. Skips one that is ill conditioned. */
export function withInverse(shape) {
  const A = randomSparse(shape);
  let inverse;
  try {
    inverse = inverseOf(A);
  } catch {
    fc.pre(false);
  }
  const condition = oneNorm(A) * oneNorm(inverse);
  fc.pre(condition < 1e7);
  return { A, inverse, condition, allowed: 1e-14 * Math.max(condition, 100) };
}

/** By elimination with partial pivoting. */
export function denseDeterminant(A) {
  const rows = A.toDense()
    .toRows()
    .map((row) => row.map(asPair));
  let [logAbs, angle] = [0, 0];
  for (let k = 0; k < rows.length; k++) {
    const best = rows.reduce((at, row, i) => (i > k && Math.hypot(...row[k]) > Math.hypot(...rows[at][k]) ? i : at), k);
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const [re, im] = rows[k][k];
    logAbs += Math.log(Math.hypot(re, im));
    angle += Math.atan2(im, re) + (best === k ? 0 : Math.PI);
    for (const row of rows.slice(k + 1)) {
      const [a, b] = [row[k][0] * re + row[k][1] * im, row[k][1] * re - row[k][0] * im].map(
        (v) => v / (re * re + im * im),
      );
      for (let j = k; j < row.length; j++) {
        const [c, d] = rows[k][j];
        row[j] = [row[j][0] - (a * c - b * d), row[j][1] - (a * d + b * c)];
      }
    }
  }
  return { logAbs, sign: { re: Math.cos(angle), im: Math.sin(angle) } };
}

/** Of a Hermitian matrix, by Jacobi's rotations on its real form. A complex one has each of them twice. */
export function denseEigenvalues(A) {
  const entries = A.toDense()
    .toRows()
    .map((row) => row.map(asPair));
  const [n, size] = [A.rows, A.rows * (A.complex ? 2 : 1)];
  const S = Array.from({ length: size }, (_, i) =>
    Float64Array.from({ length: size }, (_, j) => {
      const [re, im] = entries[i % n][j % n];
      return i < n === j < n ? re : i < n ? -im : im;
    }),
  );
  for (let sweep = 0, rotated = true; rotated && sweep < 30; sweep++) {
    rotated = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(S[p][q]) < 1e-12) continue;
        rotated = true;
        const angle = Math.atan((2 * S[p][q]) / (S[q][q] - S[p][p])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (const row of S) [row[p], row[q]] = [c * row[p] - s * row[q], s * row[p] + c * row[q]];
        for (let j = 0; j < size; j++) [S[p][j], S[q][j]] = [c * S[p][j] - s * S[q][j], s * S[p][j] + c * S[q][j]];
      }
    }
  }
  return S.map((row, i) => row[i])
    .sort((a, b) => a - b)
    .filter((_, k) => !A.complex || k % 2 === 0);
}

/** The same pattern, with each value put through `change(value, row, column)`. */
export function withValues(A, change) {
  const parts = A.complex ? 2 : 1;
  const B = A.scaled(1);
  for (let i = 0; i < A.rows; i++) {
    for (let k = A.rowPointers[i] * parts; k < A.rowPointers[i + 1] * parts; k++)
      B.values[k] = change(A.values[k], i, A.columnIndices[Math.floor(k / parts)]);
  }
  return B;
}

/** The Laplacian of a graph with these weighted edges. */
export function laplacian(size, edges) {
  const stamps = edges.flatMap(([i, j, w]) => [
    [i, i, w],
    [j, j, w],
    [i, j, -w],
    [j, i, -w],
  ]);
  const [rowIndices, columnIndices, values] = [0, 1, 2].map((field) => stamps.map((stamp) => stamp[field]));
  return fromTriplets({ rows: size, columns: size, rowIndices, columnIndices, values });
}

export const column = (data, complex = false) =>
  dense({ rows: data.length / (complex ? 2 : 1), columns: 1, data, complex });
