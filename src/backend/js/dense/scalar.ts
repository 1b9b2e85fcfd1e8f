/** Arithmetic on single numbers. What returns a `Complex` allocates, and stays out of inner loops. */
import type { Complex } from "../../../base/complex.js";

export const EPSILON = Number.EPSILON;
/** Nothing beside a matrix of norm 1, yet its square does not underflow. */
export const TINY = 1e-140;

/** Math.hypot, which is slow, only where the squares leave the range. */
export function hypot(a: number, b: number): number {
  const square = a * a + b * b;
  if (square > 1e-290 && square < Infinity) return Math.sqrt(square);
  return b === 0 ? Math.abs(a) : Math.hypot(a, b);
}

/** A power of two near `size`, by which numbers divide without rounding. */
export function powerOfTwo(size: number): number {
  return size === 0 ? 1 : 2 ** Math.min(Math.max(Math.floor(Math.log2(size)), -1022), 1023);
}

export const real = (re: number): Complex => ({ re, im: 0 });
export const abs = (a: Complex): number => hypot(a.re, a.im);
export const plus = (a: Complex, b: Complex): Complex => ({ re: a.re + b.re, im: a.im + b.im });
export const minus = (a: Complex, b: Complex): Complex => ({ re: a.re - b.re, im: a.im - b.im });
export const scaled = (a: Complex, by: number): Complex => ({ re: a.re * by, im: a.im * by });

export function times(a: Complex, b: Complex): Complex {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

/** The root in the right half-plane. */
export function sqrt(a: Complex): Complex {
  const large = Math.sqrt((abs(a) + Math.abs(a.re)) / 2);
  if (large === 0) return real(0);
  const small = a.im / (2 * large);
  return a.re >= 0 ? { re: large, im: small } : { re: Math.abs(small), im: a.im < 0 ? -large : large };
}
