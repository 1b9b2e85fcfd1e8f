/** Incomplete LU with no fill, in place and a row at a time. */
import type { BlockKernels } from "../../kernels.js";
import { imaginary, invert, isFiniteAt, multiply, real, subtract } from "./scalar.js";

export const ilu0: BlockKernels["ilu0"] = (rows, complex, lPointers, lIndices, L, uPointers, uIndices, U, diagonal) => {
  // Where the current row keeps each column, or −1: in L left of the diagonal, and in U right of it.
  const slots = new Int32Array(rows).fill(-1);
  for (let i = 0; i < rows; i++) {
    for (let k = lPointers[i]; k < lPointers[i + 1]; k++) slots[lIndices[k]] = k;
    for (let k = uPointers[i]; k < uPointers[i + 1]; k++) slots[uIndices[k]] = k;
    slots[i] = i;
    for (let k = lPointers[i]; k < lPointers[i + 1]; k++) {
      const m = lIndices[k];
      multiply(complex, L, k, diagonal, m); // lᵢₘ = aᵢₘ / dₘ
      if (!isFiniteAt(complex, L, k)) return i;
      const re = real(complex, L, k),
        im = imaginary(complex, L, k);
      for (let t = uPointers[m]; t < uPointers[m + 1]; t++) {
        const j = uIndices[t];
        if (slots[j] >= 0) subtract(complex, j < i ? L : j > i ? U : diagonal, slots[j], re, im, U, t); // aᵢⱼ -= lᵢₘuₘⱼ
      }
      slots[m] = -1;
    }
    for (let k = uPointers[i]; k < uPointers[i + 1]; k++) {
      if (!isFiniteAt(complex, U, k)) return i;
      slots[uIndices[k]] = -1;
    }
    slots[i] = -1;
    if (!isFiniteAt(complex, diagonal, i)) return i;
    invert(complex, diagonal, i, diagonal, i);
    if (!isFiniteAt(complex, diagonal, i)) return i;
  }
  return -1;
};
