/** The Hermitian eigenproblem: Householder's reduction to a real tridiagonal matrix, and the implicit QL iteration. */
import { reals } from "../../../base/reals.js";
import { notConverged } from "./failure.js";
import { PlainMatrix, sum } from "./matrix.js";
import { type AddProduct, multiply } from "./multiply.js";
import { makeReflector, reflector } from "./qr.js";
import { GivensRotation } from "./rotation.js";
import { EPSILON, hypot } from "./scalar.js";

const MOST_STEPS = 60;

/** A = V diag(values) Vᴴ, with the values rising. It reads the lower triangle of A, which becomes V. */
export function eigh(add: AddProduct, A: PlainMatrix, values: Float64Array): void {
  const { complex, rows: n } = A;
  for (let j = 0; j < n; j++) {
    A.set(j, j, A.re(j, j));
    for (let i = j + 1; i < n; i++) A.set(j, i, A.re(i, j), -A.im(i, j));
  }
  const size = A.normalise();
  const Q = reduce(add, A);
  const diagonal = reals(n).map((_, k) => A.re(k, k));
  const beside = reals(n).map((_, k) => (k + 1 < n ? A.re(k + 1, k) : 0));
  const Z = new PlainMatrix(false, n, n).setIdentity();
  iterate(diagonal, beside, Z);
  const sorted = new PlainMatrix(complex, n, n);
  const order = Array.from(diagonal.keys()).sort((j, k) => diagonal[j] - diagonal[k]);
  order.forEach((from, j) => {
    values[j] = diagonal[from] * size;
    for (let i = 0; i < n; i++) sorted.set(i, j, Z.re(i, from));
  });
  multiply(add, Q, sorted, A);
}

/** Returns the Q for which QᴴAQ is tridiagonal. That is left in the diagonal of A and just below it. */
function reduce(add: AddProduct, A: PlainMatrix): PlainMatrix {
  const { complex, rows: n } = A;
  const Q = new PlainMatrix(complex, n, n).setIdentity();
  if (n < 2) return Q;
  const below = A.view(1, 0, n - 1, n - 1);
  const tau = new PlainMatrix(complex, n - 1, 1);
  for (let k = 0; k < n - 1; k++) {
    makeReflector(below, k, tau);
    const { re, im } = tau.get(k, 0);
    const m = n - 1 - k;
    const rest = A.view(k + 1, k + 1, m, m);
    const v = A.view(k + 1, k, m, 1).copy();
    v.set(0, 0, 1);
    const product = new PlainMatrix(complex, m, 1);
    const w = new PlainMatrix(complex, m, 1);
    add(product, 1, rest, v, false);
    w.add(0, re, im, product, 0);
    w.dot(0, v, 0);
    w.add(0, (im * sum[1] - re * sum[0]) / 2, -(re * sum[1] + im * sum[0]) / 2, v, 0); // w = τAv − ½τ(τAv)ᴴv v
    add(rest, -1, v, w.adjoint(), false);
    add(rest, -1, w, v.adjoint(), false);
  }
  const reflect = reflector(add, below, n);
  for (let k = n - 2; k >= 0; k--) reflect(k, tau.re(k, 0), tau.im(k, 0), Q.view(1, 1, n - 1, n - 1), k);
  return Q;
}

/** With Wilkinson's shift (Bowdler, Martin, Reinsch and Wilkinson 1968). The largest entry is about 1. */
function iterate(d: Float64Array, e: Float64Array, Z: PlainMatrix): void {
  const G = new GivensRotation();
  const isNegligible = (k: number): boolean =>
    Math.abs(e[k]) <= (EPSILON * (Math.abs(d[k]) + Math.abs(d[k + 1]) + EPSILON)) / 2;
  for (let top = 0, steps = 0; top < d.length;) {
    let end = top;
    while (end + 1 < d.length && !isNegligible(end)) end++;
    if (end === top) {
      [top, steps] = [top + 1, 0];
      continue;
    }
    if (steps++ === MOST_STEPS) throw notConverged("QL");
    const half = (d[top + 1] - d[top]) / (2 * e[top]);
    let lead = d[end] - d[top] + e[top] / (half + (half < 0 ? -1 : 1) * hypot(half, 1));
    let sine = 1;
    let cosine = 1;
    let moved = 0;
    for (let k = end - 1; k >= top; k--) {
      const bulge = sine * e[k];
      const carried = cosine * e[k];
      const length = (e[k + 1] = hypot(bulge, lead));
      [sine, cosine] = length > 0 ? [bulge / length, lead / length] : [0, 1];
      const lower = d[k + 1] - moved;
      const mixed = (d[k] - lower) * sine + 2 * cosine * carried;
      moved = sine * mixed;
      d[k + 1] = lower + moved;
      lead = cosine * mixed - carried;
      G.set(cosine, -sine, 0);
      G.columns(Z, k, k + 1);
    }
    d[top] -= moved;
    e[top] = lead;
    e[end] = 0;
  }
}
