/** T Y + Y S = F for Schur forms T and S, by substitution. F becomes Y. */
import type { PlainMatrix } from "./matrix.js";

/** The `rows` complex entries of F from `to` lose those of X from `from`, times the entry of Y at `at`. */
function subtract(
  F: PlainMatrix,
  to: number,
  X: PlainMatrix,
  from: number,
  rows: number,
  Y: PlainMatrix,
  at: number,
): void {
  const f = F.data;
  const x = X.data;
  const re = Y.data[at];
  const im = Y.data[at + 1];
  for (let i = 0; i < 2 * rows; i += 2) {
    f[to + i] -= x[from + i] * re - x[from + i + 1] * im;
    f[to + i + 1] -= x[from + i] * im + x[from + i + 1] * re;
  }
}

export function complexSylvester(T: PlainMatrix, S: PlainMatrix, F: PlainMatrix): void {
  const f = F.data;
  for (let j = 0; j < F.columns; j++) {
    for (let k = 0; k < j; k++) subtract(F, F.index(0, j), F, F.index(0, k), F.rows, S, S.index(k, j));
    for (let i = F.rows - 1; i >= 0; i--) {
      const re = T.data[T.index(i, i)] + S.data[S.index(j, j)];
      const im = T.data[T.index(i, i) + 1] + S.data[S.index(j, j) + 1];
      const size = Math.abs(re) + Math.abs(im);
      const c = re / size;
      const s = im / size;
      const at = F.index(i, j);
      const divisor = c * re + s * im;
      const x = f[at];
      f[at] = (x * c + f[at + 1] * s) / divisor;
      f[at + 1] = (f[at + 1] * c - x * s) / divisor;
      subtract(F, F.index(0, j), T, T.index(0, i), i, F, at);
    }
  }
}

export function realSylvester(T: PlainMatrix, S: PlainMatrix, F: PlainMatrix): void {
  const system = new Float64Array(4 * ROW);
  const { rows, stride, data: f } = F;
  const t = T.data;
  const s = S.data;
  for (let j = 0, q = 0; j < F.columns; j += q) {
    q = j + 1 < S.rows && s[S.index(j + 1, j)] !== 0 ? 2 : 1;
    const column = F.index(0, j);
    const ofS = S.index(j, j);
    for (let b = 0; b < q; b++)
      subtractReals(f, column + b * stride, rows, f, F.offset, stride, j, s, S.index(0, j + b));
    for (let end = rows, p = 0; end > 0; end -= p) {
      p = end > 1 && t[T.index(end - 1, end - 2)] !== 0 ? 2 : 1;
      const i = end - p;
      const ofT = T.index(i, i);
      // (I ⊗ T + Sᵀ ⊗ I) y = f, for this block of at most four unknowns.
      for (let k = 0; k < ROW * p * q; k++) system[k] = 0;
      for (let b = 0; b < q; b++) {
        for (let a = 0; a < p; a++) {
          const row = ROW * (a + p * b);
          for (let k = 0; k < p; k++) system[row + k + p * b] = t[ofT + a + k * T.stride];
          for (let k = 0; k < q; k++) system[row + a + p * k] += s[ofS + k + b * S.stride];
          system[row + SIDE] = f[column + i + a + b * stride];
        }
      }
      eliminate(system, p * q);
      for (let b = 0; b < q; b++) {
        const own = column + b * stride;
        for (let a = 0; a < p; a++) f[own + i + a] = system[ROW * (a + p * b) + SIDE];
        subtractReals(f, own, i, t, ofT - i, T.stride, p, f, own + i);
      }
    }
  }
}

/** f −= X y, for the `count` columns of X. */
// prettier-ignore
function subtractReals(
  f: Float64Array, to: number, rows: number,
  x: Float64Array, from: number, stride: number, count: number,
  y: Float64Array, at: number,
): void {
  for (let i = 0; i < rows; i++) {
    let sum = f[to + i];
    for (let k = 0; k < count; k++) sum -= x[from + i + k * stride] * y[at + k];
    f[to + i] = sum;
  }
}

/** Each row of a tiny system has four coefficients, and then its right-hand side. */
const SIDE = 4;
const ROW = 5;

/** With row pivoting. The solution takes the place of the right-hand side. */
function eliminate(system: Float64Array, size: number): void {
  for (let k = 0; k < size - 1; k++) {
    let pivot = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(system[ROW * i + k]) > Math.abs(system[ROW * pivot + k])) pivot = i;
    for (let j = k; pivot !== k && j < ROW; j++) {
      const held = system[ROW * k + j];
      system[ROW * k + j] = system[ROW * pivot + j];
      system[ROW * pivot + j] = held;
    }
    for (let i = k + 1; i < size; i++) {
      const factor = system[ROW * i + k] / system[ROW * k + k];
      for (let j = k + 1; j < ROW; j++) system[ROW * i + j] -= factor * system[ROW * k + j];
    }
  }
  for (let k = size - 1; k >= 0; k--) {
    for (let j = k + 1; j < size; j++) system[ROW * k + SIDE] -= system[ROW * k + j] * system[ROW * j + SIDE];
    system[ROW * k + SIDE] /= system[ROW * k + k];
  }
}
