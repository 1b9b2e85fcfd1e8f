/** Arithmetic on scalars: rows with one number for each column, or one for all. */
import { type Complex, divide } from "../../base/complex.js";
import type { SmallMatrix } from "../../space/small-matrix.js";

/** Applies f to the rows' entries, column by column. */
export function entrywise(f: (...entries: Complex[]) => Complex, ...rows: SmallMatrix[]): SmallMatrix {
  const result = rows[0].zeros(1, rows[0].columns);
  for (let j = 0; j < result.columns; j++) {
    const { re, im } = f(...rows.map((row) => row.get(0, j)));
    result.set(0, j, re, im);
  }
  return result;
}

export const real = (re: number): Complex => ({ re, im: 0 });
export const conjugate = ({ re, im }: Complex): Complex => ({ re, im: -im });

export function minus(a: SmallMatrix): SmallMatrix {
  return a.scaleColumns(() => -1);
}

/** Each column of `a`, which may be a matrix, times its scalar. */
export function scaled(a: SmallMatrix, scalar: SmallMatrix): SmallMatrix {
  const result = a.zeros(a.rows, a.columns);
  const x = a.data;
  const y = scalar.data;
  const z = result.data;
  for (let j = 0, to = 0; j < a.columns; j++) {
    const by = scalar.index(0, scalar.columns === 1 ? 0 : j);
    for (let i = 0, at = a.index(0, j); i < a.rows; i++, at += a.parts) {
      z[to++] = a.complex ? x[at] * y[by] - x[at + 1] * y[by + 1] : x[at] * y[by];
      if (a.complex) z[to++] = x[at] * y[by + 1] + x[at + 1] * y[by];
    }
  }
  return result;
}

export function reciprocal(scalar: SmallMatrix): SmallMatrix {
  return entrywise((entry) => divide(real(1), entry), scalar);
}

/** The weights c² = τ²/(τ² + ‖w‖²) and 1 − c² that a quasi-minimal iterate gives to a new iterate and to the old mean. */
export function quasiMinimalWeights(tauSquared: SmallMatrix, square: SmallMatrix): [SmallMatrix, SmallMatrix] {
  const share = (part: Complex, other: Complex): Complex => real(part.re / (part.re + other.re) || 0);
  return [entrywise(share, tauSquared, square), entrywise(share, square, tauSquared)];
}
