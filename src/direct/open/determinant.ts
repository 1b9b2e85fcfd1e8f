/** The determinant, from the pivots, the scales and the two permutations. */
import type { FrontalFactors } from "../../backend/direct-kernels.js";
import type { Complex } from "../../base/complex.js";
import type { ScalarLU } from "../scalar-lu.js";
import { determinantOf, forEachBlock } from "./pivots.js";

/** det A = sign · exp(logAbs) */
export interface LogDeterminant<Sign = number | Complex> {
  readonly logAbs: number;
  /** 1 or −1, or `{ re, im }` of modulus 1 if A is complex. It is 0 if A is singular, and `logAbs` is then −∞. */
  readonly sign: Sign;
}

const BITS = 256;
const LARGE = 2 ** BITS;

/** A product that cannot overflow. A sum of logarithms would lose the digits of a determinant near 1. */
class Product {
  re = 1;
  im = 0;
  exponent = 0;

  multiply(re: number, im: number = 0): void {
    const factor = this.bringIntoRange(re, im);
    const real = this.re * (re * factor) - this.im * (im * factor);
    const imaginary = this.re * (im * factor) + this.im * (re * factor);
    const own = this.bringIntoRange(real, imaginary);
    this.re = real * own;
    this.im = imaginary * own;
  }

  /** The power of two that does so, which the exponent makes up for. */
  private bringIntoRange(re: number, im: number): number {
    const size = Math.max(Math.abs(re), Math.abs(im));
    if (size < LARGE && size > 1 / LARGE) return 1;
    const exponent = BITS * Math.min(Math.max(Math.round(Math.log2(size) / BITS), -3), 3);
    this.exponent += exponent;
    return 2 ** -exponent;
  }

  /** With a `power` of −1, that of its reciprocal. */
  logarithm(power: 1 | -1, flip: number): LogDeterminant<Complex> {
    const size = Math.hypot(this.re, this.im);
    const own = Math.round(Math.log2(size));
    const logAbs = power * (Math.log(size * 2 ** -own) + (this.exponent + own) * Math.LN2) + 0;
    return { logAbs, sign: { re: (flip * this.re) / size, im: (flip * power * this.im) / size + 0 } };
  }
}

/** 1 for an even permutation, and −1 for an odd one. */
function signOf(places: Int32Array): number {
  const seen = new Uint8Array(places.length);
  let sign = 1;
  for (let start = 0; start < places.length; start++) {
    if (seen[start]) continue;
    for (let k = places[start]; k !== start; k = places[k], sign = -sign) seen[k] = 1;
  }
  return sign;
}

export function determinantOfFronts(factors: FrontalFactors): LogDeterminant<Complex> {
  const { form, rowPlaces, columnPlaces, rowScales, columnScales } = factors;
  const inverse = new Product();
  forEachBlock(factors, (block) => {
    const { re, im } = block.paired ? determinantOf(block, form === "hermitian") : block.first;
    inverse.multiply(re, im);
  });
  for (const scales of [rowScales, columnScales]) for (let i = 0; i < scales.length; i++) inverse.multiply(scales[i]);
  return inverse.logarithm(-1, form === "general" ? signOf(rowPlaces) * signOf(columnPlaces) : 1);
}

export function determinantOfScalar(factors: ScalarLU): LogDeterminant<Complex> {
  const product = new Product();
  factors.forEachPivot((re, im) => product.multiply(re, im));
  return product.logarithm(1, signOf(factors.rowPlaces) * signOf(factors.columnPlaces));
}
