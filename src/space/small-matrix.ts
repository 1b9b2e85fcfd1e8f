/** Small dense matrices: the coefficients of a method, whose size does not depend on the rows of the problem. */
import type { DenseKernels } from "../backend/kernels.js";
import type { Complex } from "../base/complex.js";
import { norm, reals } from "../base/reals.js";

/** From this length on, a view and a call take less time than a loop. */
const LONG = 48;

/** Column-major, real or complex. `view`, `rowRange` and `columnRange` share storage; all else returns new matrices. */
export class SmallMatrix {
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

  zeros(rows: number, columns: number): SmallMatrix {
    return new SmallMatrix(this.kernels, this.complex, rows, columns);
  }

  identity(rows: number, columns: number = rows): SmallMatrix {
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
  view(i: number, j: number, rows: number, columns: number): SmallMatrix {
    const offset = rows && columns ? this.index(i, j) : 0;
    return new SmallMatrix(this.kernels, this.complex, rows, columns, this.data, offset, this.stride);
  }

  rowRange(start: number, end: number = this.rows): SmallMatrix {
    return this.view(start, 0, end - start, this.columns);
  }

  columnRange(start: number, end: number = this.columns): SmallMatrix {
    return this.view(0, start, this.rows, end - start);
  }

  /** Overwrites the part that starts at (i, j) with M. */
  assign(M: SmallMatrix, i: number = 0, j: number = 0): this {
    const { data } = this;
    const source = M.data;
    const step = this.parts / M.parts;
    if (step > 1) this.view(i, j, M.rows, M.columns).clear();
    // Columns that follow each other on both sides move as one.
    const whole = M.stride === M.rows && this.stride === M.rows;
    const length = M.rows * M.parts * (whole ? M.columns : 1);
    for (let c = 0; c < (whole ? 1 : M.columns); c++) {
      const from = M.index(0, c);
      const to = this.index(i, j + c);
      if (step === 1 && length > LONG) data.set(source.subarray(from, from + length), to);
      else for (let k = 0; k < length; k++) data[to + k * step] = source[from + k];
    }
    return this;
  }

  clear(): this {
    for (let j = 0; j < this.columns; j++) this.data.fill(0, this.index(0, j), this.index(this.rows, j));
    return this;
  }

  copy(): SmallMatrix {
    return this.zeros(this.rows, this.columns).assign(this);
  }

  /** This matrix, or a copy if its entries do not start `data` and follow each other. */
  compact(): SmallMatrix {
    return this.offset === 0 && (this.stride === this.rows || this.columns <= 1) ? this : this.copy();
  }

  toComplex(): SmallMatrix {
    return this.complex ? this : new SmallMatrix(this.kernels, true, this.rows, this.columns).assign(this);
  }

  /** [this; M] */
  above(M: SmallMatrix): SmallMatrix {
    return this.padded(this.rows + M.rows).assign(M, this.rows, 0);
  }

  /** [this, M] */
  beside(M: SmallMatrix): SmallMatrix {
    return this.padded(this.rows, this.columns + M.columns).assign(M, 0, this.columns);
  }

  /** A larger copy, with zeros below and to the right. */
  padded(rows: number, columns: number = this.columns): SmallMatrix {
    return this.zeros(rows, columns).assign(this);
  }

  pickColumns(indices: ArrayLike<number>): SmallMatrix {
    const picked = this.zeros(this.rows, indices.length);
    for (let j = 0; j < indices.length; j++) picked.assign(this.view(0, indices[j], this.rows, 1), 0, j);
    return picked;
  }

  adjoint(): SmallMatrix {
    const result = this.zeros(this.columns, this.rows);
    const { data, parts, rows, columns } = this;
    const target = result.data;
    for (let j = 0; j < columns; j++) {
      for (let i = 0, from = this.index(0, j), to = j * parts; i < rows; i++, from += parts, to += columns * parts) {
        target[to] = data[from];
        if (parts === 2) target[to + 1] = -data[from + 1];
      }
    }
    return result;
  }

  times(B: SmallMatrix): SmallMatrix {
    return this.product(false, B);
  }

  /** thisᴴ B */
  adjointTimes(B: SmallMatrix): SmallMatrix {
    return this.product(true, B);
  }

  /** this + alpha·B */
  plus(B: SmallMatrix, alpha: number = 1): SmallMatrix {
    const sum = this.copy();
    const length = this.rows * this.parts;
    for (let j = 0; j < this.columns; j++) {
      const from = B.index(0, j);
      for (let k = 0; k < length; k++) sum.data[j * length + k] += alpha * B.data[from + k];
    }
    return sum;
  }

  /** Column j times factor(j). */
  scaleColumns(factor: (j: number) => number): SmallMatrix {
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

  /** Overwrites this with alpha·A B, or alpha·Aᴴ B. All three are real, or all complex, and this overlaps neither. */
  setProduct(A: SmallMatrix, B: SmallMatrix, adjoint: boolean = false, alpha: number = 1): this {
    // prettier-ignore
    this.kernels.multiply(
      this.complex, adjoint, false, this.rows, this.columns, B.rows, alpha, 0,
      A.data, A.offset, A.stride, B.data, B.offset, B.stride, this.data, this.offset, this.stride,
    );
    return this;
  }

  /** Adds alpha·A B, or alpha·A Bᴴ, under the same conditions. */
  addProduct(A: SmallMatrix, B: SmallMatrix, alpha: number, adjoint: boolean = false): this {
    // prettier-ignore
    this.kernels.multiply(
      this.complex, false, adjoint, this.rows, this.columns, A.columns, alpha, 1,
      A.data, A.offset, A.stride, B.data, B.offset, B.stride, this.data, this.offset, this.stride,
    );
    return this;
  }

  private product(adjoint: boolean, B: SmallMatrix): SmallMatrix {
    if (B.complex !== this.complex) return this.toComplex().product(adjoint, B.toComplex());
    return this.zeros(adjoint ? this.columns : this.rows, B.columns).setProduct(this, B, adjoint);
  }
}
