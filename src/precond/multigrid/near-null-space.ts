/** The vectors that smoothing cannot damp, which the coarse levels must therefore hold. */
import type { Backend } from "../../backend/kernels.js";
import { BACKWARD, FORWARD } from "../../backend/multigrid-kernels.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { withSpace } from "../../space/scratch.js";
import type { Space } from "../../space/space.js";
import { csrOf, type SetUpExecutor } from "../../space/sparse-algebra.js";
import type { LevelMaps } from "./cycle.js";
import { alignPhases } from "./phases.js";
import { sampleRowsOf } from "./sample.js";
import { relax, smootherOf } from "./smoother.js";
import { equalNodes, type Nodes, unitScales } from "./strength.js";

export interface NearNullSpace {
  readonly width: number;
  /** Row-major, and complex if the matrix is. */
  readonly vectors: Float64Array;
  /** Undefined if each row is a node. */
  readonly nodes?: Nodes;
}

/** Sweeps in each direction that bring a guess nearer to the null space. */
const SWEEPS = 3;

/** For each unknown of a node, the vector that is `sizes` on that unknown of every node. Rows count from `first`. */
export function constant(
  rows: number,
  complex: boolean,
  width: number = 1,
  sizes?: Float64Array,
  first: number = 0,
): NearNullSpace {
  const parts = complex ? 2 : 1;
  const vectors = new Float64Array(rows * width * parts);
  if (width * parts === 1 && !sizes) vectors.fill(1);
  else for (let i = 0; i < rows; i++) vectors[(i * width + ((first + i) % width)) * parts] = sizes?.[i] ?? 1;
  return { width, vectors, nodes: width > 1 ? equalNodes(rows, width, first) : undefined };
}

/**
 * The caller's vectors. For a real matrix, complex ones count as their two parts. Across processes V has the
 * rows from `first` on, and `overall` gives the largest of a number on any process.
 */
export function fromColumns(
  V: DenseMatrix,
  complex: boolean,
  blockSize: number,
  first: number = 0,
  overall: (own: number) => number = (own) => own,
): NearNullSpace {
  const { rows, columns, data } = V;
  const given = V.complex ? 2 : 1;
  const parts = complex || V.complex ? 2 : 1;
  const vectors = new Float64Array(rows * columns * parts);
  for (let j = 0; j < columns; j++) {
    const column = data.subarray(j * rows * given, (j + 1) * rows * given);
    const largest = overall(column.reduce((most, value) => Math.max(most, Math.abs(value)), 0)) || 1;
    for (let i = 0; i < rows; i++)
      for (let part = 0; part < given; part++)
        vectors[(i * columns + j) * parts + part] = column[i * given + part] / largest;
  }
  const width = complex ? columns : columns * given;
  return {
    width,
    vectors: width === 1 ? withoutZeros(vectors, complex) : vectors,
    nodes: blockSize > 1 ? equalNodes(rows, blockSize, first) : undefined,
  };
}

/** A single vector becomes the prolongator as it is, so it must not vanish on an aggregate. */
function withoutZeros(vector: Float64Array, complex: boolean): Float64Array {
  const parts = complex ? 2 : 1;
  let least = Infinity;
  for (let k = 0; k < vector.length; k++) if (vector[k] !== 0) least = Math.min(least, Math.abs(vector[k]));
  for (let k = 0; k < vector.length; k += parts)
    if (vector[k] === 0 && vector[k + parts - 1] === 0) vector[k] = least < Infinity ? least : 1;
  return vector;
}

/** A smaller defect than this is put down to the boundary. */
const SMALL_DEFECT = 0.04;

/** What serves as the near null space of A, by its row sums: the constants, or after scaling or smoothing them. */
export function kindOfNearNullSpace(
  backend: Backend,
  A: SparseMatrix,
  width: number,
): "constant" | "scaled" | "smoothed" {
  const rows = Int32Array.from(sampleRowsOf(A, 300));
  const defects = new Float64Array(3);
  backend.blocks.rowDefects(A.rows, A.complex, ...csrOf(A), width, rows.length, rows, defects);
  const [plain, best, scaled] = defects;
  if (plain < SMALL_DEFECT) return "constant";
  if (scaled < 0.6 * plain) return "scaled";
  return plain < best + SMALL_DEFECT ? "constant" : "smoothed";
}

/** Undefined for the constant on a scalar problem. */
export function guessNearNullSpace(executor: SetUpExecutor, A: SparseMatrix, width: number): NearNullSpace | undefined {
  const { rows, complex } = A;
  const kind = kindOfNearNullSpace(executor.backend, A, width);
  if (kind === "constant") return width > 1 ? constant(rows, complex, width) : undefined;
  const guess = constant(rows, complex, width, kind === "scaled" ? unitScales(executor, A) : undefined);
  if (width === 1 && (complex || kind === "smoothed")) alignPhases(A, guess.vectors);
  const smoother = smootherOf(executor, A, { single: false, hermitian: false });
  return relaxed(executor, A, guess, (space) => relax.bind(undefined, space, smoother));
}

/** The guess after some sweeps on A x = 0. */
export function relaxed(
  executor: SetUpExecutor,
  A: SparseMatrix,
  guess: NearNullSpace,
  bind: (space: Space) => LevelMaps["sweep"],
): NearNullSpace {
  const { width } = guess;
  withSpace(executor, A, (space) => {
    const sweep = bind(space);
    const zero = space.zeros(width);
    const x = space.block(width);
    const spare = space.block(width);
    x.data.set(guess.vectors);
    for (let k = 0; k < 2 * SWEEPS; k++) sweep(k % 2 ? BACKWARD : FORWARD, zero, x, spare);
    if (space.norms(x).every((norm) => norm > 0 && norm < Infinity))
      guess.vectors.set(x.data.subarray(0, guess.vectors.length));
  });
  return width === 1 ? { ...guess, vectors: withoutZeros(guess.vectors, A.complex) } : guess;
}
