import type { Backend } from "../backend/kernels.js";
import type { Allocator } from "../base/check.js";
import type { SparseMatrix } from "../matrix/sparse.js";

/** What a few passes over a square matrix tell. The size of a complex number is |re| + |im|. */
export interface MatrixFacts {
  /** The entries on each side of the diagonal. */
  readonly below: number;
  readonly above: number;
  readonly largest: number;
  /** The least size, and the least real part, on the diagonal. */
  readonly leastDiagonal: number;
  readonly leastRealDiagonal: number;
  readonly greatestRealDiagonal: number;
  /** The least share that a nonzero diagonal entry is of the largest in its row. */
  readonly leastDiagonalShare: number;
  /** The largest entry of each row that this process holds, and the least of all those that are not zero. */
  readonly rowSizes: Float64Array;
  readonly leastRow: number;
  /** The most entries in a row. */
  readonly longestRow: number;
  /** The largest sum of sizes in a row, and in a column. */
  readonly rowNorm: number;
  readonly columnNorm: number;
  /** False if it is certain that no component of the graph has all of its rows, or all of its columns, summing to zero. */
  readonly mayFloat: boolean;
  /** False if it is certain that the unknowns with no diagonal entry do not float together, as an unpinned pressure does. */
  readonly multipliersMayFloat: boolean;
  /** A position at which A differs from its conjugate transpose by more than rounding. */
  readonly asymmetry: readonly [row: number, column: number] | undefined;
  /** Where there is none: whether that rounding is large beside some entry, or beside its real or imaginary part. */
  readonly inexactMirror: boolean;
  /** False if it is certain that it is not large beside the diagonal, in whatever units. */
  readonly unevenMirror: boolean;
}

export function gatherFacts(
  { rows, complex, rowPointers, columnIndices, values }: SparseMatrix,
  backend: Backend,
  threads: number = 1,
  zeros: Allocator = backend.zeros,
): MatrixFacts {
  const facts = new Float64Array(16);
  const rowSizes = zeros(Float64Array, rows);
  backend.blocks.facts(backend.simd, threads, rows, complex, rowPointers, columnIndices, values, facts, rowSizes);
  const [below, above, largest, leastDiagonal, leastRealDiagonal, greatestRealDiagonal, leastRow] = facts;
  const [longestRow, rowNorm, columnNorm, floating, leastDiagonalShare, i, j, inexact, multipliers] = facts.subarray(7);
  const diagonal = { leastDiagonal, leastRealDiagonal, greatestRealDiagonal, leastDiagonalShare };
  const lines = { rowSizes, leastRow, longestRow, rowNorm, columnNorm, mayFloat: floating > 0 };
  return {
    below,
    above,
    largest,
    ...diagonal,
    ...lines,
    asymmetry: i < 0 ? undefined : [i, j],
    inexactMirror: inexact > 0,
    unevenMirror: inexact > 1,
    multipliersMayFloat: multipliers > 0,
  };
}
