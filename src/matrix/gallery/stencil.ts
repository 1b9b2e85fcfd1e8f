/** Writes compressed sparse rows directly, with no triplets to sort. */
import { checkSize } from "../../base/check.js";
import { InputError } from "../../base/errors.js";
import { rowsToBuild } from "../row-range.js";
import { blankSparse, type SparseMatrix } from "../sparse.js";
import { product, type Scalar } from "./arguments.js";

/** A square matrix given row by row. No row depends on another, so any range of them can be built alone. */
export interface RowSource {
  size: number;
  complex: boolean;
  /** Known in advance, so that a matrix past the limit is refused before anything is allocated. */
  entries: number;
  /** Stores a row in A from entry `at` on, its columns ascending. Returns the entry after its last. */
  write(row: number, A: SparseMatrix, at: number): number;
}

export function assemble({ size, complex, entries, write }: RowSource): SparseMatrix {
  const [first, end] = rowsToBuild(checkSize("the number of rows", size));
  const A = blankSparse(
    end - first,
    size,
    complex,
    end - first === size ? entries : entriesIn(first, end, complex, write),
  );
  const { rowPointers, columnIndices, values } = A;
  const parts = complex ? 2 : 1;
  for (let row = 0; row < A.rows; row++) {
    rowPointers[row + 1] = write(first + row, A, rowPointers[row]);
    // Sums and products of finite arguments can still overflow.
    for (let k = rowPointers[row] * parts; k < rowPointers[row + 1] * parts; k++) {
      if (Number.isFinite(values[k])) continue;
      const column = columnIndices[Math.floor(k / parts)];
      throw new InputError("ERR_NOT_FINITE", `The entry at row ${first + row}, column ${column} overflows`);
    }
  }
  return A;
}

/** Counts by a trial run. What a long row writes past the end of the arrays is dropped. */
function entriesIn(first: number, end: number, complex: boolean, write: RowSource["write"]): number {
  const scratch = blankSparse(0, 0, complex, 64);
  let entries = 0;
  for (let row = first; row < end; row++) entries += write(row, scratch, 0);
  return entries;
}

/** The coupling of a grid point to the one that lies `offset` from it. */
export interface Tap {
  offset: readonly number[];
  weight: Scalar;
}

export interface Stencil {
  /** Points along one, two or three axes. The first runs fastest in the numbering. */
  shape: readonly number[];
  /** In ascending order of the last axis, then of the one before it, which is the order of their columns. */
  taps: readonly Tap[];
  /** Overwrites the parts of the weights that depend on the point (i, j, k). */
  vary?: (re: Float64Array, im: Float64Array, i: number, j: number, k: number) => void;
  /** Needed only where `vary` alone brings in imaginary parts. */
  complex?: boolean;
}

/** Taps that leave the grid are dropped, which is the zero Dirichlet condition. Zero weights are stored. */
export function stencil({ shape, taps, vary, complex: varyComplex = false }: Stencil): RowSource {
  const [nx, ny = 1, nz = 1] = shape;
  const [dx, dy, dz] = [0, 1, 2].map((d) => Int32Array.from(taps, ({ offset }) => offset[d] ?? 0));
  const re = Float64Array.from(taps, ({ weight }) => (typeof weight === "number" ? weight : weight.re));
  const im = Float64Array.from(taps, ({ weight }) => (typeof weight === "number" ? 0 : weight.im));
  const complex = varyComplex || taps.some(({ weight }) => typeof weight !== "number");
  const uses = ({ offset }: Tap): number => product(shape.map((n, d) => Math.max(0, n - Math.abs(offset[d]))));
  return {
    size: product(shape),
    complex,
    entries: taps.reduce((total, tap) => total + uses(tap), 0),
    write(row, { columnIndices, values }, at) {
      const i = row % nx;
      const j = Math.floor(row / nx) % ny;
      const k = Math.floor(row / (nx * ny));
      vary?.(re, im, i, j, k);
      for (let t = 0; t < re.length; t++) {
        const x = i + dx[t];
        const y = j + dy[t];
        const z = k + dz[t];
        if (x < 0 || x >= nx || y < 0 || y >= ny || z < 0 || z >= nz) continue;
        if (complex) {
          values[2 * at] = re[t];
          values[2 * at + 1] = im[t];
        } else values[at] = re[t];
        columnIndices[at++] = x + nx * (y + ny * z);
      }
      return at;
    },
  };
}
