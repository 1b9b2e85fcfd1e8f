import type { BlockList } from "../space/block.js";
import { divideByUpper, solveUpper } from "../space/factorise.js";
import type { SmallMatrix } from "../space/small-matrix.js";

/** Stored vectors Ṽ that stand for the orthonormal V = Ṽ·inverse. */
export interface Framed extends BlockList {
  readonly inverse?: SmallMatrix;
}

/**
 * Relates a basis whose stored vectors Ṽ are only near to orthonormal to the orthonormal one with the same nested spans:
 * Ṽ = V T, where T is the Cholesky factor of Ṽᴴ Ṽ. V itself is never formed.
 */
export class Frame {
  size = 0;
  private readonly factor: SmallMatrix;
  private readonly reciprocal: SmallMatrix;

  /** `like` gives the scalar type. */
  constructor(like: SmallMatrix, capacity: number) {
    [this.factor, this.reciprocal] = [like.room(capacity, capacity), like.room(capacity, capacity)];
  }

  get T(): SmallMatrix {
    return this.factor.view(0, 0, this.size, this.size);
  }

  /** T⁻¹ */
  get inverse(): SmallMatrix {
    return this.reciprocal.view(0, 0, this.size, this.size);
  }

  /** Starts again from this factor. */
  reset(T: SmallMatrix): void {
    for (const matrix of [this.T, this.inverse]) matrix.clear();
    this.size = T.rows;
    this.T.assign(T);
    this.inverse.assign(solveUpper(T, T.identity(T.rows)));
  }

  /** The columns that T⁻¹ would gain if T gained [above; corner]. */
  inverseColumns(above: SmallMatrix, corner: SmallMatrix): SmallMatrix {
    const negated = this.inverse.times(above).scaleColumns(() => -1);
    return divideByUpper(negated.above(corner.identity(corner.rows)), corner);
  }

  append(columns: SmallMatrix, inverseColumns: SmallMatrix): void {
    this.factor.assign(columns, 0, this.size);
    this.reciprocal.assign(inverseColumns, 0, this.size);
    this.size += columns.columns;
  }

  /** Follows V when its last columns are multiplied by the unitary F. Returns what those of Ṽ must be multiplied by. */
  rotateLast(F: SmallMatrix): SmallMatrix {
    const [first, width] = [this.size - F.rows, F.rows];
    const [columns, inverse] = [this.T.columnRange(first), this.inverse.columnRange(first)];
    const stored = inverse.rowRange(first).times(F);
    columns.assign(columns.times(stored)).assign(F.identity(width), first, 0);
    inverse.assign(inverse.times(F)).assign(F.identity(width), first, 0);
    return stored;
  }
}
