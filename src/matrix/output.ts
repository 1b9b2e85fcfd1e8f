/** The option `out`: where a dense result goes. */
import { checkAttached } from "../base/check.js";
import { describe, InputError } from "../base/errors.js";
import { DenseMatrix } from "./dense.js";

/** A matrix of the result's shape and scalar type, or an array with its numbers column by column. */
export type Output = DenseMatrix | Float64Array;

export const isDoubles = (value: unknown): value is Float64Array =>
  ArrayBuffer.isView(value) && (value as Float64Array)[Symbol.toStringTag] === "Float64Array";

/** The matrix to write a result to, which has the shape of `from`. With no `out` it is a new one. */
export function toOutput(out: unknown, from: DenseMatrix, complex: boolean): DenseMatrix {
  const { rows, columns } = from;
  if (out === undefined) return new DenseMatrix(rows, columns, complex);
  const data = out instanceof DenseMatrix ? out.data : out;
  if (!isDoubles(data))
    throw new InputError("ERR_TYPE", `out must be a DenseMatrix or a Float64Array; got ${describe(out)}`);
  checkAttached("out", data);
  const length = rows * columns * (complex ? 2 : 1);
  if (data.length !== length || (out instanceof DenseMatrix && (out.rows !== rows || out.complex !== complex))) {
    const got =
      out instanceof DenseMatrix
        ? `${out.complex ? "complex" : "real"} and ${out.rows} × ${out.columns}`
        : `${data.length} long`;
    const wanted = `a ${complex ? "complex" : "real"} ${rows} × ${columns} matrix, or its ${length} numbers`;
    throw new InputError("ERR_SHAPE", `out must be ${wanted}; it is ${got}`);
  }
  return out instanceof DenseMatrix ? out : new DenseMatrix(rows, columns, complex, data);
}

/** X, or a copy if it shares some but not all of its memory with Y. */
export function apartFrom(X: DenseMatrix, Y: DenseMatrix): DenseMatrix {
  const x = X.data;
  const y = Y.data;
  const overlaps =
    x.buffer === y.buffer && x.byteOffset < y.byteOffset + y.byteLength && y.byteOffset < x.byteOffset + x.byteLength;
  return overlaps && (x.byteOffset !== y.byteOffset || x.length !== y.length)
    ? new DenseMatrix(X.rows, X.columns, X.complex, x.slice())
    : X;
}
