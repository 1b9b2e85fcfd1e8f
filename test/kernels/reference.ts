/** Plain loops on row-major matrices with separate real and imaginary parts. No arithmetic here is the library's. */
import { Random } from "../../src/base/random.js";

export function zeros(rows, columns) {
  return { rows, columns, re: new Float64Array(rows * columns), im: new Float64Array(rows * columns) };
}

/** `entry(i, j)` gives [re, im] or [re]. */
export function build(rows, columns, entry) {
  const M = zeros(rows, columns);
  for (let i = 0, k = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++, k++) {
      const z = entry(i, j);
      M.re[k] = z[0];
      M.im[k] = z[1] ?? 0;
    }
  }
  return M;
}

export const at = (M, i, j) => [M.re[i * M.columns + j], M.im[i * M.columns + j]];
export const modulus = (M, i, j) => Math.hypot(...at(M, i, j));
export const indices = (count, start = 0) => Array.from({ length: count }, (_, i) => start + i);
export const fromRows = (rows) => build(rows.length, rows[0].length, (i, j) => [rows[i][j]]);
export const identity = (n) => build(n, n, (i, j) => [i === j ? 1 : 0]);
export const diagonal = (values) => build(values.length, values.length, (i, j) => [i === j ? values[i] : 0]);
export const rowOf = (values) => build(1, values.length, (_, j) => [values[j]]);
export const pick = (M, columns) => build(M.rows, columns.length, (i, j) => at(M, i, columns[j]));
export const upper = (M) => build(M.rows, M.columns, (i, j) => (i <= j ? at(M, i, j) : [0]));
export const adjoint = (M) => build(M.columns, M.rows, (i, j) => [at(M, j, i)[0], -at(M, j, i)[1]]);

/** Side by side, with zeros below the shorter ones. */
export function beside(...parts) {
  const M = zeros(
    Math.max(...parts.map((P) => P.rows)),
    parts.reduce((sum, P) => sum + P.columns, 0),
  );
  let start = 0;
  for (const P of parts) {
    for (let i = 0; i < P.rows; i++) {
      for (let j = 0; j < P.columns; j++) {
        M.re[i * M.columns + start + j] = P.re[i * P.columns + j];
        M.im[i * M.columns + start + j] = P.im[i * P.columns + j];
      }
    }
    start += P.columns;
  }
  return M;
}

/** A + alpha·B */
export function plus(A, B, alpha = 1) {
  const C = zeros(A.rows, A.columns);
  for (let k = 0; k < C.re.length; k++) {
    C.re[k] = A.re[k] + alpha * B.re[k];
    C.im[k] = A.im[k] + alpha * B.im[k];
  }
  return C;
}

export const scaled = (A, alpha) => plus(zeros(A.rows, A.columns), A, alpha);

/** Row i of C gains (re + i·im) times row k of B. */
function addRow(C, i, re, im, B, k) {
  for (let j = 0, to = i * C.columns, from = k * B.columns; j < B.columns; j++, to++, from++) {
    C.re[to] += re * B.re[from] - im * B.im[from];
    C.im[to] += re * B.im[from] + im * B.re[from];
  }
}

export function times(A, B) {
  if (A.columns !== B.rows) throw new Error(`${A.columns} columns meet ${B.rows} rows`);
  const C = zeros(A.rows, B.columns);
  for (let i = 0, a = 0; i < A.rows; i++) {
    for (let k = 0; k < A.columns; k++, a++) addRow(C, i, A.re[a], A.im[a], B, k);
  }
  return C;
}

/** Aᴴ B */
export function inner(A, B) {
  if (A.rows !== B.rows) throw new Error(`${A.rows} rows meet ${B.rows} rows`);
  const C = zeros(A.columns, B.columns);
  for (let k = 0, a = 0; k < A.rows; k++) {
    for (let i = 0; i < A.columns; i++, a++) addRow(C, i, A.re[a], -A.im[a], B, k);
  }
  return C;
}

export function sparseTimes({ rows, rowPointers, columnIndices, values, complex }, X) {
  const Y = zeros(rows, X.columns);
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      addRow(Y, i, values[complex ? 2 * k : k], complex ? values[2 * k + 1] : 0, X, columnIndices[k]);
    }
  }
  return Y;
}

