import type { Complex } from "../base/complex.js";
import { blankSparse, SparseMatrix } from "./sparse.js";

/** A − σI, with the diagonal stored in every row. */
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
