/** Incomplete LU with no fill, in place and a row at a time. */
import type { Values } from "../../arguments.js";
import type { BlockKernels } from "../../kernels.js";
import { imaginary, invert, isFiniteAt, multiply, real, subtract } from "./scalar.js";

/** A row of U that is this many times longer than the row at work is searched, not scanned. */
const LOPSIDED = 16;

/** In a Hermitian factorisation, a pivot keeps the sign of its diagonal entry and at least this share of it. */
const LEAST_PIVOT_SHARE = 1e-10;

/** Where column j is among the sorted `indices` from `begin` up to `end`, or −1. */
function search(indices: Int32Array, begin: number, end: number, j: number): number {
  for (let low = begin, high = end; low < high;) {
    const middle = (low + high) >>> 1;
    if (indices[middle] === j) return middle;
    if (indices[middle] < j) low = middle + 1;
    else high = middle;
  }
  return -1;
}

export const ilu0: BlockKernels["ilu0"] = (
  rows,
  complex,
  lPointers,
  lIndices,
  L,
  uPointers,
  uIndices,
  U,
  diagonal,
  progress,
  hermitian,
) => {
  // Where the current row keeps each column, or −1: in L left of the diagonal, and in U right of it.
  const slots = new Int32Array(rows).fill(-1);
  const update = (values: Values, at: number, re: number, im: number, t: number): void => {
    if (t >= 0) subtract(complex, values, at, re, im, U, t);
  };
  for (let i = progress[0] | 0; i < rows && progress[1] > 0; progress[0] = ++i) {
    const length = lPointers[i + 1] - lPointers[i] + 1 + uPointers[i + 1] - uPointers[i];
    const given = real(complex, diagonal, i);
    let work = 4 * length;
    for (let k = lPointers[i]; k < lPointers[i + 1]; k++) slots[lIndices[k]] = k;
    for (let k = uPointers[i]; k < uPointers[i + 1]; k++) slots[uIndices[k]] = k;
    slots[i] = i;
    for (let k = lPointers[i]; k < lPointers[i + 1]; k++) {
      const m = lIndices[k];
      multiply(complex, L, k, diagonal, m); // lᵢₘ = aᵢₘ / dₘ
      if (!isFiniteAt(complex, L, k)) return i;
      const re = real(complex, L, k),
        im = imaginary(complex, L, k);
      const begin = uPointers[m],
        end = uPointers[m + 1];
      slots[m] = -1;
      work += Math.min(end - begin, LOPSIDED * length);
      if (end - begin > LOPSIDED * length) {
        for (let at = k + 1; at < lPointers[i + 1]; at++)
          update(L, at, re, im, search(uIndices, begin, end, lIndices[at]));
        update(diagonal, i, re, im, search(uIndices, begin, end, i));
        for (let at = uPointers[i]; at < uPointers[i + 1]; at++)
          update(U, at, re, im, search(uIndices, begin, end, uIndices[at]));
        continue;
      }
      for (let t = begin; t < end; t++) {
        const j = uIndices[t];
        if (slots[j] >= 0) subtract(complex, j < i ? L : j > i ? U : diagonal, slots[j], re, im, U, t); // aᵢⱼ -= lᵢₘuₘⱼ
      }
    }
    for (let k = uPointers[i]; k < uPointers[i + 1]; k++) {
      if (!isFiniteAt(complex, U, k)) return i;
      slots[uIndices[k]] = -1;
    }
    slots[i] = -1;
    if (!isFiniteAt(complex, diagonal, i) || (hermitian && !(real(complex, diagonal, i) / given > LEAST_PIVOT_SHARE)))
      return i;
    invert(complex, diagonal, i, diagonal, i);
    if (!isFiniteAt(complex, diagonal, i)) return i;
    progress[1] -= work;
  }
  return -1;
};
