/** What the check of an answer must know of an operator: its rounding, and the sizes of its equations. */
import type { Complex } from "../base/complex.js";
import type { Stop } from "../base/interrupt.js";
import { ROUNDOFF } from "../base/precision.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Block } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import type { Space } from "../space/space.js";
import { csrOf } from "../space/sparse-algebra.js";

export interface Rounding {
  /** The computed b − Ax is within share·(norm·‖x‖ + ‖b‖) of the true one. For a function, that is an estimate. */
  readonly share: number;
  readonly norm: number;
  /** A sharper bound on the error of each column of A X, where rows differ in length or size. It takes a pass over X. */
  boundsFor?(space: Space, X: Block): Float64Array;
  /** R −= (A − σI) X with no harm from cancellation, and E = |R| + |A||X|. It needs the entries of A. */
  subtractExactly?(space: Space, X: Block, R: Block, E: Block, shift?: Complex): void;
}

export interface EquationScales {
  /** The least and the greatest of the rows' largest entries, over all processes. */
  readonly least: number;
  readonly greatest: number;
  /**
   * The size of each equation: its largest entry and, if the unknowns seem to differ in scale too, also that entry once
   * they are scaled alike. None is zero. A signal makes do with a rougher scaling.
   */
  sizes(stop: Stop | undefined): readonly Float64Array[];
  /** Whether they have yet to be found, and that takes many passes over A. */
  readonly costly: boolean;
}

/** Equations within this factor of each other count as alike. */
const ALIKE = 16;

export function roundingOf(
  facts: MatrixFacts,
  complex: boolean,
  subtractExactly: Rounding["subtractExactly"],
): Rounding {
  const share = ((complex ? 2 : 1) * facts.longestRow + 2) * ROUNDOFF;
  return { share, norm: Math.sqrt(facts.rowNorm) * Math.sqrt(facts.columnNorm), subtractExactly };
}

/** `Rounding.boundsFor`, for a matrix of that norm. */
export function sharperBounds(A: SparseMatrix, norm: number): Rounding["boundsFor"] {
  if (!(norm > 1e-100 && norm < 1e100)) return undefined;
  let weights: Float64Array | undefined;
  return (space, X) => {
    if (!weights)
      space.backend.blocks.roundingWeights(
        A.rows,
        A.complex,
        ...csrOf(A),
        1 / norm,
        (weights = new Float64Array(A.rows)),
      );
    return space.weightedNorms(X, weights).map((size) => ROUNDOFF * norm * size);
  };
}

/** `sizes` is called once at most. */
export function scalesOf(
  least: number,
  greatest: number,
  sizes: EquationScales["sizes"],
  slow: boolean = false,
): EquationScales | undefined {
  let known: readonly Float64Array[] | undefined;
  if (!(greatest > ALIKE * least)) return undefined;
  return {
    least,
    greatest,
    sizes: (stop) => (known ??= sizes(stop)),
    get costly(): boolean {
      return slow && !known;
    },
  };
}
