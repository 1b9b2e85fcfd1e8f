/** Substitution. T is upper triangular, or else lower with a unit diagonal; its other entries are not read. */
import type { Matrix } from "./matrix.js";

/** B = T⁻¹ B */
export function solveLeft(T: Matrix, B: Matrix, upper: boolean): void {
  const n = T.rows;
  for (let j = 0; j < B.columns; j++) {
    for (let step = 0; step < n; step++) {
      const k = upper ? n - 1 - step : step;
      if (upper) B.divide(j, T.re(k, k), T.im(k, k), k, k + 1);
      B.add(j, -B.re(k, j), -B.im(k, j), T, k, upper ? 0 : k + 1, upper ? k : n);
    }
  }
}

/** B = B T⁻¹ */
export function solveRight(T: Matrix, B: Matrix, upper: boolean): void {
  const n = T.rows;
  for (let step = 0; step < n; step++) {
    const j = upper ? step : n - 1 - step;
    for (let k = upper ? 0 : j + 1; k < (upper ? j : n); k++) B.add(j, -T.re(k, j), -T.im(k, j), B, k);
    if (upper) B.divide(j, T.re(j, j), T.im(j, j));
  }
}
