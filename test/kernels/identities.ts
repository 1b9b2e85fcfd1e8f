/** What defines each factorisation, on plain matrices. */
import { expect } from "vitest";
import { expectClose, expectOrthonormal, expectSame } from "./harness.js";
import {
  adjoint,
  at,
  build,
  diagonal,
  indices,
  largest,
  modulus,
  pick,
  scaleColumns,
  times,
  upper,
} from "./reference.js";

export function expectQr(A, Q, R, { full = false, order } = {}) {
  expect(Q.columns).toBe(full ? A.rows : Math.min(A.rows, A.columns));
  expectOrthonormal(Q);
  expectSame(R, upper(R));
  expectClose(times(Q, R), order ? pick(A, order) : A);
  if (!order) return;
  expect([...order].sort((a, b) => a - b)).toEqual(indices(A.columns));
  for (let j = 1; j < Math.min(R.rows, R.columns); j++) {
    expect(modulus(R, j, j)).toBeLessThanOrEqual(modulus(R, j - 1, j - 1) + 1e-14 * largest(A));
  }
}

export function expectSvd(A, U, sigma, V) {
  expect(sigma).toHaveLength(Math.min(A.rows, A.columns));
  expect([...sigma]).toEqual([...sigma].map(Math.abs).sort((a, b) => b - a));
  expectOrthonormal(U);
  expectOrthonormal(V);
  expectClose(times(times(U, diagonal(sigma)), adjoint(V)), A);
}

const rowOfValues = (values) => build(1, values.length, (_, j) => [values[j].re, values[j].im]);

export function expectQz(A, B, { S, T, Q, Z }, values) {
  expectOrthonormal(Q);
  expectOrthonormal(Z);
  expectClose(times(times(Q, S), adjoint(Z)), A);
  expectClose(times(times(Q, T), adjoint(Z)), B);
  expectSame(T, upper(T));
  expect(values).toHaveLength(A.rows);
  const real = [...A.im, ...B.im].every((part) => part === 0);
  const opens = values.map(({ im }) => real && im > 0);
  expectSame(
    S,
    build(S.rows, S.rows, (i, j) => (i <= j + (opens[j] ? 1 : 0) ? at(S, i, j) : [0])),
  );
  values.forEach((value, j) => {
    // S − λT is singular on the diagonal block that λ belongs to.
    const [start, size] = opens[j] ? [j, 2] : opens[j - 1] ? [j - 1, 2] : [j, 1];
    const lambda = rowOfValues(Array(size).fill(value));
    const [s, t] = [S, T].map((M) => build(size, size, (r, c) => at(M, start + r, start + c)));
    const shifted = scaleColumns(t, lambda);
    const entry = (r, c) => build(1, 1, () => at(s, r, c).map((part, k) => part - at(shifted, r, c)[k]));
    const scale = Math.max(largest(s), largest(shifted));
    if (size === 1) expectClose(s, shifted, 1e-13, scale);
    else expectClose(times(entry(0, 0), entry(1, 1)), times(entry(0, 1), entry(1, 0)), 1e-12, scale ** 2);
  });
}

/** A v = λ B v for each column, and no column is zero. */
export function expectEigenpairs(A, B, values, V) {
  expect([values.length, V.columns]).toEqual([A.rows, A.rows]);
  values.forEach((value, j) => {
    const v = pick(V, [j]);
    expect(largest(v)).toBeGreaterThan(0.01);
    const scale = largest(A) + Math.hypot(value.re, value.im) * largest(B);
    expectClose(times(A, v), scaleColumns(times(B, v), rowOfValues([value])), 1e-12, scale);
  });
}
