/** T Y + Y S = F for Schur forms T and S, by substitution. F becomes Y. */
import type { PlainMatrix } from "./matrix.js";

export function complexSylvester(T: PlainMatrix, S: PlainMatrix, F: PlainMatrix): void {
  for (let j = 0; j < F.columns; j++) {
    for (let k = 0; k < j; k++) F.add(j, -S.re(k, j), -S.im(k, j), F, k);
    for (let i = F.rows - 1; i >= 0; i--) {
      F.divide(j, T.re(i, i) + S.re(j, j), T.im(i, i) + S.im(j, j), i, i + 1);
      F.add(j, -F.re(i, j), -F.im(i, j), T, i, 0, i);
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
