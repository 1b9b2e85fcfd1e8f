import { allocate, checkFields, checkFinite, checkFlag, checkList, checkSize } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import { describe, InputError } from "../base/errors.js";

/** A dense matrix in column-major order. Complex data holds re, im pairs. Build one with `dense`. */
export class DenseMatrix {
  /** @internal Takes `data` as it is, unchecked. */
  constructor(
    readonly rows: number,
    readonly columns: number,
    readonly complex: boolean,
    data?: Float64Array,
  ) {
    this.data = data ?? allocate(Float64Array, rows * columns * (complex ? 2 : 1), `a ${rows} × ${columns} matrix`);
  }

  readonly data: Float64Array;

  /** Column j, counted from 0, as a view of `data`. */
  column(j: number): Float64Array {
    if (!Number.isInteger(j) || j < 0 || j >= this.columns) {
      throw new InputError("ERR_INDEX", `Column ${describe(j)} is not among the ${this.columns} of this matrix`);
    }
    const length = this.rows * (this.complex ? 2 : 1);
    return this.data.subarray(j * length, (j + 1) * length);
  }

  /** The matrix as an array of rows: numbers, or `{ re, im }` if it is complex. */
  toRows(): (number | Complex)[][] {
    const { rows, columns, data, complex } = this;
    const entry = (k: number): number | Complex => (complex ? { re: data[2 * k], im: data[2 * k + 1] } : data[k]);
    return Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i + j * rows)));
  }
}

export interface DenseInit {
  rows: number;
  columns: number;
  /** Zeros if left out. */
  data?: ArrayLike<number>;
  complex?: boolean;
  /** The order of `data`. Default `"column"`. */
  order?: "column" | "row";
}

/** Words the position of `data[index]` in a column-major matrix. */
export function densePlace(name: string, rows: number, complex: boolean): (index: number) => string {
  return (index) => {
    const k = complex ? Math.floor(index / 2) : index;
    return `${name} at row ${k % rows}, column ${Math.floor(k / rows)}`;
  };
}

/** A dense matrix that holds a checked copy of `data`. */
export function dense(init: DenseInit): DenseMatrix {
  checkFields("the argument of dense", init, ["rows", "columns", "data", "complex", "order"]);
  const rows = checkSize("rows", init.rows);
  const columns = checkSize("columns", init.columns);
  const complex = checkFlag("complex", init.complex);
  const { order = "column" } = init;
  if (order !== "column" && order !== "row") {
    throw new InputError("ERR_OPTION", `order must be "column" or "row"; got ${describe(order)}`);
  }
  if (init.data === undefined) return new DenseMatrix(rows, columns, complex);

  const parts = complex ? 2 : 1;
  const reason = ` for a ${complex ? "complex " : ""}${rows} × ${columns} matrix`;
  const data = checkList("data", init.data, rows * columns * parts, reason);
  checkFinite(data, (index) => {
    const k = Math.floor(index / parts);
    const [i, j] = order === "row" ? [Math.floor(k / columns), k % columns] : [k % rows, Math.floor(k / rows)];
    return `data[${index}] (row ${i}, column ${j})`;
  });

  const matrix = new DenseMatrix(rows, columns, complex);
  if (order === "column") matrix.data.set(data);
  else {
    for (let i = 0, from = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        for (let part = 0; part < parts; part++) matrix.data[(i + j * rows) * parts + part] = data[from++];
      }
    }
  }
  return matrix;
}
