/** Matrices of one pattern, from values in the caller's own order. */
import { host } from "../backend/host.js";
import { allFinite, allocate, checkFields, checkFinite, checkFlag, checkList, checkSize } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import { describe, InputError } from "../base/errors.js";
import { tripletData } from "./data/assemble.js";
import { type Indices, toNumbers, toPairs } from "./data/lists.js";
import { notePattern } from "./data/order.js";
import { finiteSparse, placeOf, type SparseData } from "./data/sparse.js";
import { isDoubles } from "./output.js";
import type { From, Real, RealInit } from "./real.js";
import { SparseMatrix } from "./sparse.js";

/** The argument of `createAssembler`. Value k goes to row `rowIndices[k]` and column `columnIndices[k]`. */
export interface AssemblerInit {
  rows: number;
  columns: number;
  rowIndices: Indices;
  columnIndices: Indices;
  /** Whether the values are re, im pairs. */
  complex?: boolean;
}

/** The options of `assemble`. */
export interface AssembleOptions {
  /** A matrix from this assembler, whose values are overwritten. Default: a new one. */
  out?: SparseMatrix;
}

/** As the kernel `assemble`, for where there is no addon. Copies to and from wasm would cost what its loop gains. */
function accumulate(places: Int32Array, values: Float64Array, sums: Float64Array): boolean {
  sums.fill(0);
  let squares = 0;
  let k = 0;
  // V8 checks each array anew in every turn of a loop, so four values in a turn take 0.6 of the time.
  for (const end = places.length - 3; k < end; k += 4) {
    const a = values[k];
    const b = values[k + 1];
    const c = values[k + 2];
    const d = values[k + 3];
    sums[places[k]] += a;
    sums[places[k + 1]] += b;
    sums[places[k + 2]] += c;
    sums[places[k + 3]] += d;
    squares += a * a + b * b + (c * c + d * d);
  }
  for (; k < places.length; k++) {
    sums[places[k]] += values[k];
    squares += values[k] ** 2;
  }
  return squares < Infinity || allFinite(sums);
}

/** Does the sorting of `fromTriplets` once. Its matrices share their `rowPointers` and `columnIndices`. */
export class Assembler {
  readonly #pattern: SparseData;
  readonly #complex: boolean | undefined;
  /** Where each real of the values goes, for real values and then for complex ones. */
  readonly #places: [Int32Array, Int32Array?];
  readonly #accumulate = host().nativeIfAny()?.compiled?.assemble ?? accumulate;
  /** For values that do not come as doubles. */
  #doubles: Float64Array | undefined;

  /** @internal */
  constructor(pattern: SparseData, places: Int32Array, complex: boolean | undefined) {
    this.#pattern = pattern;
    this.#places = [places];
    this.#complex = complex;
  }

  /** The matrix with these values, one for each pair of indices. Repeated entries are summed, and zeros are stored. */
  assemble<Self extends Assembler, Value extends number | Complex>(
    this: Self,
    values: ArrayLike<Value>,
    options?: AssembleOptions,
  ): From<Self | Value, SparseMatrix> {
    const pairs = toPairs("values", values);
    if (pairs && this.#complex === false)
      throw new InputError("ERR_TYPE", "values holds { re, im }, but complex is false");
    const complex = pairs !== undefined || this.#complex === true;
    const places = complex ? (this.#places[1] ??= inPairs(this.#places[0])) : this.#places[0];
    const reason = complex && !pairs ? ", a re, im pair for each pair of indices" : ", one for each pair of indices";
    checkList("values", values, pairs ? places.length / 2 : places.length, reason);
    const A = this.#target(options, complex);
    const doubles = pairs ?? this.#asDoubles(values as ArrayLike<number>, A);
    if (!this.#accumulate(places, doubles, A.values)) {
      checkFinite(doubles, (k) => `values[${k}]`);
      finiteSparse("The sum", A);
    }
    return A as From<Self | Value, SparseMatrix>;
  }

  #asDoubles(values: ArrayLike<number>, A: SparseMatrix): Float64Array {
    if (isDoubles(values) && values.buffer !== A.values.buffer) return values;
    checkFinite(values, (k) => `values[${k}]`);
    if (this.#doubles?.length !== values.length) this.#doubles = allocate(Float64Array, values.length, "the values");
    this.#doubles.set(values);
    return this.#doubles;
  }

  #target(options: AssembleOptions | undefined, complex: boolean): SparseMatrix {
    const { rows, columns, rowPointers, columnIndices, entries } = this.#pattern;
    if (options !== undefined) checkFields("options", options, ["out"]);
    checkList("the assembler's rowPointers", rowPointers, rows + 1);
    checkList("the assembler's columnIndices", columnIndices);
    const length = entries * (complex ? 2 : 1);
    const out = options?.out;
    if (out === undefined) {
      const values = allocate(Float64Array, length, "a sparse matrix");
      return new SparseMatrix(rows, columns, complex, rowPointers, columnIndices, values);
    }
    if (out instanceof SparseMatrix && out.columnIndices === columnIndices && out.complex === complex) {
      checkList("out.values", out.values, length);
      return out;
    }
    const got = out instanceof SparseMatrix ? "another matrix" : describe(out);
    throw new InputError(
      "ERR_TYPE",
      `out must be a ${complex ? "complex" : "real"} matrix from this assembler; got ${got}`,
    );
  }
}

function inPairs(places: Int32Array): Int32Array {
  const length = checkSize("The number of real and imaginary parts", 2 * places.length);
  return allocate(Int32Array, length, "an assembler").map((_, k) => 2 * places[k >> 1] + (k & 1));
}

/** For many matrices with the same entries in the same order, as the Jacobians of a Newton iteration are. */
export function createAssembler(init: RealInit<AssemblerInit>): Real<Assembler>;
/** The same, where the values may be complex. */
export function createAssembler(init: AssemblerInit): Assembler;
export function createAssembler(init: AssemblerInit): Assembler {
  checkFields("the argument of createAssembler", init, ["rows", "columns", "rowIndices", "columnIndices", "complex"]);
  const complex = init.complex === undefined ? undefined : checkFlag("complex", init.complex);
  const [rowIndices, columnIndices] = (["rowIndices", "columnIndices"] as const).map((name) =>
    toNumbers(name, init[name]),
  );
  const values = allocate(Float64Array, columnIndices.length, "an assembler");
  const pattern = tripletData({ rows: init.rows, columns: init.columns, rowIndices, columnIndices, values });
  const places = allocate(Int32Array, values.length, "an assembler");
  for (let k = 0; k < places.length; k++) places[k] = placeOf(pattern, rowIndices[k], columnIndices[k]);
  return new Assembler(notePattern(pattern), places, complex);
}
