/**
 * Decimal text to the nearest double, straight from bytes: making a string for `Number` costs several times as much.
 * The digits are scaled in double-double arithmetic (Dekker 1971). Where the error of that could change the rounding,
 * `Number` decides.
 */

/** A const enum compiles to literals, where a constant would be loaded anew for every byte. */
const enum Byte {
  Plus = 0x2b,
  Minus = 0x2d,
  Point = 0x2e,
  Zero = 0x30,
  LowerD = 0x64,
  LowerE = 0x65,
  LowerCaseBit = 0x20,
}

/** An integer below this can take one more digit and stay exact. */
const HEAD_ROOM = 1e14;
const MOST_TAIL_DIGITS = 20;
/** Within 10^±250, no term of the product overflows or underflows. */
const MOST_POWER = 250;
/** The tail is at most 2⁻⁴⁶ of the value and has a relative error under 2⁻⁴⁸, so the true bound is about 2⁻⁹⁴. */
const ERROR_BOUND = 2 ** -85;
const SPLITTER = 2 ** 27 + 1;

/** 10^k ≈ powerHigh[k + MOST_POWER] + powerLow[k + MOST_POWER], to 106 bits. */
const powerHigh = new Float64Array(2 * MOST_POWER + 1);
const powerLow = new Float64Array(2 * MOST_POWER + 1);
for (let k = -MOST_POWER; k <= MOST_POWER; k++) {
  const scale = k < 0 ? 1n << 960n : 1n;
  const scaled = k < 0 ? scale / 10n ** BigInt(-k) : 10n ** BigInt(k);
  const high = Number(scaled);
  powerHigh[k + MOST_POWER] = high / Number(scale);
  powerLow[k + MOST_POWER] = Number(scaled - BigInt(high)) / Number(scale);
}

/**
 * Stores the number that begins at `bytes[start]` in `into[index]`, and returns the position after it, or -1 if no
 * number begins there. A number beyond the range of doubles gives an infinity. The exponent may be marked E or D, or
 * be a sign and three digits alone after a fraction, as Fortran prints 0.5-100.
 */
export function parseDecimal(bytes: Buffer, start: number, into: Float64Array, index: number): number {
  let at = start;
  const negative = bytes[at] === Byte.Minus;
  if (negative || bytes[at] === Byte.Plus) at++;

  // The digits, taken as one integer, are head · 10^tailDigits + tail.
  const first = at;
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  let point = -1;
  for (; ; at++) {
    const digit = bytes[at] - Byte.Zero;
    if (digit >= 0 && digit <= 9) {
      if (head < HEAD_ROOM) head = head * 10 + digit;
      else {
        tail = tail * 10 + digit;
        tailDigits++;
      }
    } else if (bytes[at] === Byte.Point && point < 0) point = at;
    else break;
  }
  const last = at;
  if (last - first === (point < 0 ? 0 : 1)) return -1;

  let exponent = 0;
  const letter = bytes[at] | Byte.LowerCaseBit;
  const marked = letter === Byte.LowerE || letter === Byte.LowerD;
  if (marked) at++;
  const sign = bytes[at];
  if (marked || sign === Byte.Plus || sign === Byte.Minus) {
    if (sign === Byte.Plus || sign === Byte.Minus) at++;
    const from = at;
    for (let digit; (digit = bytes[at] - Byte.Zero) >= 0 && digit <= 9; at++) {
      if (exponent < 1e8) exponent = exponent * 10 + digit;
    }
    if (marked ? at === from : at !== from + 3 || point < 0 || exponent < 100) return -1;
    if (sign === Byte.Minus) exponent = 0 - exponent;
  }

  const tailPower = exponent - (point < 0 ? 0 : last - point - 1);
  const headPower = tailPower + tailDigits;
  if (tailDigits <= MOST_TAIL_DIGITS && tailPower >= -MOST_POWER && headPower <= MOST_POWER) {
    const power = powerHigh[headPower + MOST_POWER];
    const high = head * power;
    const small = head * powerLow[headPower + MOST_POWER] + tail * powerHigh[tailPower + MOST_POWER];
    const low = productError(head, power, high) + small;
    const value = high + (low + high * ERROR_BOUND);
    if (value === high + (low - high * ERROR_BOUND)) {
      into[index] = negative ? -value : value;
      return at;
    }
  }
  into[index] = Number(`${bytes.toString("latin1", start, last)}e${exponent}`);
  return at;
}

/** a·b − product, exactly, where `product` is a·b rounded. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** The shortest text that reads back as the same double. */
export function formatDecimal(value: number): string {
  return Object.is(value, -0) ? "-0" : String(value);
}
