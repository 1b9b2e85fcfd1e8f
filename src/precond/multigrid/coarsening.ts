/** What the hierarchy asks of a way to coarsen. */
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { ProductLimits } from "../../space/sparse-algebra.js";

/** Gives the prolongators from the next level to that of A: first the best, then sparser ones in case that fills in. */
export type Coarsening = (A: SparseMatrix, limits: ProductLimits) => Iterable<CoarseningStep>;

export interface CoarseningStep {
  /** Has no columns if smoothing alone serves every row. */
  readonly P: SparseMatrix;
  /** How the next level is coarsened. */
  readonly next: Coarsening;
  /** Whether the next level had better be factored, unless the caller has said which is the coarsest. */
  readonly ends?: boolean;
}
