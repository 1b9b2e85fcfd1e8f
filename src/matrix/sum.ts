import type { Complex } from "../base/complex.js";
import { blankSparse, SparseMatrix, trimmed } from "./sparse.js";

/** A + factor·B, for matrices of one shape. It has an entry wherever either has, so its pattern does not depend on the factor. */
export function sumOf(A: SparseMatrix, B: SparseMatrix, { re, im }: Complex): SparseMatrix {
  const complex = A.complex || B.complex || im !== 0;
  const S = blankSparse(A.rows, A.columns, complex, A.entries + B.entries);
  const [{ columnIndices, values }, left, right, a, b] = [S, A.columnIndices, B.columnIndices, A.values, B.values];
  const [parts, partsA, partsB] = [S, A, B].map((M) => (M.complex ? 2 : 1));
  for (let i = 0, at = 0, k = 0, l = 0; i < A.rows; S.rowPointers[++i] = at) {
    for (const endA = A.rowPointers[i + 1], endB = B.rowPointers[i + 1]; k < endA || l < endB; at++) {
      const j = l === endB || (k < endA && left[k] < right[l]) ? left[k] : right[l];
      columnIndices[at] = j;
      if (k < endA && left[k] === j) {
        values[parts * at] = a[partsA * k];
        if (partsA === 2) values[2 * at + 1] = a[2 * k + 1];
        k++;
      }
      if (l < endB && right[l] === j) {
        const x = b[partsB * l];
        const y = partsB === 2 ? b[2 * l + 1] : 0;
        values[parts * at] += re * x - im * y;
        if (complex) values[2 * at + 1] += re * y + im * x;
        l++;
      }
    }
  }
  return trimmed(S);
}

/** [A B] */
export function sideBySide(A: SparseMatrix, B: SparseMatrix): SparseMatrix {
  const columns = A.columns + B.columns;
  const placed = (M: SparseMatrix, indices: Int32Array): SparseMatrix =>
    new SparseMatrix(M.rows, columns, M.complex, M.rowPointers, indices, M.values);
  const moved = B.columnIndices.map((j) => j + A.columns);
  return sumOf(placed(A, A.columnIndices), placed(B, moved), { re: 1, im: 0 });
}
