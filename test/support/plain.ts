/** Plain code that shares nothing with the kernels, against which solutions are judged. */
import { expect } from "vitest";
import { dense, DenseMatrix, fromTriplets, gallery, InputError, SparseMatrix } from "../../src/index.js";

export const c = (re, im = 0) => ({ re, im });

/** A matrix from its columns, of numbers or { re, im }. */
export function fromColumns(...columns) {
  const complex = columns.some((column) => Array.from(column).some((value) => typeof value === "object"));
  const entries = columns.flatMap((column) => Array.from(column));
  const data = complex ? entries.flatMap((value) => [value.re ?? value, value.im ?? 0]) : entries;
  return dense({ rows: columns[0].length, columns: columns.length, data, complex });
}

/** Column j, as real and imaginary parts. */
export function partsOf(M, j) {
  const column = M.column(j);
  if (!M.complex) return [column, new Float64Array(M.rows)];
  return [0, 1].map((part) => column.filter((_, k) => k % 2 === part));
}

export function columnOf(M, j) {
  const [re, im] = partsOf(M, j);
  return Array.from(re, (value, i) => (M.complex ? c(value, im[i]) : value));
}

export function sparseOf(A) {
  if (A instanceof SparseMatrix) return A;
  const rows = A instanceof DenseMatrix ? A.toRows() : A;
  const entries = rows.flatMap((row, i) => row.map((value, j) => ({ i, j, value }))).filter(({ value }) => value !== 0);
  const complex = entries.some(({ value }) => typeof value === "object");
  return fromTriplets({
    rows: rows.length,
    columns: rows.length,
    rowIndices: entries.map(({ i }) => i),
    columnIndices: entries.map(({ j }) => j),
    values: entries.flatMap(({ value }) => (complex ? [value.re ?? value, value.im ?? 0] : [value])),
    complex,
  });
}

/** (A − shift·I) x */
export function product(A, [xr, xi], shift = c(0)) {
  const [yr, yi] = [new Float64Array(A.rows), new Float64Array(A.rows)];
  for (let i = 0; i < A.rows; i++) {
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
      const j = A.columnIndices[k];
      const a = A.values[A.complex ? 2 * k : k];
      const b = A.complex ? A.values[2 * k + 1] : 0;
      yr[i] += a * xr[j] - b * xi[j];
      yi[i] += a * xi[j] + b * xr[j];
    }
    yr[i] -= shift.re * xr[i] - shift.im * xi[i];
    yi[i] -= shift.re * xi[i] + shift.im * xr[i];
  }
  return [yr, yi];
}

function norm(parts) {
  const largest = parts.reduce((most, part) => part.reduce((m, value) => Math.max(m, Math.abs(value)), most), 0);
  if (largest === 0) return 0;
  return largest * Math.sqrt(parts.reduce((sum, part) => part.reduce((s, v) => s + (v / largest) ** 2, sum), 0));
}

/** ‖b − (A − shift·I) x‖ / ‖b‖ for each column, and the plain norm where b is zero. */
export function residuals(A, B, X, shift = 0) {
  const matrix = sparseOf(A);
  return Array.from({ length: B.columns }, (_, j) => {
    const b = partsOf(B, j);
    const y = product(matrix, partsOf(X, j), typeof shift === "number" ? c(shift) : shift);
    return norm(b.map((part, k) => part.map((value, i) => value - y[k][i]))) / (norm(b) || 1);
  });
}

/** What holds for any solution: x is finite, the reported residuals are the true ones, and so are the statuses. */
export function expectHonest(A, B, solution, { tolerance = 1e-8, shift = 0, rounding = 1e-13 } = {}) {
  expect(solution.x.data.every(Number.isFinite)).toBe(true);
  residuals(A, B, solution.x, shift).forEach((residual, j) => {
    const column = solution.columns[j];
    expect(Math.abs(column.residual - residual)).toBeLessThanOrEqual(1e-3 * residual + rounding);
    expect(column.status === "converged").toBe(column.residual <= (tolerance[j] ?? tolerance));
  });
  expect(solution.converged).toBe(solution.columns.every(({ status }) => status === "converged"));
}

export function expectSolved(A, B, solution, options) {
  expectHonest(A, B, solution, options);
  expect(solution.columns.map(({ status }) => status)).toEqual(Array(B.columns).fill("converged"));
}

/** The largest difference between entries, relative to the largest entry of `expected`. */
export function distance(actual, expected) {
  let [gap, size] = [0, 0];
  for (let j = 0; j < expected.columns; j++) {
    const got = partsOf(actual, j);
    partsOf(expected, j).forEach((part, k) =>
      part.forEach((value, i) => {
        gap = Math.max(gap, Math.abs(value - got[k][i]));
        size = Math.max(size, Math.abs(value));
      }),
    );
  }
  return gap / (size || 1);
}

export const randomBlock = (rows, columns, options) => gallery.randomBlock({ rows, columns, ...options });

/** Products as most papers count them. */
export const products = (solution) => solution.matvecs - solution.residualMatvecs;

export function expectWithin(actual, expected, share) {
  expect(actual).toBeGreaterThanOrEqual(expected * (1 - share));
  expect(actual).toBeLessThanOrEqual(expected * (1 + share));
}

export function expectRefusal(action, code, words) {
  expect(action).toThrow(InputError);
  expect(action).toThrow(expect.objectContaining({ code, message: expect.stringMatching(words) }));
}
