/** Lists of numbers in the fixed-width fields of a Fortran format. */
import { numberFault, quote, valueOf } from "./common/faults.js";
import { enlarged, nextCapacity } from "./common/growth.js";
import type { Scanner } from "./common/scanner.js";

export interface Layout {
  readonly perLine: number;
  readonly width: number;
  /** The digits that follow a decimal point that is not written. */
  readonly decimals: number;
  /** The k of kP: a value with no exponent stands for itself over 10ᵏ. */
  readonly scale: number;
}

/** The formats on the scanner's line, of which there must be at least `needed`. */
export function readLayouts(scanner: Scanner, needed: number): Layout[] {
  if (!scanner.nextLine()) throw scanner.error("the file ends before its line of formats");
  const formats =
    scanner
      .text()
      .replace(/\s/g, "")
      .match(/\((?:[^()]|\([^()]*\))*\)/g) ?? [];
  if (formats.length < needed)
    throw scanner.error(`expected ${needed} formats such as (16I5), but found ${formats.length}`);
  return formats.map((format) => {
    const match = /^(?:([+-]?\d+)P,?)?(\d*)(I|E[SN]?|[DFG])([1-9]\d?)(?:\.(\d+))?(?:E\d+)?$/i.exec(
      format.replace(/(\d+)\((\d)P,?/i, "($2P$1").replace(/[()]/g, ""),
    );
    if (!match || Number(match[2] || 1) === 0)
      throw scanner.error(`the Fortran format ${quote(format)} cannot be read`);
    const [, scale = 0, perLine, kind, width, decimals = 0] = match;
    return {
      perLine: Number(perLine || 1),
      width: Number(width),
      decimals: /i/i.test(kind) ? 0 : Number(decimals),
      scale: Number(scale),
    };
  });
}

/** Begins on a new line. `fault` says what is wrong with a value that is a number, given its index. */
export function readList(
  scanner: Scanner,
  { perLine, width, decimals, scale }: Layout,
  count: number,
  role: string,
  fault?: (value: number, index: number) => string | undefined,
): Float64Array {
  let values = new Float64Array(0);
  for (let found = 0, aligned = false; found < count;) {
    const cutOff = (): Error =>
      scanner.error(`too few ${role}s: ${count} promised, ${found} found. The file may be cut off`);
    if (!scanner.nextLine()) throw cutOff();
    const [line, wanted] = [scanner.indentedText(), Math.min(perLine, count - found)];
    // A last number that has lost its end would still be a number.
    if (aligned && found + wanted === count && line.length < wanted * width) throw cutOff();
    aligned = line.trimEnd().length === perLine * width;
    // Some writers, SciPy among them, make their fields narrower than their format says.
    const words = line.trim().split(/\s+/);
    const spaced = words.length === wanted && words.every((word) => !Number.isNaN(valueOf(word)));
    if (!spaced && line.trimEnd().length <= (wanted - 1) * width) throw cutOff();
    for (let k = 0; k < wanted; k++, found++) {
      const field = spaced
        ? words[k]
        : line
            .slice(k * width, (k + 1) * width)
            .trim()
            .replace(/(?<=[ed]) (?=\d)/i, "+");
      let value = valueOf(field);
      if (scale !== 0 && /^[+-]?[\d.]+$/.test(field)) value = valueOf(`${field}e${-scale}`);
      const pointless = decimals > 0 && value !== 0 && !field.includes(".");
      const reason =
        (Number.isFinite(value) ? fault?.(value, found) : (numberFault(role, field) ?? `the ${role} is too large`)) ??
        (pointless
          ? `the ${role} ${quote(field)} has no decimal point, which Fortran would put ${decimals} digits from its end`
          : undefined);
      if (reason) throw scanner.error(reason);
      if (found === values.length) values = enlarged(values, nextCapacity(found, count));
      values[found] = value;
    }
  }
  return values;
}
