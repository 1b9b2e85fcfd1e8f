/** Plain arithmetic to hold the equations and the exponential against. */
import { Random } from "../../src/base/random.js";
import { dense } from "../../src/index.js";

export const norm = ({ data }) => data.reduce((length, value) => Math.hypot(length, value), 0);
export const relative = (X, exact) => norm(X.plus(exact, -1)) / norm(exact);

export function randomDense(rows, columns, seed, complex = false) {
  const data = new Float64Array(rows * columns * (complex ? 2 : 1));
  new Random(seed).fill(data);
  return dense({ rows, columns, complex, data });
}

export function byEntries(rows, columns, entry) {
  const data = Array.from({ length: rows * columns }, (_, k) => entry(k % rows, Math.floor(k / rows)));
  return dense({ rows, columns, data });
}

export const eye = (n) => byEntries(n, n, (i, j) => Number(i === j));

/** Its eigenvalues are between −3 and −1. A large `skew` takes it far from normal. */
export function stableMatrix(n, seed, { skew = 0, complex = false } = {}) {
  const [R, v] = [randomDense(n, n, seed), randomDense(n, 1, seed + 1, complex)];
  const entry = (i, j) => {
    if (i === j) return -2 + R.get(i - (i % 2), i - (i % 2));
    if (i >> 1 === j >> 1) return (i < j ? 3 : -3) * R.get(Math.min(i, j), Math.max(i, j));
    return i < j ? (skew * R.get(i, j)) / Math.sqrt(n) : 0;
  };
  const reflector = eye(n).plus(v.times(v.adjoint()), -2 / norm(v) ** 2);
  return reflector.times(byEntries(n, n, entry)).times(reflector);
}

/** exp(tA)B by Taylor's series, in so many steps. */
export function taylor(A, B, t, steps) {
  let X = B;
  for (let step = 0; step < steps; step++) {
    for (let k = 1, term = X; norm(term) > 1e-18 * norm(X); k++) {
      term = A.times(term).scaled(t / steps / k);
      X = X.plus(term);
    }
  }
  return X;
}

/** The orthonormal eigenvectors of tridiag(−1, 2, −1), and its eigenvalues. */
export function sineModes(n) {
  const angle = (j) => ((j + 1) * Math.PI) / (n + 1);
  const V = byEntries(n, n, (i, j) => Math.sqrt(2 / (n + 1)) * Math.sin((i + 1) * angle(j)));
  return { V, values: Array.from({ length: n }, (_, j) => 4 * Math.sin(angle(j) / 2) ** 2) };
}

export function errorOf(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  return undefined;
}
