/** One-off passes over a square matrix whose rows are sorted: what the choice and the making of a preconditioner need. */
import type { BlockKernels, Values } from "../../kernels.js";
import { copy, imaginary, real, set, size } from "./scalar.js";

/** Entries that differ by this share of their rows' largest, as assembly in another order leaves them, count as equal. */
const ROUNDING = 1e-12;

/** A row and column at which A differs from Aᴴ, or −1 twice. `largest` holds the largest size in each row. */
function findAsymmetry(
  complex: boolean,
  pointers: Int32Array,
  indices: Int32Array,
  A: Values,
  largest: Float64Array,
): [number, number] {
  // Rows are visited in order, so the entries left of the diagonal in each later row are met in order too.
  const cursors = pointers.slice();
  for (let i = 0; i < largest.length; i++) {
    for (let k = cursors[i]; k < pointers[i + 1]; k++) {
      const j = indices[k];
      let mirror = j === i ? k : -1;
      while (j > i && cursors[j] < pointers[j + 1] && indices[cursors[j]] <= i) {
        const at = cursors[j]++,
          column = indices[at];
        if (column === i) mirror = at;
        else if (size(complex, A, at) > ROUNDING * Math.min(largest[j], largest[column])) return [j, column];
      }
      const gap =
        mirror < 0
          ? size(complex, A, k)
          : Math.abs(real(complex, A, k) - real(complex, A, mirror)) +
            Math.abs(imaginary(complex, A, k) + imaginary(complex, A, mirror));
      if (gap > ROUNDING * Math.min(largest[i], largest[j])) return [i, j];
    }
  }
  return [-1, -1];
}

export const facts: BlockKernels["facts"] = (rows, complex, pointers, indices, A, found) => {
  const largest = new Float64Array(rows);
  let below = 0,
    above = 0,
    top = 0,
    least = Infinity,
    leastReal = Infinity;
  for (let i = 0; i < rows; i++) {
    let diagonal = -1;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      if (indices[k] < i) below++;
      else if (indices[k] > i) above++;
      else diagonal = k;
      const entry = size(complex, A, k);
      if (entry > largest[i]) largest[i] = entry;
    }
    top = Math.max(top, largest[i]);
    least = Math.min(least, diagonal < 0 ? 0 : size(complex, A, diagonal));
    leastReal = Math.min(leastReal, diagonal < 0 ? 0 : real(complex, A, diagonal));
  }
  found.set([below, above, top, least, leastReal, ...findAsymmetry(complex, pointers, indices, A, largest)]);
};

export const split: BlockKernels["split"] = (
  rows,
  complex,
  lPointers,
  lIndices,
  L,
  uPointers,
  uIndices,
  U,
  diagonal,
  pointers,
  indices,
  A,
) => {
  lPointers[0] = uPointers[0] = 0;
  for (let i = 0, lower = 0, upper = 0; i < rows; i++) {
    set(complex, diagonal, i, 0, 0);
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const j = indices[k];
      if (j < i) {
        lIndices[lower] = j;
        copy(complex, L, lower++, A, k);
      } else if (j > i) {
        uIndices[upper] = j;
        copy(complex, U, upper++, A, k);
      } else copy(complex, diagonal, i, A, k);
    }
    lPointers[i + 1] = lower;
    uPointers[i + 1] = upper;
  }
};
