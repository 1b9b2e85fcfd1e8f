/** Seeded sparse matrices of each kind that a direct solver tells apart, and a dense solve to check it by. */
import { Random } from "../../src/base/random.js";
import { dense, fromTriplets } from "../../src/index.js";

export const kinds = ["definite", "negative", "indefinite", "hollow", "saddle", "symmetric", "general", "permuted"];

/** `degree` is the mean number of entries drawn for a row, and `reach` how far from the diagonal they may lie. */
export function randomSparse({ kind, n, degree, complex, seed, reach = n }) {
  const random = new Random(seed);
  const below = (count) => Math.floor(random.uniform() * count);
  const draw = () => [2 * random.uniform() - 1, complex ? 2 * random.uniform() - 1 : 0];
  const entries = [];
  const sums = new Array(n).fill(0);
  const mirrored = !["general", "permuted"].includes(kind);
  const put = (i, j, [re, im]) => {
    entries.push([i, j, re, i === j && mirrored && kind !== "symmetric" ? 0 : im]);
    if (mirrored && i !== j) entries.push([j, i, re, kind === "symmetric" ? im : -im]);
    for (const k of [i, j]) sums[k] += Math.hypot(re, im);
  };
  const free = kind === "saddle" ? Math.ceil((2 * n) / 3) : n;
  for (let k = 0; k < degree * n; k++) {
    const i = below(n);
    const j = (i + below(reach)) % n;
    if (i !== j && Math.min(i, j) < free) put(i, j, draw());
  }
  const shift = below(n);
  for (let i = 0; i < n; i++) {
    if (kind === "negative") put(i, i, [-0.1 - sums[i], 0]);
    else if (kind === "definite" || (kind === "saddle" && i < free)) put(i, i, [0.1 + sums[i], 0]);
    else if (kind === "saddle") put(i, i - free, [3, 0]);
    else if (kind === "permuted") put(i, (i + shift) % n, [2, 0]);
    else if (kind !== "hollow") put(i, i, draw());
    else if (i % 2 === 1 || i === n - 1) put(i, i % 2 === 1 ? i - 1 : i, [2, 0]);
  }
  return fromTriplets({
    rows: n,
    columns: n,
    rowIndices: entries.map(([i]) => i),
    columnIndices: entries.map(([, j]) => j),
    values: entries.flatMap(([, , re, im]) => (complex ? [re, im] : [re])),
    complex,
  });
}

/** Gaussian elimination with partial pivoting, on the real form of A or of its transpose. */
export function denseSolve(A, B, transpose = false) {
  const [n, parts] = [A.rows, B.complex ? 2 : 1];
  const size = n * parts;
  const rows = Array.from({ length: size }, () => new Float64Array(size + B.columns));
  for (let row = 0; row < n; row++) {
    for (let k = A.rowPointers[row]; k < A.rowPointers[row + 1]; k++) {
      const [i, j] = transpose ? [A.columnIndices[k], row] : [row, A.columnIndices[k]];
      const [re, im] = A.complex
        ? [A.values[2 * k], A.values[2 * k + 1] * (transpose === "conjugate" ? -1 : 1)]
        : [A.values[k], 0];
      for (let part = 0; part < parts; part++) rows[parts * i + part][parts * j + part] = re;
      if (B.complex) [rows[2 * i][2 * j + 1], rows[2 * i + 1][2 * j]] = [-im, im];
    }
  }
  for (let j = 0; j < B.columns; j++) B.column(j).forEach((value, i) => (rows[i][size + j] = value));
  for (let k = 0; k < size; k++) {
    const best = rows.reduce((at, row, i) => (i > k && Math.abs(row[k]) > Math.abs(rows[at][k]) ? i : at), k);
    [rows[k], rows[best]] = [rows[best], rows[k]];
    for (const row of rows) {
      const factor = row === rows[k] ? 0 : row[k] / rows[k][k];
      for (let j = k; j < row.length && factor !== 0; j++) row[j] -= factor * rows[k][j];
    }
  }
  const X = dense({ rows: n, columns: B.columns, complex: B.complex });
  for (let j = 0; j < B.columns; j++) rows.forEach((row, i) => (X.data[j * size + i] = row[size + j] / row[i]));
  return X;
}
