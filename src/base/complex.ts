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
  const c = b.re / size;
  const s = b.im / size;
  return { re: (a.re * c + a.im * s) / size, im: (a.im * c - a.re * s) / size + 0 };
}

/** As "1.5-2i", which the command line reads. `digits` rounds it. */
export function shiftText({ re, im }: Complex, digits?: number): string {
  const text = (value: number): number => (digits ? Number(value.toPrecision(digits)) : value);
  if (im === 0) return String(text(re));
  return re === 0 ? `${text(im)}i` : `${text(re)}${im > 0 ? "+" : ""}${text(im)}i`;
}

export const modulus = ({ re, im }: Complex): number => Math.hypot(re, im);
