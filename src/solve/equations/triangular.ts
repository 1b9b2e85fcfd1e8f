/** T Y + Y S = F for Schur forms T and S, by halving (Jonsson and Kågström 2002), so that nearly all the work is in products. */
import type { SmallMatrix } from "../../space/small-matrix.js";

const LEAF = 12;

/** Whether rows k and k + 1 of a real Schur form are one 2 × 2 block. */
export const isPair = (T: SmallMatrix, k: number): boolean => k + 1 < T.rows && !T.complex && T.abs(k + 1, k) !== 0;

function halves(T: SmallMatrix): [cut: number, first: SmallMatrix, corner: SmallMatrix, second: SmallMatrix] {
  const middle = T.rows >> 1;
  const cut = isPair(T, middle - 1) ? middle + 1 : middle;
  const rest = T.rows - cut;
  return [cut, T.view(0, 0, cut, cut), T.view(0, cut, cut, rest), T.view(cut, cut, rest, rest)];
}

/** F becomes Y. */
export function solveTriangularSylvester(T: SmallMatrix, S: SmallMatrix, F: SmallMatrix): void {
  if (Math.max(F.rows, F.columns) <= LEAF) return (F.complex ? complexLeaf : realLeaf)(T, S, F);
  if (F.rows >= F.columns) {
    const [cut, first, corner, second] = halves(T);
    solveTriangularSylvester(second, S, F.rowRange(cut));
    solveTriangularSylvester(first, S, F.rowRange(0, cut).addProduct(corner, F.rowRange(cut), -1));
  } else {
    const [cut, first, corner, second] = halves(S);
    solveTriangularSylvester(T, first, F.columnRange(0, cut));
    solveTriangularSylvester(T, second, F.columnRange(cut).addProduct(F.columnRange(0, cut), corner, -1));
  }
}

/** The `rows` complex entries of F from `to` lose those of X from `from`, times the entry of Y at `at`. */
function subtract(
  F: SmallMatrix,
  to: number,
  X: SmallMatrix,
  from: number,
  rows: number,
  Y: SmallMatrix,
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

function complexLeaf(T: SmallMatrix, S: SmallMatrix, F: SmallMatrix): void {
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

function realLeaf(T: SmallMatrix, S: SmallMatrix, F: SmallMatrix): void {
  const system = new Float64Array(4 * ROW);
  const { rows, stride, data: f } = F;
  const t = T.data;
  const s = S.data;
  for (let j = 0, q = 0; j < F.columns; j += q) {
    q = isPair(S, j) ? 2 : 1;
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
