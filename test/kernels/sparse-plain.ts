/** Carries plain matrices to and from compressed rows. */
import { SparseMatrix } from "../../src/matrix/sparse.js";
import { indices, zeros } from "./reference.js";

/** `rowOf` lists the entries of a row as [column, re, im], by ascending column. */
export function sparseFrom(rows, columns, complex, rowOf) {
  const [pointers, places, values] = [new Int32Array(rows + 1), [], []];
  for (let i = 0; i < rows; pointers[++i] = places.length) {
    for (const [j, re, im = 0] of rowOf(i)) {
      places.push(j);
      values.push(re);
      if (complex) values.push(im);
    }
  }
  return new SparseMatrix(rows, columns, complex, pointers, Int32Array.from(places), Float64Array.from(values));
}

export const entriesOf = ({ rowPointers, columnIndices, values, complex }, i) =>
  indices(rowPointers[i + 1] - rowPointers[i], rowPointers[i]).map((k) =>
    complex ? [columnIndices[k], values[2 * k], values[2 * k + 1]] : [columnIndices[k], values[k], 0],
  );

/** `change` gives the new [re, im] of an entry. */
export const mapped = (A, change, complex = A.complex) =>
  sparseFrom(A.rows, A.columns, complex, (i) => entriesOf(A, i).map(([j, re, im]) => [j, ...change(i, j, re, im)]));

export function expanded(A) {
  const M = zeros(A.rows, A.columns);
  for (let i = 0; i < A.rows; i++) {
    for (const [j, re, im] of entriesOf(A, i)) {
      M.re[i * A.columns + j] += re;
      M.im[i * A.columns + j] += im;
    }
  }
  return M;
}

/** Each run of `group` rows has one pattern, of up to `longest` entries. */
export function randomRows(source, rows, columns, longest, group = 1) {
  let pattern;
  return sparseFrom(rows, columns, source.complex, (i) => {
    if (i % group === 0)
      pattern = new Set(indices(columns && source.below(longest + 1)).map(() => source.below(columns)));
    return [...pattern].sort((a, b) => a - b).map((j) => [j, source.number(), source.number()]);
  });
}

const bytes = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
export const sameArrays = (A, B, keys = ["rowPointers", "columnIndices", "values"]) =>
  keys.every((key) => bytes(A[key]).equals(bytes(B[key])));
export const samePattern = (A, B) => sameArrays(A, B, ["rowPointers", "columnIndices"]);
