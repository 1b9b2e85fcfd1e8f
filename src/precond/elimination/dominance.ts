/** Reads a Hermitian matrix as a weighted graph, plus an excess on the diagonal. */
import type { Backend } from "../../backend/kernels.js";
import type { WorkMeter } from "../../base/work-meter.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { scaleEntries } from "../../space/sizes.js";
import { csrOf } from "../../space/sparse-algebra.js";

export interface Dominant {
  /** sign · S A S, where S holds the scales. */
  readonly matrix: SparseMatrix;
  readonly sign: number;
  readonly scales: Float64Array;
  /** Positive, except in an empty row. */
  readonly diagonal: Float64Array;
  /** The diagonal less the moduli of the other entries. Where that is negative it is 0, which raises the diagonal. */
  readonly excess: Float64Array;
}

/** A in the scaling that leaves it nearest to dominant, or a row whose diagonal is zero or has the wrong sign. */
export function dominantForm({ matrix: A, facts, backend }: StoredMatrix, meter: WorkMeter): Dominant | number {
  const sign = facts.greatestRealDiagonal <= 0 && facts.leastRealDiagonal < 0 ? -1 : 1;
  const scaled = (scales: Float64Array): SparseMatrix => {
    const values = new Float64Array(A.values.length);
    scaleEntries(backend, A, { rowScales: scales.map((scale) => sign * scale), columnScales: scales }, values);
    meter.spend(A.entries);
    return new SparseMatrix(A.rows, A.rows, A.complex, A.rowPointers, A.columnIndices, values);
  };
  const ones = new Float64Array(A.rows).fill(1);
  const given = survey(sign > 0 ? A : scaled(ones), backend);
  const { diagonal, degrees } = given;
  const isBad = (value: number, i: number): boolean => value < 0 || (value === 0 && degrees[i] > 0);
  const badRow = facts.leastRealDiagonal > 0 ? -1 : diagonal.findIndex(isBad);
  if (badRow >= 0) return badRow;

  // The first undoes D^-½ L D^-½ for an unweighted graph, even with more on the diagonal. The second undoes any
  // symmetric scaling of such an L.
  const guesses = [(i: number) => Math.sqrt(degrees[i]), (i: number) => Math.sqrt(degrees[i]) / Math.sqrt(diagonal[i])];
  let best = { ...given, scales: ones };
  for (const guess of guesses) {
    if (best.deficit === 0) break;
    const scales = ones.map((_, i) => (degrees[i] > 0 ? guess(i) : 1));
    const other = survey(scaled(scales), backend);
    if (other.deficit < best.deficit / 2) best = { ...other, scales };
  }
  return { ...best, sign };
}

interface Survey extends Pick<Dominant, "matrix" | "diagonal" | "excess"> {
  readonly degrees: Float64Array;
  /** Sums, over the rows, the share of the diagonal by which it falls short. */
  readonly deficit: number;
}

function survey(matrix: SparseMatrix, backend: Backend): Survey {
  const { rows, complex } = matrix;
  const [diagonal, excess, degrees] = [0, 1, 2].map(() => new Float64Array(rows));
  const deficit = backend.blocks.dominance(rows, complex, ...csrOf(matrix), diagonal, excess, degrees);
  return { matrix, diagonal, excess, degrees, deficit };
}
