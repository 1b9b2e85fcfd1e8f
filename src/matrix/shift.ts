/** A − σI, stored or as an operator. */
import type { Complex } from "../base/complex.js";
import type { Block, LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import { blankSparse, SparseMatrix } from "./sparse.js";

/** Where a map that multiplies by A accounts for that. */
export interface Ledger {
  matvecs: number;
  readonly productsLeft: number;
}

/** A linear map that is not a stored matrix. */
export interface Bindable {
  readonly rows: number | undefined;
  readonly complex: boolean;
  bind(space: Space, ledger?: Ledger): LinearMap;
}

/** Unless the data are `complex`, A sees real vectors even where a shift has made the space complex. */
export function bindMatrix(
  A: SparseMatrix | Bindable,
  space: Space,
  complex: boolean = space.complex,
  ledger?: Ledger,
): LinearMap {
  if (A instanceof SparseMatrix) return space.sparseMap(A);
  if (complex || !space.complex) return A.bind(space, ledger);
  const map = A.bind(space.scope(false), ledger);
  const seen = (X: Block): Block => ({ ...X, complex: false, columns: 2 * X.columns });
  return { apply: (X, Y) => map.apply(seen(X), seen(Y)) };
}

/** Applies A and then the shift, with no copy of A. `complex` says whether the rest of the problem is. */
export function shiftedOperator(A: SparseMatrix | Bindable, shift: Complex, complex: boolean): Bindable {
  return {
    rows: A.rows,
    complex: complex || shift.im !== 0,
    bind(space) {
      const map = bindMatrix(A, space, complex);
      const factor = space.small(1, 1);
      factor.set(0, 0, -shift.re, -shift.im);
      return {
        apply(X, Y) {
          map.apply(X, Y);
          space.combine(Y, [Y, 1], [X, factor]);
        },
      };
    },
  };
}

/** A copy with the shift taken from the diagonal, which is stored in every row. */
export function shiftedMatrix(A: SparseMatrix, shift: Complex): SparseMatrix {
  const { rows, rowPointers, columnIndices, values } = A;
  let missing = rows;
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) if (columnIndices[k] === i) missing--;
  }
  const S = blankSparse(rows, rows, A.complex || shift.im !== 0, A.entries + missing);
  let at = 0;
  const put = (j: number, re: number, im: number): void => {
    if (S.complex) [S.values[2 * at], S.values[2 * at + 1]] = [re, im];
    else S.values[at] = re;
    S.columnIndices[at++] = j;
  };
  for (let i = 0; i < rows; i++) {
    let placed = false;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      const re = values[A.complex ? 2 * k : k];
      const im = A.complex ? values[2 * k + 1] : 0;
      if (j > i && !placed) put(i, -shift.re, -shift.im);
      put(j, j === i ? re - shift.re : re, j === i ? im - shift.im : im);
      placed ||= j >= i;
    }
    if (!placed) put(i, -shift.re, -shift.im);
    S.rowPointers[i + 1] = at;
  }
  return S;
}
