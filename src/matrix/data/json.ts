/** The JSON form of a matrix. See docs/matrices.md. */
import { checkList } from "../../base/check.js";
import { describe, InputError } from "../../base/errors.js";
import { type CsrInit, csrData } from "./assemble.js";
import { type DenseData, denseData, type DenseInit } from "./dense.js";
import { toIndices } from "./lists.js";
import { SparseData } from "./sparse.js";

export const JSON_VERSION = 1;

/** What `JSON.stringify` makes of a matrix. It is accepted wherever a matrix is. */
export type MatrixJson = {
  readonly version: number;
  /** The places in `values` or `data` that hold −0, which `JSON.stringify` writes as 0. */
  readonly negativeZeros?: readonly number[];
} & (CsrInit | DenseInit);

/** The fields of the form, with the matrix's own arrays. */
export function jsonFields(M: SparseData | DenseData): Record<string, number | boolean | Int32Array | Float64Array> {
  const { rows, columns, complex } = M;
  const common = { version: JSON_VERSION, rows, columns, complex };
  if (!(M instanceof SparseData)) return { ...common, data: M.data };
  return { ...common, rowPointers: M.rowPointers, columnIndices: M.columnIndices, values: M.values };
}

/** A plain array of more numbers would exhaust V8's heap or the length of a string. */
const MOST_NUMBERS = 2 ** 26;

export function toJson(M: SparseData | DenseData): MatrixJson {
  const values = M instanceof SparseData ? M.values : M.data;
  if (Math.max(values.length, M.rows) > MOST_NUMBERS)
    throw new InputError("ERR_TOO_LARGE", "The matrix is too large for a JSON string; use writeMatrix");
  const negativeZeros: number[] = [];
  values.forEach((value, k) => Object.is(value, -0) && negativeZeros.push(k));
  const fields = Object.entries(jsonFields(M)).map(([key, one]) => [
    key,
    typeof one === "object" ? Array.from(one) : one,
  ]);
  return { ...Object.fromEntries(fields), ...(negativeZeros.length > 0 && { negativeZeros }) };
}

export function isJson(value: object): value is MatrixJson {
  return "version" in value && "rows" in value;
}

export function fromJson(name: string, { version, negativeZeros = [], ...init }: MatrixJson): SparseData | DenseData {
  if (version !== JSON_VERSION) {
    const reason = `has the format version ${describe(version)}, and this release of block-krylov reads ${JSON_VERSION}`;
    throw new InputError("ERR_FORMAT", `${name} ${reason}`);
  }
  const M = "rowPointers" in init ? csrData(init) : denseData({ ...init, data: checkList(`${name}.data`, init.data) });
  const values = M instanceof SparseData ? M.values : M.data;
  for (const k of toIndices("negativeZeros", negativeZeros, values.length)) values[k] ||= -0;
  return M;
}
