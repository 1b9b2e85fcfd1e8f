/** Lists of indices and of values, in the forms that callers give them. */
import { allocate, checkFinite, checkList } from "../../base/check.js";
import { type Complex, isComplex } from "../../base/complex.js";
import { describe, InputError } from "../../base/errors.js";

/** Whole numbers counted from 0, in an array or a typed array. They may be BigInts. */
export type Indices = ArrayLike<number> | ArrayLike<bigint>;

/** The list, with any BigInts made numbers. */
export function toNumbers(name: string, given: unknown, length?: number, reason?: string): ArrayLike<number> {
  const list: ArrayLike<unknown> = checkList(name, given, length, reason);
  if (typeof list[0] !== "bigint" && typeof list[list.length - 1] !== "bigint") return list as ArrayLike<number>;
  const numbers = allocate(Float64Array, list.length, name);
  for (let k = 0; k < list.length; k++) numbers[k] = typeof list[k] === "bigint" ? Number(list[k]) : toNumber(list[k]);
  return numbers;
}

const toNumber = (value: unknown): number => (typeof value === "number" ? value : NaN);

export function checkIndices(name: string, indices: ArrayLike<number>, bound: number): void {
  for (let k = 0; k < indices.length; k++) {
    const index = indices[k];
    if (Number.isInteger(index) && index >= 0 && index < bound) continue;
    const hint = index === bound ? " (indices count from 0)" : "";
    const wanted = `a whole number from 0 to ${bound - 1}`;
    throw new InputError("ERR_INDEX", `${name}[${k}] must be ${wanted}; got ${describe(index)}${hint}`);
  }
}

export function toIndices(name: string, given: unknown, bound: number): Int32Array {
  const list = toNumbers(name, given);
  checkIndices(name, list, bound);
  return list instanceof Int32Array ? list : Int32Array.from(list);
}

export function checkIndex(name: "Row" | "Column", index: number, bound: number): void {
  if (Number.isInteger(index) && index >= 0 && index < bound) return;
  throw new InputError("ERR_INDEX", `${name} ${describe(index)} is not among the ${bound} of this matrix`);
}

/** A list with any `{ re, im }` among its entries, as pairs. Undefined for any other. */
export function toPairs(name: string, given: unknown): Float64Array | undefined {
  if (!Array.isArray(given) || !given.some(isComplex)) return undefined;
  const pairs = allocate(Float64Array, 2 * given.length, name);
  for (let k = 0; k < given.length; k++) {
    const { re, im } = toScalar(given[k], () => `${name}[${k}]`);
    pairs[2 * k] = re;
    pairs[2 * k + 1] = im;
  }
  return pairs;
}

export function toScalar(value: unknown, name: () => string): Complex {
  const { re, im } = isComplex(value) ? value : { re: value as number, im: 0 };
  if (!Number.isFinite(re) || !Number.isFinite(im)) checkFinite([re, im], name);
  return { re, im };
}
