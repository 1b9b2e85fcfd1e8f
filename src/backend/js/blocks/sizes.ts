/** The sizes of entries, by which matrices are scaled and answers are checked. */
import { exponents, type SizeKernels } from "../../size-kernels.js";
import { copy, modulus, real, set, size } from "./scalar.js";

/** Where a sorted row holds column j, or −1. */
export function placeIn(pointers: Int32Array, indices: Int32Array, i: number, j: number): number {
  for (let low = pointers[i], high = pointers[i + 1]; low < high;) {
    const k = (low + high) >>> 1;
    if (indices[k] === j) return k;
    if (indices[k] < j) low = k + 1;
    else high = k;
  }
  return -1;
}

export const diagonal: SizeKernels["diagonal"] = (_simd, _threads, rows, complex, pointers, indices, A, found) => {
  for (let i = 0; i < rows; i++) {
    const k = placeIn(pointers, indices, i, i);
    if (k < 0) set(complex, found, i, 0, 0);
    else copy(complex, found, i, A, k);
  }
};

export const scaleEntries: SizeKernels["scaleEntries"] = (...args) => {
  const [, , rows, complex, pointers, indices, A, , scalesColumns, rowScales, columnScales, scaled, sizes] = args;
  const parts = complex ? 2 : 1;
  for (let i = 0; i < rows; i++) {
    let most = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const factor = scalesColumns ? rowScales[i] * columnScales[indices[k]] : rowScales[i];
      for (let at = parts * k; at < parts * (k + 1); at++) scaled[at] = factor * A[at];
      most = Math.max(most, size(complex, scaled, k));
    }
    sizes[i] = most;
  }
};

export const roundingWeights: SizeKernels["roundingWeights"] = (rows, complex, pointers, indices, A, scale, found) => {
  // This stands for the terms that underflow.
  found.fill(1e-290, 0, rows);
  for (let i = 0; i < rows; i++) {
    const begin = pointers[i];
    const end = pointers[i + 1];
    let factor = 0;
    for (let k = begin; k < end; k++) factor += scale * size(complex, A, k);
    const terms = (complex ? 2 : 1) * (end - begin) + 2;
    factor *= terms * terms;
    for (let k = begin; k < end; k++) found[indices[k]] += factor * (scale * size(complex, A, k));
  }
  for (let j = 0; j < rows; j++) found[j] = Math.sqrt(found[j]);
};

export const columnSizes: SizeKernels["columnSizes"] = (rows, complex, pointers, indices, A, rowSizes, sizes) => {
  sizes.fill(0, 0, rows);
  for (let i = 0; i < rows; i++) {
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const share = size(complex, A, k) / rowSizes[i];
      if (share > sizes[indices[k]]) sizes[indices[k]] = share;
    }
  }
};

export const logarithmicSystem: SizeKernels["logarithmicSystem"] = (...args) => {
  const [rows, complex, pointers, indices, A, ones, means, counts, sides] = args;
  counts.fill(0, 0, rows);
  sides.fill(0, 0, rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    let count = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const entry = modulus(complex, A, k);
      count += ones[k] = Number(entry > 0);
      sum += means[k] = entry > 0 ? Math.log2(entry) : 0;
    }
    const share = count > 0 ? 1 / count : 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      sides[indices[k]] += ones[k] * (sum * share - means[k]);
      counts[indices[k]] += ones[k];
      means[k] = ones[k] * share;
    }
  }
  for (let j = 0; j < rows; j++) counts[j] = Math.max(counts[j], 1);
};

export const dominance: SizeKernels["dominance"] = (rows, complex, pointers, indices, A, own, excess, degrees) => {
  let deficit = 0;
  for (let i = 0; i < rows; i++) {
    let others = 0;
    own[i] = degrees[i] = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const weight = indices[k] === i ? 0 : modulus(complex, A, k);
      if (indices[k] === i) own[i] = real(complex, A, k);
      others += weight;
      degrees[i] += Number(weight > 0);
    }
    const rounding = (degrees[i] + 4) * Number.EPSILON * others;
    const difference = own[i] - others;
    excess[i] = difference > rounding ? difference : 0;
    if (!(difference > -rounding) && degrees[i] > 0) deficit -= difference / own[i];
  }
  return deficit;
};

export const powers: SizeKernels["powers"] = (count, complex, power, factor, most, x, atZero, y) => {
  const exponent = exponents[power];
  for (let i = 0; i < count; i++) {
    const given = modulus(complex, x, i) || atZero[i] || 1;
    const base = exponent === -1 ? given : Math.sqrt(given);
    y[i] = Math.min(exponent > 0 ? factor * base : factor / base, most);
  }
};

export const solvesEach: SizeKernels["solvesEach"] = (count, complex, R, terms, B, share, units) => {
  const other = complex ? 1 : 0;
  for (let k = 0; k < count * (1 + other); k++) {
    const left = Math.abs(R[k]);
    if (!(left <= share * Math.abs(B[k]) || left <= units * Math.max(terms[k], terms[k ^ other]))) return false;
  }
  return true;
};

export const leastNonzero: SizeKernels["leastNonzero"] = (count, x) => {
  let least = Infinity;
  for (let k = 0; k < count; k++) if (x[k] !== 0 && Math.abs(x[k]) < least) least = Math.abs(x[k]);
  return least;
};
