/** A complex number. */
export interface Complex {
  readonly re: number;
  readonly im: number;
}

export function isComplex(value: unknown): value is Complex {
  return typeof value === "object" && value !== null && "re" in value && "im" in value;
}

/** a / b, infinite where b is zero. */
export function divide(a: Complex, b: Complex): Complex {
  const size = Math.hypot(b.re, b.im);
  if (size === 0) return { re: Infinity, im: 0 };
  const [c, s] = [b.re / size, b.im / size];
  return { re: (a.re * c + a.im * s) / size, im: (a.im * c - a.re * s) / size + 0 };
}
