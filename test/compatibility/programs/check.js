/** Plain arithmetic to judge the library's answers by. It reads only the public fields of the matrices. */
import assert from "node:assert/strict";

const at = (array, complex, k) => (complex ? [array[2 * k], array[2 * k + 1]] : [array[k], 0]);
const entrywise = (f) => (P, Q) => P.map((row, i) => row.map((p, j) => f(p, Q[i][j])));
const norm = (entries) => Math.sqrt(entries.reduce((sum, [re, im]) => sum + re * re + im * im, 0));

/** A sparse or dense matrix as rows of `[re, im]`. Such rows pass as they are. */
export function plain(M) {
  if (Array.isArray(M)) return M;
  const { rows, columns, complex, data, rowPointers, columnIndices, values } = M;
  return Array.from({ length: rows }, (_, i) => {
    const row = Array.from({ length: columns }, (_, j) => (data ? at(data, complex, i + j * rows) : [0, 0]));
    if (data) return row;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) row[columnIndices[k]] = at(values, complex, k);
    return row;
  });
}

function product(P, Q) {
  return P.map((row) =>
    Q[0].map((_, j) => {
      let [re, im] = [0, 0];
      for (let k = 0; k < row.length; k++) {
        re += row[k][0] * Q[k][j][0] - row[k][1] * Q[k][j][1];
        im += row[k][0] * Q[k][j][1] + row[k][1] * Q[k][j][0];
      }
      return [re, im];
    }),
  );
}

export const times = (...factors) => factors.map(plain).reduce(product);
export const plus = entrywise((p, q) => [p[0] + q[0], p[1] + q[1]]);
export const minus = entrywise((p, q) => [p[0] - q[0], p[1] - q[1]]);

export function adjoint(M) {
  const P = plain(M);
  return P[0].map((_, j) => P.map((row) => [row[j][0], -row[j][1]]));
}

/** The diagonal matrix of these numbers or `{ re, im }`. */
export const diagonal = (entries) =>
  Array.from(entries, (z, i) => Array.from(entries, (_, j) => (i === j ? [z.re ?? z, z.im ?? 0] : [0, 0])));

/** Equality, relative to the Frobenius norm of `expected`. */
export function assertClose(actual, expected, tolerance = 1e-12) {
  const gap = norm(minus(plain(expected), plain(actual)).flat()) / norm(plain(expected).flat());
  assert.ok(gap <= 1.01 * tolerance, `the relative gap is ${gap}`);
}

/** Each column of X solves (A − σI)x = b to the tolerance. */
export function assertSolves(A, X, B, { tolerance = 1e-8, shift = 0 } = {}) {
  const image = minus(times(A, X), times(X, diagonal(Array(X.columns).fill(shift))));
  const column = (P, j) => P.map((row) => [row[j]]);
  for (let j = 0; j < B.columns; j++) assertClose(column(image, j), column(plain(B), j), tolerance);
}