/** diag(d) X, for a column d. */
export function scaleRows(d, X) {
  const Y = zeros(X.rows, X.columns);
  for (let i = 0; i < X.rows; i++) addRow(Y, i, d.re[i], d.im[i], X, i);
  return Y;
}

/** X diag(c), for a row c. */
export function scaleColumns(X, c) {
  const Y = zeros(X.rows, X.columns);
  for (let i = 0, k = 0; i < X.rows; i++) {
    for (let j = 0; j < X.columns; j++, k++) {
      Y.re[k] = X.re[k] * c.re[j] - X.im[k] * c.im[j];
      Y.im[k] = X.re[k] * c.im[j] + X.im[k] * c.re[j];
    }
  }
  return Y;
}

/** The row of xᴴy for each column. */
export function dots(X, Y) {
  const d = zeros(1, X.columns);
  for (let i = 0, k = 0; i < X.rows; i++) {
    for (let j = 0; j < X.columns; j++, k++) {
      d.re[j] += X.re[k] * Y.re[k] + X.im[k] * Y.im[k];
      d.im[j] += X.re[k] * Y.im[k] - X.im[k] * Y.re[k];
    }
  }
  return d;
}

export function reciprocals(M) {
  return build(M.rows, M.columns, (i, j) => {
    const [re, im] = at(M, i, j);
    return [re / (re * re + im * im), -im / (re * re + im * im)];
  });
}

/** The largest real or imaginary part in size, or NaN if there is one. */
export function largest({ re, im }) {
  let most = 0;
  for (let k = 0; k < re.length; k++) most = Math.max(most, Math.abs(re[k]), Math.abs(im[k]));
  return most;
}

/** Seeded data with entries in (−1, 1). */
export class Source {
  constructor(seed, complex) {
    this.random = new Random(seed);
    this.complex = complex;
  }

  number() {
    return 2 * this.random.uniform() - 1;
  }

  below(limit) {
    return Math.floor(this.random.uniform() * limit);
  }

  shuffled(count) {
    const order = indices(count);
    for (let i = count - 1; i > 0; i--) order.push(...order.splice(this.below(i + 1), 1));
    return order;
  }

  matrix(rows, columns, complex = this.complex) {
    const M = zeros(rows, columns);
    for (let k = 0; k < M.re.length; k++) {
      M.re[k] = this.number();
      if (complex) M.im[k] = this.number();
    }
    return M;
  }

  /** Well conditioned and upper triangular, with a real diagonal. */
  triangle(n) {
    const M = scaled(upper(this.matrix(n, n)), 1 / n);
    return build(n, n, (i, j) => (i === j ? [(i % 2 ? -2 : 2) + this.number()] : at(M, i, j)));
  }

  /** Orthonormal columns: those of the identity after three reflections. */
  orthonormal(rows, columns) {
    let Q = build(rows, columns, (i, j) => [i === j ? 1 : 0]);
    for (let round = 0; round < 3; round++) {
      const v = this.matrix(rows, 1);
      Q = plus(Q, times(v, inner(v, Q)), -2 / inner(v, v).re[0]);
    }
    return Q;
  }

  withSingularValues(rows, sigma) {
    const n = sigma.length;
    return times(times(this.orthonormal(rows, n), diagonal(sigma)), this.orthonormal(n, n));
  }

  /**
   * The fields of a CSR matrix with up to 8 entries a row, some rows empty. If `dominant`, it has a strong diagonal and
   * half of its entries lie close to that, so that elimination meets stored entries as well as fill.
   */
  sparse(rows, columns, { complex = this.complex, dominant = false } = {}) {
    const [rowPointers, columnIndices, values] = [[0], [], []];
    for (let i = 0; i < rows; i++) {
      const row = new Set(dominant ? [i] : []);
      for (let left = this.below(9); left > 0; left--) {
        const j = dominant && left % 2 ? i - 3 + this.below(7) : this.below(columns);
        if (j >= 0 && j < columns) row.add(j);
      }
      for (const j of [...row].sort((a, b) => a - b)) {
        columnIndices.push(j);
        values.push(this.number() + (dominant && j === i ? 13 : 0));
        if (complex) values.push(this.number() * (dominant && j === i ? 20 : 1));
      }
      rowPointers.push(columnIndices.length);
    }
    return { rows, columns, complex, rowPointers, columnIndices, values };
  }
}
