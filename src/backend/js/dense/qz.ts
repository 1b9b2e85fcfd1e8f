/** The QZ iteration (Moler and Stewart 1973). Real data stay real: a complex shift is taken with its conjugate. */
import type { Complex } from "../../../base/complex.js";
import { balance } from "./balance.js";
import { notConverged } from "./failure.js";
import { PlainMatrix } from "./matrix.js";
import { type AddProduct, multiply } from "./multiply.js";
import type { DensePencil } from "./pencil.js";
import { qr } from "./qr.js";
import { EPSILON, hypot, minus, scaled, times, TINY } from "./scalar.js";
import { doubleShiftColumn, exceptional, quotient, wilkinson } from "./shifts.js";

/** Sweeps with no eigenvalue found: between exceptional shifts, and before giving up. */
const PATIENCE = 10;
const MOST_SWEEPS = 500;

/**
 * Brings a pencil to generalised Schur form. alpha and beta are complex columns; beta comes out real and not negative.
 * Where eigenvectors follow and there is no T, S is balanced first, and Z takes in that scaling. `then` runs on that form while S and alpha, and
 * T and beta, are still scaled to entries near 1.
 */
export function qz(add: AddProduct, P: DensePencil, alpha: PlainMatrix, beta: PlainMatrix, then?: () => void): void {
  P.Z.setIdentity();
  if (!P.T && then) balance(P.S, P.Z);
  const sizeS = P.S.normalise();
  const sizeT = P.T?.normalise() ?? 1;
  reduce(add, P);
  iterate(P, alpha, beta);
  then?.();
  for (const M of [P.S, alpha]) M.scale(sizeS);
  for (const M of [P.T, beta]) M?.scale(sizeT);
}

/** Makes T triangular and S Hessenberg. */
function reduce(add: AddProduct, P: DensePencil): void {
  const { S, T } = P;
  const n = S.rows;
  if (T) {
    const Q = P.Q ?? new PlainMatrix(S.complex, n, n);
    qr(add, T, Q);
    multiply(add, Q, S.copy(), S, true);
  }
  for (let j = 0; j < n; j++) for (let i = n - 1; i > j + 1; i--) P.eliminate(i, j, n);
}

function iterate(P: DensePencil, alpha: PlainMatrix, beta: PlainMatrix): void {
  const { S, T } = P;
  const noiseS = noise(S);
  const noiseT = T ? noise(T) : 0;
  let sweeps = 0;
  for (let last = S.rows - 1; last >= 0;) {
    if (++sweeps > MOST_SWEEPS) throw notConverged(T ? "QZ" : "QR");
    // The neighbours alone judge an entry, which spares small eigenvalues, until progress stalls.
    const first = split(S, last, sweeps > 2 * PATIENCE ? noiseS : TINY);
    if (T && deflateInfinite(P, T, first, last, noiseT)) continue;
    if (first === last) {
      if (T) makePositive(P, T, last);
      alpha.set(last, 0, S.re(last, last), S.im(last, last));
      beta.set(last, 0, P.t(last, last).re);
    } else {
      const corner = quotient(P, last - 1);
      const sigma = wilkinson(corner);
      if (S.complex || sigma.im === 0 || first < last - 1) {
        const stalled = sweeps % PATIENCE === 0 && first < last - 1;
        sweep(P, first, last, stalled ? exceptional(corner, sweeps) : sigma);
        continue;
      }
      if (T && T.re(first, last) !== 0) {
        diagonalise(P, T, first);
        continue;
      }
      const size = Math.sqrt(Math.abs(P.t(first, first).re * P.t(last, last).re));
      const { re, im } = scaled(sigma, size);
      alpha.set(first, 0, re, Math.abs(im));
      alpha.set(last, 0, re, -Math.abs(im));
      for (const j of [first, last]) beta.set(j, 0, size);
    }
    last = first - 1;
    sweeps = 0;
  }
}

/** ε times the Frobenius norm. */
function noise(M: PlainMatrix): number {
  let norm = 0;
  for (let j = 0; j < M.columns; j++) norm = hypot(norm, M.norm(j));
  return EPSILON * norm;
}

/** Clears the lowest negligible subdiagonal entry down to row `last`, and returns its row, or 0. */
function split(S: PlainMatrix, last: number, floor: number): number {
  for (let k = last; k > 0; k--) {
    if (S.abs(k, k - 1) > Math.max(floor, EPSILON * (S.abs(k - 1, k - 1) + S.abs(k, k)))) continue;
    S.set(k, k - 1, 0);
    return k;
  }
  return 0;
}

/** Clears a negligible diagonal entry of T, chases it to row `last` and splits that row off. Returns whether it split. */
function deflateInfinite(P: DensePencil, T: PlainMatrix, first: number, last: number, floor: number): boolean {
  let k = last;
  while (k >= first && T.abs(k, k) > floor) k--;
  if (k < first) return false;
  T.set(k, k, 0);
  for (; k <= last; k++) {
    if (k < last) {
      P.aimRows(T, k, k + 1);
      P.rotateRows(k, Math.max(k - 1, first));
      T.set(k + 1, k + 1, 0);
    }
    if (k > first) {
      const i = Math.min(k + 1, last);
      P.aimColumns(P.S, i, k - 1);
      P.rotateColumns(k - 1, i + 1);
      P.S.set(i, k - 1, 0);
    }
  }
  return first < last;
}

/** One implicit step on rows `first` to `last`: the shift makes a bulge, which is chased off the end. */
function sweep(P: DensePencil, first: number, last: number, sigma: Complex): void {
  const { S, G } = P;
  const double = !S.complex && sigma.im !== 0;
  if (double) {
    const [x, y, z] = doubleShiftColumn(P, first, sigma);
    const length = hypot(y, z);
    if (length > TINY ** 2) G.set(y / length, z / length, 0);
    else G.set(1, 0, 0);
    P.rotate(first + 1, first, Math.min(first + 3, last) + 1);
    G.aim(x, 0, length, 0);
  } else {
    const x = minus(S.get(first, first), times(sigma, P.t(first, first)));
    G.aim(x.re, x.im, S.re(first + 1, first), S.im(first + 1, first));
  }
  P.rotate(first, first, Math.min(first + 3, last) + 1);
  for (let j = first; j < last - 1; j++) {
    const end = Math.min(j + 4, last) + 1;
    if (double && j + 3 <= last) P.eliminate(j + 3, j, end);
    P.eliminate(j + 2, j, end);
  }
}

/** Makes T(k, k) real and not negative. */
function makePositive({ S, Z }: DensePencil, T: PlainMatrix, k: number): void {
  const size = T.abs(k, k);
  if (size === 0) return;
  const re = T.re(k, k) / size;
  const im = T.im(k, k) / size;
  S.divide(k, re, im, 0, k + 1);
  T.divide(k, re, im, 0, k);
  Z.divide(k, re, im);
  T.set(k, k, size);
}

/** Makes the real 2 × 2 block of T at k diagonal, so that S T⁻¹ is formed there with no cancellation. */
function diagonalise(P: DensePencil, T: PlainMatrix, k: number): void {
  const a = T.re(k, k);
  const b = T.re(k, k + 1);
  const d = T.re(k + 1, k + 1);
  const angle = Math.atan2(2 * a * b, a * a - b * b - d * d) / 2; // of the leading right singular vector
  P.G.set(Math.cos(angle), Math.sin(angle), 0);
  P.rotateColumns(k, k + 2);
  P.aimRows(T, k, k);
  P.rotateRows(k, k);
  T.set(k + 1, k, 0);
  T.set(k, k + 1, 0);
}
