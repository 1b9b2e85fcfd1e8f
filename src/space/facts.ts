import type { SparseMatrix } from "../matrix/sparse.js";
import type { Backend } from "../backend/kernels.js";

/** What two passes over a square matrix tell. The size of a complex number is |re| + |im|. */
export interface MatrixFacts {
  /** The entries on each side of the diagonal. */
  readonly below: number;
  readonly above: number;
  readonly largest: number;
  /** The least size, and the least real part, on the diagonal. */
  readonly leastDiagonal: number;
  readonly leastRealDiagonal: number;
  /** A position at which A differs from its conjugate transpose by more than rounding. */
  readonly asymmetry: readonly [row: number, column: number] | undefined;
}

export function gatherFacts(
  { rows, complex, rowPointers, columnIndices, values }: SparseMatrix,
  backend: Backend,
): MatrixFacts {
  const facts = new Float64Array(7);
  backend.blocks.facts(rows, complex, rowPointers, columnIndices, values, facts);
  const [below, above, largest, leastDiagonal, leastRealDiagonal, i, j] = facts;
  return { below, above, largest, leastDiagonal, leastRealDiagonal, asymmetry: i < 0 ? undefined : [i, j] };
}
