/** What a sample of rows tells of a square matrix with sorted rows. */
import type { SizeKernels } from "../../size-kernels.js";
import { imaginary, modulus, real } from "./scalar.js";
import { placeIn } from "./sizes.js";

/** No more of a row is read. */
const MOST_SUMMED = 500;
const MOST_COMPARED = 600;

export const rowDefects: SizeKernels["rowDefects"] = (_, complex, pointers, indices, A, width, count, rows, found) => {
  const unitOf = (j: number): number => {
    const k = placeIn(pointers, indices, j, j);
    return 1 / Math.sqrt(k < 0 ? 0 : modulus(complex, A, k));
  };
  /** What is left of row i's sum, and what would be at best. */
  const defectsOf = (i: number, x: (j: number) => number): [asGiven: number, atBest: number] => {
    let re = 0;
    let im = 0;
    let sizes = 0;
    let diagonal = 0;
    for (let k = pointers[i]; k < Math.min(pointers[i + 1], pointers[i] + MOST_SUMMED); k++) {
      if (indices[k] % width !== i % width) continue;
      const weight = x(indices[k]);
      const size = weight * modulus(complex, A, k);
      re += weight * real(complex, A, k);
      im += weight * imaginary(complex, A, k);
      sizes += size;
      if (indices[k] === i) diagonal = size;
    }
    return sizes > 0 ? [Math.hypot(re, im) / sizes, Math.max(2 * diagonal - sizes, 0) / sizes] : [0, 0];
  };
  found.fill(0, 0, 3);
  for (const i of rows.subarray(0, count))
    [...defectsOf(i, () => 1), defectsOf(i, unitOf)[0]].forEach((defect, k) => (found[k] += defect));
  for (let k = 0; k < 3; k++) found[k] /= count;
};

export const countUnlike: SizeKernels["countUnlike"] = (_, pointers, indices, size, first, count, sample) => {
  const reachAlike = (row: number): boolean => {
    const all = new Set<number>();
    let rows = 0;
    let reached = 0;
    for (let i = row; i < row + size; i++) {
      const columns = indices.subarray(pointers[i], Math.min(pointers[i + 1], pointers[i] + MOST_COMPARED));
      const nodes = new Set(columns.map((j) => (first + j) / size));
      // A row that stays within one node is an unknown that is held.
      if (nodes.size < 2) continue;
      rows++;
      reached += nodes.size;
      for (const node of nodes) all.add(node);
    }
    return rows >= 2 && reached >= 0.9 * all.size * rows;
  };
  return count - sample.subarray(0, count).filter(reachAlike).length;
};
