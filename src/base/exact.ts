/** Products without rounding error, as the sum of two doubles (Dekker 1971). */
import type { Complex } from "./complex.js";

const SPLITTER = 2 ** 27 + 1;

/** a·b − fl(a·b) */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const error = aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
  return error - error === 0 ? error : 0;
}

type Reals = Float64Array | Float32Array;

/** high + low = c·x to about 32 digits, for so many reals of x. Unless x is `complex`, c is real. */
export function scaleExactly(c: Complex, x: Reals, complex: boolean, length: number, high: Reals, low: Reals): void {
  for (let k = 0; k < length; k++) {
    const factor = !complex ? 0 : k % 2 === 0 ? -c.im : c.im;
    const other = complex ? x[k ^ 1] : 0;
    const first = c.re * x[k];
    const second = factor * other;
    const sum = first + second;
    const lost = first - (sum - (sum - first)) + (second - (sum - first));
    high[k] = sum;
    low[k] = lost + productError(c.re, x[k]) + productError(factor, other);
  }
}
