/** The blocks of D in multifrontal factors, and what they tell: the determinant and the inertia. */
import type { Values } from "../../backend/arguments.js";
import { type FrontalFactors, frontAt, RECORD } from "../../backend/direct-kernels.js";
import type { Complex } from "../../base/complex.js";

/** How many eigenvalues of a Hermitian matrix have each sign. */
export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  /** Those that rounding cannot tell from 0. */
  readonly zero: number;
}

/** A block of D⁻¹ at a place: [first], or [first, ·; below, second]. One object serves all blocks of a visit. */
export interface InverseBlock {
  place: number;
  paired: boolean;
  readonly first: { re: number; im: number };
  readonly below: { re: number; im: number };
  readonly second: { re: number; im: number };
}

export function forEachBlock(factors: FrontalFactors, visit: (block: InverseBlock) => void): void {
  const { form, complex, fronts } = factors;
  const [first, below, second] = [0, 1, 2].map(() => ({ re: 0, im: 0 }));
  const block = { place: 0, paired: false, first, below, second };
  const mayPair = form === "hermitian" || form === "symmetric";
  const read = (values: Values, at: number, to: InverseBlock["first"]): void => {
    to.re = values[complex ? 2 * at : at];
    to.im = complex ? values[2 * at + 1] : 0;
  };
  for (let f = 0; f < fronts.length / RECORD; f++) {
    const { pivots, values, at: start } = frontAt(factors, f);
    for (let at = start, end = at + pivots; at < end; at++, block.place++) {
      read(values, at, first);
      if (mayPair) read(values, at + pivots, below);
      block.paired = below.re !== 0 || below.im !== 0;
      if (block.paired) read(values, ++at, second);
      visit(block);
      if (block.paired) block.place++;
    }
  }
}

/** Of a block that is paired. */
export function determinantOf({ first, below, second }: InverseBlock, hermitian: boolean): Complex {
  const re = first.re * second.re - first.im * second.im - below.re ** 2;
  if (hermitian) return { re: re - below.im ** 2, im: 0 };
  return { re: re + below.im ** 2, im: first.re * second.im + first.im * second.re - 2 * below.re * below.im };
}

/** An eigenvalue of D⁻¹ at or above its place's limit stands for a zero one of A. */
export function inertiaOf(factors: FrontalFactors, limits?: Float64Array): Inertia {
  const counts = { positive: 0, negative: 0, zero: 0 };
  const count = (inverse: number, limit: number): number =>
    counts[Math.abs(inverse) >= limit ? "zero" : inverse > 0 ? "positive" : "negative"]++;
  forEachBlock(factors, (block) => {
    const { place, first, below, second } = block;
    if (!block.paired) return void count(first.re, limits?.[place] ?? Infinity);
    const mean = (first.re + second.re) / 2;
    const larger = mean + (mean < 0 ? -1 : 1) * Math.hypot(first.re - mean, below.re, below.im);
    const limit = limits ? Math.min(limits[place], limits[place + 1]) : Infinity;
    count(larger, limit);
    count(determinantOf(block, true).re / larger, limit);
  });
  return counts;
}

/** Whether some entry of D⁻¹ is at or above its place's limit. */
export function reachesLimit(factors: FrontalFactors, limits: Float64Array): boolean {
  if (factors.form === "hermitian") return inertiaOf(factors, limits).zero > 0;
  let reached = false;
  forEachBlock(factors, ({ place, paired, first, below, second }) => {
    for (const { re, im } of paired ? [first, below, second] : [first])
      reached ||= Math.hypot(re, im) >= Math.min(limits[place], limits[paired ? place + 1 : place]);
  });
  return reached;
}
