/** Arithmetic on one entry of an array, real or complex. Indices count entries, not reals. */
import type { Values } from "../../arguments.js";

export function real(complex: boolean, x: Values, k: number): number {
  return x[complex ? 2 * k : k];
}

export function imaginary(complex: boolean, x: Values, k: number): number {
  return complex ? x[2 * k + 1] : 0;
}

/** |re| + |im| */
export function size(complex: boolean, x: Values, k: number): number {
  return complex ? Math.abs(x[2 * k]) + Math.abs(x[2 * k + 1]) : Math.abs(x[k]);
}

/** Unlike `Math.hypot`, it rounds as `bk_modulus` does. */
export function modulus(complex: boolean, x: Values, k: number): number {
  const re = real(complex, x, k);
  const im = imaginary(complex, x, k);
  if (im === 0) return Math.abs(re);
  const square = re * re + im * im;
  const scale = square > 1e-290 && square < 1e290 ? 1 : square > 1 ? 2 ** -600 : 2 ** 600;
  return Math.sqrt((re * scale) ** 2 + (im * scale) ** 2) / scale;
}

export function isFiniteAt(complex: boolean, x: Values, k: number): boolean {
  return Number.isFinite(real(complex, x, k)) && Number.isFinite(imaginary(complex, x, k));
}

/** y[i] = re + i·im */
export function set(complex: boolean, y: Values, i: number, re: number, im: number): void {
  y[complex ? 2 * i : i] = re;
  if (complex) y[2 * i + 1] = im;
}

/** y[i] = x[k] */
export function copy(complex: boolean, y: Values, i: number, x: Values, k: number): void {
  set(complex, y, i, real(complex, x, k), imaginary(complex, x, k));
}

/** y[i] *= x[k] */
export function multiply(complex: boolean, y: Values, i: number, x: Values, k: number): void {
  if (complex) {
    const re = y[2 * i],
      im = y[2 * i + 1];
    y[2 * i] = re * x[2 * k] - im * x[2 * k + 1];
    y[2 * i + 1] = re * x[2 * k + 1] + im * x[2 * k];
  } else y[i] *= x[k];
}

/** y[i] -= (re + i·im) x[k] */
export function subtract(complex: boolean, y: Values, i: number, re: number, im: number, x: Values, k: number): void {
  if (complex) {
    y[2 * i] -= re * x[2 * k] - im * x[2 * k + 1];
    y[2 * i + 1] -= re * x[2 * k + 1] + im * x[2 * k];
  } else y[i] -= re * x[k];
}

/** y[i] = 1 / x[k], scaled by the larger part so that no square overflows. */
export function invert(complex: boolean, y: Values, i: number, x: Values, k: number): void {
  if (complex) {
    const scale = Math.max(Math.abs(x[2 * k]), Math.abs(x[2 * k + 1]));
    const re = x[2 * k] / scale,
      im = x[2 * k + 1] / scale;
    const factor = 1 / (re * re + im * im) / scale;
    set(true, y, i, re * factor, -im * factor);
  } else y[i] = 1 / x[k];
}
