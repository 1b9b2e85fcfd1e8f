/** Householder QR, with the column pivoting of Businger and Golub (1965). */
import { PlainMatrix } from "./matrix.js";
import type { AddProduct } from "./multiply.js";
import { hypot, powerOfTwo } from "./scalar.js";

/** A(:, order) = Q R. A becomes R, whose diagonal is real. With no `order` there is no pivoting. */
export function qr(add: AddProduct, A: PlainMatrix, Q: PlainMatrix, order?: Int32Array): void {
  const steps = Math.min(A.rows, A.columns);
  const tau = new PlainMatrix(A.complex, steps, 1);
  const reflect = reflector(add, A, Math.max(A.columns, Q.columns));
  // A reflector adds a column's norm to its first entry, and that sum must not overflow.
  const shrink = A.largest() > 2 ** 1000 ? 2 ** 16 : 1;
  A.scale(1 / shrink);
  for (let j = 0; order && j < A.columns; j++) order[j] = j;
  for (let k = 0; k < steps; k++) {
    if (order) pivot(A, k, order);
    makeReflector(A, k, tau);
    reflect(k, tau.re(k, 0), -tau.im(k, 0), A, k + 1);
  }
  Q.setIdentity();
  for (let k = steps - 1; k >= 0; k--) {
    reflect(k, tau.re(k, 0), tau.im(k, 0), Q, k);
    A.clear(k, k + 1);
  }
  A.scale(shrink);
}

/** Moves to place k the column that is longest from row k down. */
function pivot(A: PlainMatrix, k: number, order: Int32Array): void {
  let best = k;
  let longest = 0;
  for (let j = k; j < A.columns; j++) {
    const length = A.norm(j, k);
    if (length <= longest) continue;
    best = j;
    longest = length;
  }
  [order[k], order[best]] = [order[best], order[k]];
  for (let i = 0; i < A.rows; i++) A.swap(i, k, i, best);
}

/** Finds (I − τ v vᴴ)ᴴ x = β e₁ for x = A(k:, k), and overwrites x with β and then v without its leading 1. */
export function makeReflector(A: PlainMatrix, k: number, tau: PlainMatrix): void {
  const tail = A.norm(k, k + 1);
  if (tail === 0 && A.im(k, k) === 0) return;
  // The norm of subnormal numbers has too few digits to give a unitary reflector.
  const size = powerOfTwo(hypot(tail, A.abs(k, k)));
  A.divide(k, size, 0, k);
  const re = A.re(k, k);
  const im = A.im(k, k);
  const beta = re < 0 ? A.norm(k, k) : -A.norm(k, k);
  tau.set(k, 0, (beta - re) / beta, -im / beta);
  A.divide(k, re - beta, im, k + 1);
  A.set(k, k, beta * size);
}

/** Applies I − (re + i·im) v vᴴ, with v kept in column k of V, to the columns of X from `first`. */
type Reflect = (k: number, re: number, im: number, X: PlainMatrix, first: number) => void;

export function reflector(add: AddProduct, V: PlainMatrix, mostColumns: number): Reflect {
  const row = new PlainMatrix(V.complex, 1, mostColumns);
  return (k, re, im, X, first) => {
    const count = X.columns - first;
    if ((re === 0 && im === 0) || count <= 0) return;
    const w = row.view(0, 0, 1, count);
    const v = V.view(k + 1, k, V.rows - k - 1, 1);
    const below = X.view(k + 1, first, v.rows, count);
    for (let j = 0; j < count; j++) w.set(0, j, X.re(k, first + j), X.im(k, first + j));
    add(w, 1, v, below, true); // w = vᴴ X
    for (let j = 0; j < count; j++) {
      w.set(0, j, im * w.im(0, j) - re * w.re(0, j), -re * w.im(0, j) - im * w.re(0, j));
      X.set(k, first + j, X.re(k, first + j) + w.re(0, j), X.im(k, first + j) + w.im(0, j));
    }
    add(below, 1, v, w, false); // X −= τ v w
  };
}
