/** Where distributed matrices come from: each rank's own rows, a file or the gallery. */
import { checkFields, checkSize } from "../base/check.js";
import { FileError, InputError } from "../base/errors.js";
import { readContent } from "../io/index.js";
import { type MatrixLike, toDense, toSparse } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { gallery as whole } from "../matrix/gallery/index.js";
import { type RowRange, withRows } from "../matrix/row-range.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { DistributedMatrix } from "./matrix.js";
import { agree, fromEach, rank, size, together } from "./world.js";

/** How the rows are shared among the ranks. */
export interface ShareOptions {
  /** How many rows this rank takes. Default: an even share. */
  rows?: number;
}

/** `share` is this rank's rows, with global column indices. Rank 0 has the first rows, rank 1 the next, and so on. */
export function distribute(share: MatrixLike): DistributedMatrix {
  return together("distribute", () => DistributedMatrix.of(toSparse("This rank's share", share)));
}

function shareOf<Matrix>(options: ShareOptions, build: () => Matrix): Matrix {
  checkFields("options", options, ["rows"]);
  const counts = fromEach(options.rows === undefined ? -1 : checkSize("rows", options.rows));
  const sum = (end: number): number => counts.subarray(0, end).reduce((total, count) => total + count, 0);
  const choose = (rows: number): RowRange => {
    if (!agree(rows)) throw new InputError("ERR_SHAPE", "The ranks asked for matrices of different sizes");
    if (sum(size) === -size) return [Math.ceil((rank * rows) / size), Math.ceil(((rank + 1) * rows) / size)];
    if (!counts.includes(-1) && sum(size) === rows) return [sum(rank), sum(rank + 1)];
    throw new InputError("ERR_SHAPE", `rows must be given on all ranks or none, and add up to ${rows}`);
  };
  return withRows(choose, build);
}

function read(path: string | URL, options: ShareOptions): SparseMatrix | DenseMatrix {
  return shareOf(options, () => {
    const refusal = 'only Matrix Market files are read a share at a time; make one with "block-krylov convert"';
    return readContent(path, {}, (format, name) => {
      if (format !== "matrix-market") throw new FileError("ERR_FORMAT", refusal, { path: name });
    }).A;
  });
}

/** Each rank reads through the Matrix Market file, and keeps its own rows. */
export function readMatrix(path: string | URL, options: ShareOptions = {}): DistributedMatrix {
  return together("readMatrix", () => DistributedMatrix.of(toSparse("A", read(path, options))));
}

/** The same for right-hand sides. */
export function readBlock(path: string | URL, options: ShareOptions = {}): DenseMatrix {
  return together("readBlock", () => toDense("B", read(path, options)));
}

const matrix =
  <Init>(build: (init: Init) => SparseMatrix) =>
  (init: Init, options: ShareOptions = {}): DistributedMatrix =>
    together(build.name, () => DistributedMatrix.of(shareOf(options, () => build(init))));

const block =
  <Init>(build: (init: Init) => DenseMatrix) =>
  (init: Init, options: ShareOptions = {}): DenseMatrix =>
    together(build.name, () => shareOf(options, () => build(init)));

/** The problems of the serial gallery, entry for entry. Sizes are those of the whole. */
export const gallery = Object.freeze({
  convectionDiffusion2d: matrix(whole.convectionDiffusion2d),
  convectionDiffusion3d: matrix(whole.convectionDiffusion3d),
  poisson2d: matrix(whole.poisson2d),
  stencil27: matrix(whole.stencil27),
  triangleMesh: matrix(whole.triangleMesh),
  elasticity3d: matrix(whole.elasticity3d),
  porousFlow3d: matrix(whole.porousFlow3d),
  stokes2d: matrix(whole.stokes2d),
  stokes3d: matrix(whole.stokes3d),
  layeredHelmholtz: matrix(whole.layeredHelmholtz),
  bidiagonal: matrix(whole.bidiagonal),
  tridiagonal: matrix(whole.tridiagonal),
  toeplitz: matrix(whole.toeplitz),
  kroneckerSum: matrix(whole.kroneckerSum),
  randomBlock: block(whole.randomBlock),
  formulaBlock: block(whole.formulaBlock),
});
