/** Values that have a notation of their own on the command line. */
import type { Complex } from "../../base/complex.js";
import { usageError } from "./command.js";

const UNSIGNED = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?`;
const REAL = new RegExp(`^[+-]?${UNSIGNED}$`, "i");
const COMPLEX = new RegExp(`^(?:([+-]?${UNSIGNED})(?= *[+-]))? *([+-]?) *(${UNSIGNED})?[ij]$`, "i");
const SIZE = new RegExp(`^(${UNSIGNED}) ?(?:([kmgt])(i?)b|b)?$`, "i");

export function readShift(flag: string, text: string): Complex {
  const shift = toComplex(text.trim());
  if (shift && Number.isFinite(shift.re) && Number.isFinite(shift.im)) return shift;
  throw usageError(`${flag}: "${text}" is not a finite real or complex number, such as -0.4, 2i or 1+2i`);
}

export function readShifts(text: string): Complex[] {
  return text.split(",").map((item) => readShift("--shifts", item));
}

function toComplex(text: string): Complex | undefined {
  if (REAL.test(text)) return { re: Number(text), im: 0 };
  const match = COMPLEX.exec(text);
  if (!match) return undefined;
  const [, re = "0", sign, im = "1"] = match;
  return { re: Number(re), im: Number(sign + im) };
}

/** kB, MB, GB and TB are powers of 1000, as in the library's messages; KiB and its like are powers of 1024. */
export function readBytes(flag: string, text: string): number {
  const [, count, prefix, binary] = SIZE.exec(text) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(count) * (binary ? 1024 : 1000) ** power);
  if (Number.isSafeInteger(bytes) && bytes >= 1) return bytes;
  throw usageError(`${flag} must be a number of bytes, 1 or more, or a size such as 500MB or 2GB; got "${text}"`);
}
