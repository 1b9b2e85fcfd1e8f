/** Small dense matrices: the coefficients of a method, whose size does not depend on the rows of the problem. */
import { allocate } from "../check.js";
import type { Complex } from "../matrix/dense.js";
import type { DenseKernels } from "./kernels.js";

const SLAB = 8192;
let slab = new Float64Array(0);
let used = 0;

/** A zeroed array. Short ones are cut from a shared slab, which is several times cheaper than a buffer each. */
export function reals(length: number): Float64Array {
  if (length > SLAB / 8) return allocate(Float64Array, length, "a projected problem; try a smaller restart");
  if (used + length > slab.length) [slab, used] = [new Float64Array(SLAB), 0];
  const start = used;
  used += length + (length & 1);
  return new Float64Array(slab.buffer, 8 * start, length);
}

/** Column-major, real or complex. `view`, `rowRange` and `columnRange` share storage; all else returns new matrices. */
export class Small {
  readonly parts: number;

  constructor(
    readonly kernels: DenseKernels,
    readonly complex: boolean,
    readonly rows: number,
    readonly columns: number,
    readonly data: Float64Array = reals(rows * columns * (complex ? 2 : 1)),
    readonly offset: number = 0,
    readonly stride: number = Math.max(rows, 1),
  ) {
    this.parts = complex ? 2 : 1;
  }

  zeros(rows: number, columns: number): Small {
    return new Small(this.kernels, this.complex, rows, columns);
  }

  identity(rows: number, columns: number = rows): Small {
    const I = this.zeros(rows, columns);
    for (let j = Math.min(rows, columns) - 1; j >= 0; j--) I.data[I.index(j, j)] = 1;
    return I;
  }

  /** Where entry (i, j), or its real part, lies in `data`. */
  index(i: number, j: number): number {
    return this.offset + (i + j * this.stride) * this.parts;
  }

  get(i: number, j: number): Complex {
    const at = this.index(i, j);
    return { re: this.data[at], im: this.complex ? this.data[at + 1] : 0 };
  }

  set(i: number, j: number, re: number, im: number = 0): void {
    const at = this.index(i, j);
    this.data[at] = re;
    if (this.complex) this.data[at + 1] = im;
  }

  abs(i: number, j: number): number {
    const at = this.index(i, j);
    return this.complex ? Math.hypot(this.data[at], this.data[at + 1]) : Math.abs(this.data[at]);
  }

  /** The `rows` × `columns` part whose first entry is (i, j). */
  view(i: number, j: number, rows: number, columns: number): Small {
    const offset = rows && columns ? this.index(i, j) : 0;
    return new Small(this.kernels, this.complex, rows, columns, this.data, offset, this.stride);
  }

  rowRange(start: number, end: number = this.rows): Small {
    return this.view(start, 0, end - start, this.columns);
  }

  columnRange(start: number, end: number = this.columns): Small {
    return this.view(0, start, this.rows, end - start);
  }

  /** Overwrites the part that starts at (i, j) with M. */
  assign(M: Small, i: number = 0, j: number = 0): this {
    const { data } = this;
    const source = M.data;
    const length = M.rows * M.parts;
    const step = this.parts / M.parts;
    if (step > 1) this.view(i, j, M.rows, M.columns).clear();
    for (let c = 0; c < M.columns; c++) {
      const from = M.index(0, c);
      const to = this.index(i, j + c);
      for (let k = 0; k < length; k++) data[to + k * step] = source[from + k];
    }
    return this;
  }

  clear(): this {
    for (let j = 0; j < this.columns; j++) this.data.fill(0, this.index(0, j), this.index(this.rows, j));
    return this;
  }

  copy(): Small {
    return this.zeros(this.rows, this.columns).assign(this);
  }

  /** This matrix, or a copy if its entries do not start `data` and follow each other. */
  compact(): Small {
    return this.offset === 0 && (this.stride === this.rows || this.columns <= 1) ? this : this.copy();
  }

  toComplex(): Small {
    return this.complex ? this : new Small(this.kernels, true, this.rows, this.columns).assign(this);
  }

  /** [this; M] */
  above(M: Small): Small {
    return this.padded(this.rows + M.rows).assign(M, this.rows, 0);
  }

  /** [this, M] */
  beside(M: Small): Small {
    return this.padded(this.rows, this.columns + M.columns).assign(M, 0, this.columns);
  }

  /** A larger copy, with zeros below and to the right. */
  padded(rows: number, columns: number = this.columns): Small {
    return this.zeros(rows, columns).assign(this);
  }

  pickColumns(indices: ArrayLike<number>): Small {
    const picked = this.zeros(this.rows, indices.length);
    for (let j = 0; j < indices.length; j++) picked.assign(this.view(0, indices[j], this.rows, 1), 0, j);
    return picked;
  }

  adjoint(): Small {
    const result = this.zeros(this.columns, this.rows);
    for (let j = 0; j < this.columns; j++) {
      for (let i = 0; i < this.rows; i++) {
        const at = this.index(i, j);
        result.set(j, i, this.data[at], this.complex ? -this.data[at + 1] : 0);
      }
    }
    return result;
  }

  times(B: Small): Small {
    return this.product(false, B);
  }

  /** thisᴴ B */
  adjointTimes(B: Small): Small {
    return this.product(true, B);
  }

  /** this + alpha·B */
  plus(B: Small, alpha: number = 1): Small {
    const sum = this.copy();
    const length = this.rows * this.parts;
    for (let j = 0; j < this.columns; j++) {
      const from = B.index(0, j);
      for (let k = 0; k < length; k++) sum.data[j * length + k] += alpha * B.data[from + k];
    }
    return sum;
  }

  /** Column j times factor(j). */
  scaleColumns(factor: (j: number) => number): Small {
    const scaled = this.copy();
    const length = this.rows * this.parts;
    for (let j = 0; j < this.columns; j++) {
      const by = factor(j);
      for (let k = j * length; k < (j + 1) * length; k++) scaled.data[k] *= by;
    }
    return scaled;
  }

  columnNorms(): Float64Array {
    const norms = reals(this.columns);
    for (let j = 0; j < this.columns; j++) norms[j] = norm(this.data, this.index(0, j), this.index(this.rows, j));
    return norms;
  }

  /** The Frobenius norm. */
  norm(): number {
    return norm(this.columnNorms(), 0, this.columns);
  }

  private product(adjoint: boolean, B: Small): Small {
    if (B.complex !== this.complex) return this.toComplex().product(adjoint, B.toComplex());
    const C = this.zeros(adjoint ? this.columns : this.rows, B.columns);
    // prettier-ignore
    this.kernels.multiply(
      this.complex, adjoint, false, C.rows, C.columns, B.rows, 1, 0,
      this.data, this.offset, this.stride, B.data, B.offset, B.stride, C.data, 0, C.stride,
    );
    return C;
  }
}

export function norm(values: Float64Array, start: number, end: number): number {
  let sum = 0;
  for (let k = start; k < end; k++) sum += values[k] * values[k];
  if (sum > 1e-270 && sum < Infinity) return Math.sqrt(sum);
  let largest = 0;
  for (let k = start; k < end; k++) largest = Math.max(largest, Math.abs(values[k]));
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  sum = 0;
  for (let k = start; k < end; k++) sum += (values[k] / largest) ** 2;
  return largest * Math.sqrt(sum);
}
