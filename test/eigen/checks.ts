/** What every result of `eigs` and `svds` is held to, in plain arithmetic. */
import { expect } from "vitest";
import { dense, fromTriplets } from "../../src/index.js";

const columnsOf = (M) =>
  Array.from({ length: M.columns }, (_, j) =>
    Array.from({ length: M.rows }, (_, i) => {
      const entry = M.get(i, j);
      return typeof entry === "number" ? { re: entry, im: 0 } : entry;
    }),
  );

export function times(A, X) {
  if (!A) return X;
  const parts = A.complex ? 2 : 1;
  return X.map((x) =>
    Array.from({ length: A.rows }, (_, i) => {
      const sum = { re: 0, im: 0 };
      for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
        const [re, im, entry] = [A.values[parts * k], A.complex ? A.values[2 * k + 1] : 0, x[A.columnIndices[k]]];
        sum.re += re * entry.re - im * entry.im;
        sum.im += re * entry.im + im * entry.re;
      }
      return sum;
    }),
  );
}

function dot(x, y) {
  const sum = { re: 0, im: 0 };
  x.forEach(({ re, im }, i) => {
    sum.re += re * y[i].re + im * y[i].im;
    sum.im += re * y[i].im - im * y[i].re;
  });
  return sum;
}

const norm = (x) => Math.sqrt(dot(x, x).re);
const less = (x, { re, im }, y) =>
  x.map((entry, i) => ({ re: entry.re - re * y[i].re + im * y[i].im, im: entry.im - re * y[i].im - im * y[i].re }));

/** The largest sum of a row. */
export function sizeOf(A) {
  const parts = A.complex ? 2 : 1;
  let most = 0;
  for (let i = 0; i < A.rows; i++) {
    const row = A.values.subarray(parts * A.rowPointers[i], parts * A.rowPointers[i + 1]);
    most = Math.max(
      most,
      row.reduce((sum, value) => sum + Math.abs(value), 0),
    );
  }
  return most;
}

function expectOrthonormal(X, MX) {
  const gaps = X.flatMap((x, i) => MX.slice(i).map((y, k) => [dot(x, y), Number(k === 0)]));
  expect(gaps.reduce((most, [{ re, im }, one]) => Math.max(most, Math.hypot(re - one, im)), 0)).toBeLessThan(1e-9);
}

export function expectValues(values, exact, error) {
  expect(values).toHaveLength(exact.length);
  expect(Math.max(0, ...exact.map((value, j) => Math.abs(values[j] - value)))).toBeLessThanOrEqual(error);
}

/** The residuals, and the norms or the angles of the vectors. */
export function expectPairs(A, { values, vectors, hermitian, converged }, M) {
  expect(converged).toBe(true);
  const X = columnsOf(vectors);
  const [AX, MX] = [times(A, X), times(M, X)];
  X.forEach((x, j) => {
    const value = hermitian ? { re: values[j], im: 0 } : values[j];
    const size = sizeOf(A) + Math.hypot(value.re, value.im) * (M ? sizeOf(M) : 1);
    expect(norm(less(AX[j], value, MX[j]))).toBeLessThanOrEqual(2e-10 * size * norm(x));
    if (!hermitian) expect(norm(x)).toBeCloseTo(1, 12);
  });
  if (hermitian) expectOrthonormal(X, MX);
}

export function expectTriplets(A, { values, U, V, converged }) {
  expect(converged).toBe(true);
  const [left, right, adjoint] = [columnsOf(U), columnsOf(V), A.adjoint()];
  const allowed = 2e-10 * Math.max(sizeOf(A), sizeOf(adjoint));
  for (const [matrix, X, Y] of [
    [A, right, left],
    [adjoint, left, right],
  ]) {
    const residuals = times(matrix, X).map((product, j) => norm(less(product, { re: values[j], im: 0 }, Y[j])));
    expect(Math.max(0, ...residuals)).toBeLessThanOrEqual(allowed);
    expectOrthonormal(X, X);
  }
}

export function fromStamps(rows, stamps, columns = rows) {
  const [rowIndices, columnIndices, values] = [0, 1, 2].map((field) => stamps.map((stamp) => stamp[field]));
  return fromTriplets({ rows, columns, rowIndices, columnIndices, values });
}

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export const tridiagonal = (n, below, middle, above) =>
  fromStamps(
    n,
    upTo(n)
      .flatMap((i) => [
        [i, i - 1, below],
        [i, i, middle],
        [i, i + 1, above],
      ])
      .filter(([, j]) => j >= 0 && j < n),
  );

/** Those of the Laplacian on a grid of so many dimensions, rising. */
export function gridValues(side, dimensions) {
  const line = upTo(side).map((k) => 4 * Math.sin(((k + 1) * Math.PI) / (2 * (side + 1))) ** 2);
  return upTo(dimensions)
    .reduce((sums) => sums.flatMap((sum) => line.map((value) => sum + value)), [0])
    .sort((a, b) => a - b);
}

export const nearest = (values, point, count) =>
  values
    .toSorted((a, b) => Math.abs(a - point) - Math.abs(b - point))
    .slice(0, count)
    .sort((a, b) => a - b);

export function asFunction(A) {
  const { rows, columns, complex } = A;
  const product = (M) => (x, y) => y.set(M.times(dense({ rows: M.columns, columns: 1, data: x, complex })).data);
  return { rows, columns, complex, apply: product(A), applyAdjoint: product(A.adjoint()) };
}
