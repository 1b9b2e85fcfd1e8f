/** The checks of an operation's arguments, which sparse and dense matrices share. */
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { toData } from "./convert.js";
import { type DenseData, entryAt } from "./dense.js";
import { type Indices, toIndices, toScalar } from "./lists.js";
import type { SparseData } from "./sparse.js";

type Data = SparseData | DenseData;

export const SELF = "The matrix";

const shapeOf = ({ rows, columns }: Data): string => `${rows} × ${columns}`;

export function toFactor(factor: unknown): Complex {
  return toScalar(factor, () => "The factor");
}

export function toAddend(A: Data, given: unknown): Data {
  const B = given === A ? A : toData("The matrix to add", given);
  if (A.rows === B.rows && A.columns === B.columns) return B;
  throw new InputError("ERR_SHAPE", `A sum needs matrices of one shape; got ${shapeOf(A)} and ${shapeOf(B)}`);
}

export function toRightFactor(A: Data, given: unknown): Data {
  if (typeof given === "number") throw new InputError("ERR_TYPE", "times takes a matrix. For a number, use scaled.");
  const B = given === A ? A : toData("The right factor", given);
  if (A.columns === B.rows) return B;
  const sizes = `${shapeOf(A)} matrix needs a right factor with ${A.columns} rows; got ${shapeOf(B)}`;
  throw new InputError("ERR_SHAPE", `A ${sizes}`);
}

export function toSelection(A: Data, ...lists: (Indices | null | undefined)[]): [Int32Array?, Int32Array?] {
  const [rows, columns] = (["rows", "columns"] as const).map((name, k) =>
    lists[k] === undefined || lists[k] === null ? undefined : toIndices(name, lists[k], A[name]),
  );
  return [rows, columns];
}

/** A list of entries as callers get it. */
export function listOf(values: Float64Array, complex: boolean): Float64Array | Complex[] {
  return complex ? Array.from({ length: values.length / 2 }, (_, k) => entryAt(values, true, k) as Complex) : values;
}
