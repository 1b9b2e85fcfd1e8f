/** The matrices of mathjs, ml-matrix, ml-sparse-matrix and ndarray, known by their public members and read through those. */
import { checkList, checkSize } from "../../base/check.js";
import { InputError } from "../../base/errors.js";

/** A matrix of mathjs, ml-matrix or ml-sparse-matrix, or an ndarray of one or two dimensions. */
export type ForeignMatrix =
  | { readonly rows: number; readonly columns: number; get(row: number, column: number): number }
  | { readonly shape: readonly number[]; readonly stride: readonly number[]; get(...indices: number[]): number }
  | { size(): number[]; storage(): string; toJSON(): unknown };

/** Its entries one by one, or the same matrix in a form of ours. */
type Reading = { rows: number; columns: number; entry: (i: number, j: number) => unknown } | { same: unknown };

/** All that is asked of any of them. */
interface Members {
  mathjs?: string;
  isMatrix?: boolean;
  rows: number;
  columns: number;
  shape: number[];
  stride?: unknown;
  get?(...indices: number[]): unknown;
  getNonZeros?(): { rows: number[]; columns: number[]; values: number[] };
  toJSON?(): MathjsJson;
}

interface MathjsJson {
  mathjs?: string;
  size?: number[];
  data?: unknown[];
  ptr?: number[];
  index?: number[];
  values?: unknown[];
}

/** How to read it, if it is one of them. The reader takes the name that messages call it. */
export function readerOf(value: object): ((name: string) => Reading) | undefined {
  const M = value as Members;
  if (M.mathjs === "DenseMatrix" || M.mathjs === "SparseMatrix") return (name) => fromMathjs(name, M);
  if (typeof M.get !== "function" || "toRows" in M || "rowPointers" in M) return undefined;
  if (M.isMatrix === true && typeof M.toJSON === "function") return (name) => fromMathjs(name, M.toJSON!());
  if (Array.isArray(M.shape) && Array.isArray(M.stride))
    return (name) => ({
      ...shapeOf(name, M.shape),
      entry: M.shape.length === 1 ? (i) => M.get!(i) : (i, j) => M.get!(i, j),
    });
  if (!("klass" in M) && ("apply" in M || "applyBlock" in M)) return undefined;
  if (typeof M.rows !== "number" || typeof M.columns !== "number") return undefined;
  return (name) => {
    const shape = shapeOf(name, [M.rows, M.columns]);
    if (typeof M.getNonZeros !== "function") return { ...shape, entry: (i, j) => M.get!(i, j) };
    const { rows, columns, values } = M.getNonZeros();
    return { same: { ...shape, rowIndices: rows, columnIndices: columns, values } };
  };
}

function fromMathjs(name: string, { mathjs, size, data, ptr, index, values }: MathjsJson): Reading {
  const shape = shapeOf(name, checkList(`The size of ${name}`, size));
  if (mathjs !== "SparseMatrix") {
    const list = checkList(`The data of ${name}`, data, shape.rows);
    return shape.rows > 0 ? { same: list } : { same: shape.columns === 1 ? [] : { ...shape, data: [] } };
  }
  // A pattern has no values.
  return { same: { ...shape, columnPointers: ptr, rowIndices: index, values: values ?? index?.map(() => 1) } };
}

function shapeOf(name: string, sizes: ArrayLike<number>): { rows: number; columns: number } {
  if (sizes.length !== 1 && sizes.length !== 2)
    throw new InputError("ERR_SHAPE", `${name} has ${sizes.length} dimensions; a matrix has 2, and a vector 1`);
  return {
    rows: checkSize(`The rows of ${name}`, sizes[0]),
    columns: checkSize(`The columns of ${name}`, sizes[1] ?? 1),
  };
}
