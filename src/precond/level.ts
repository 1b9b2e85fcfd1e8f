/** The pattern of ILU(k). */
import { allocate, checkSize } from "../base/check.js";
import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";

/** A with explicit zeros at the diagonal and at all fill of at most this level, so that its ILU(0) is the ILU(k) of A. */
export function withFill(A: SparseMatrix, level: number): SparseMatrix {
  const { rows: n, rowPointers, columnIndices, complex } = A;
  const pointers = new Int32Array(n + 1);
  const afterDiagonal = new Int32Array(n);
  let [indices, levels] = [new Int32Array(2 * A.entries + n), new Int32Array(2 * A.entries + n)];
  // The row at work is a sorted list, linked through `next` from its head at n.
  const [next, levelOf] = [new Int32Array(n + 1), new Int32Array(n)];
  const insert = (from: number, j: number, value: number): number => {
    let before = from;
    while (next[before] < j) before = next[before];
    if (next[before] === j) levelOf[j] = Math.min(levelOf[j], value);
    else {
      next[j] = next[before];
      next[before] = j;
      levelOf[j] = value;
    }
    return j;
  };

  for (let i = 0; i < n; i++) {
    next[n] = n;
    for (let k = rowPointers[i], from = n; k < rowPointers[i + 1]; k++) from = insert(from, columnIndices[k], 0);
    insert(n, i, 0);
    for (let m = next[n]; m < i; m = next[m]) {
      for (let k = afterDiagonal[m], from = m; k < pointers[m + 1]; k++) {
        if (levelOf[m] + levels[k] < level) from = insert(from, indices[k], levelOf[m] + levels[k] + 1);
      }
    }

    let at = pointers[i];
    if (at + n > indices.length) [indices, levels] = [indices, levels].map((old) => grown(old, 2 * at + n));
    for (let j = next[n]; j < n; j = next[j]) {
      indices[at] = j;
      levels[at++] = levelOf[j];
      if (j === i) afterDiagonal[i] = at;
    }
    pointers[i + 1] = at;
  }

  const filled = blankSparse(n, n, complex, pointers[n]);
  filled.rowPointers.set(pointers);
  filled.columnIndices.set(indices.subarray(0, pointers[n]));
  const parts = complex ? 2 : 1;
  for (let i = 0; i < n; i++) {
    for (let k = rowPointers[i], at = pointers[i]; k < rowPointers[i + 1]; k++) {
      while (indices[at] < columnIndices[k]) at++;
      for (let part = 0; part < parts; part++) filled.values[at * parts + part] = A.values[k * parts + part];
    }
  }
  return filled;
}

function grown(old: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const array = allocate(Int32Array, checkSize("The number of entries in ILU(k)", length), "ILU(k)");
  array.set(old);
  return array;
}
