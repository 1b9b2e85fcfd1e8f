/** The near null space of a distributed matrix. Each rank holds its own rows of vectors that mean the same on all. */
import { diagonalValues } from "../matrix/data/sparse.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { fromTriplets } from "../matrix/sparse.js";
import { findBlockSize } from "../precond/multigrid/block-size.js";
import {
  constant,
  fromColumns,
  kindOfNearNullSpace,
  type NearNullSpace,
  relaxed,
} from "../precond/multigrid/near-null-space.js";
import { alignPhases } from "../precond/multigrid/phases.js";
import { smootherOf } from "../precond/multigrid/smoother.js";
import { nodesFrom, unitScales } from "../precond/multigrid/strength.js";
import type { PreconditionerOptions } from "../precond/row.js";
import type { SetUpExecutor } from "../space/sparse-algebra.js";
import { ownerOf } from "./halo.js";
import type { DistributedMatrix } from "./matrix.js";
import { extended, sweepAcross } from "./multigrid-smoother.js";
import { gatheredRows, haloValues } from "./row-exchange.js";
import { joined, largest, rank, size } from "./world.js";

const KINDS = ["constant", "scaled", "smoothed"] as const;

/** What a sample tells on the rank with the most rows, whose block is most like the whole. It must not be negative. */
export function onFullestRank({ starts }: DistributedMatrix, find: () => number): number {
  const rows = starts.slice(1).map((end, r) => end - starts[r]);
  return largest(rows.indexOf(Math.max(...rows)) === rank ? find() : 0)[0];
}

/** Undefined for the constant on a scalar problem. */
export function nearNullSpaceOf(
  executor: SetUpExecutor,
  A: DistributedMatrix,
  options: PreconditionerOptions,
): NearNullSpace | undefined {
  const { own, rows, first, complex } = A;
  const width = options.blockSize ?? onFullestRank(A, () => findBlockSize(executor.backend, own, first, A.size));
  const given = options.nearNullSpace as DenseMatrix | undefined;
  if (given) return fromColumns(given, complex, width, first, (value) => largest(value)[0]);
  const kind = KINDS[onFullestRank(A, () => KINDS.indexOf(kindOfNearNullSpace(executor.backend, own, width)))];
  if (kind === "constant" && width === 1) return undefined;
  const guess = constant(rows, complex, width, kind === "scaled" ? unitScales(executor, own) : undefined, first);
  if (kind === "constant") return guess;
  if (width === 1 && (complex || kind === "smoothed")) alignAcross(A, guess.vectors);
  const smoother = smootherOf(executor, extended(A), { single: false, hermitian: false }, rows);
  return relaxed(executor, own, guess, (space) => sweepAcross(space, smoother, A));
}

/** Aligns x within each rank, and then turns the ranks as wholes, by the matrix of their couplings xᵣᴴ A xₛ. */
function alignAcross({ own, outer, halo, starts, rows, complex }: DistributedMatrix, x: Float64Array): void {
  alignPhases(own, x);
  const parts = complex ? 2 : 1;
  const theirs = haloValues(x, parts, halo);
  const couplings = new Map([[rank, [diagonalValues(own)[0] ?? 1, 0]]]);
  const imaginary = (values: Float64Array, k: number): number => (complex ? values[2 * k + 1] : 0);
  for (let i = 0; i < rows; i++) {
    for (let k = outer.rowPointers[i]; k < outer.rowPointers[i + 1]; k++) {
      const j = outer.columnIndices[k];
      const a = outer.values[k * parts];
      const b = imaginary(outer.values, k);
      const c = theirs[j * parts];
      const d = imaginary(theirs, j);
      const re = a * c - b * d;
      const im = a * d + b * c;
      const owner = ownerOf(starts, halo.rows[j]);
      const sum = couplings.get(owner) ?? [0, 0];
      sum[0] += x[i * parts] * re + imaginary(x, i) * im;
      sum[1] += x[i * parts] * im - imaginary(x, i) * re;
      couplings.set(owner, sum);
    }
  }
  const columnIndices = [...couplings.keys()];
  const values = [...couplings.values()].flat();
  const rowIndices = columnIndices.map(() => 0);
  const turns = constant(size, true).vectors;
  alignPhases(
    gatheredRows(fromTriplets({ rows: 1, columns: size, complex: true, rowIndices, columnIndices, values })),
    turns,
  );
  const [cos, sin] = turns.subarray(2 * rank);
  for (let i = 0; i < rows; i++) {
    const re = x[i * parts];
    x[i * parts] = cos * re - sin * imaginary(x, i);
    if (complex) x[2 * i + 1] = cos * x[2 * i + 1] + sin * re;
  }
}

/** All of its rows, on every rank. */
export function gatheredVectors(A: DistributedMatrix, { width, vectors, nodes }: NearNullSpace): NearNullSpace {
  const all = joined(vectors.subarray(0, A.rows * width * (A.complex ? 2 : 1)));
  if (!nodes) return { width, vectors: all };
  const ends = joined(nodes.starts.subarray(1).map((end) => A.first + end));
  const starts = new Int32Array(ends.length + 1);
  starts.set(ends, 1);
  return { width, vectors: all, nodes: nodesFrom(starts) };
}
