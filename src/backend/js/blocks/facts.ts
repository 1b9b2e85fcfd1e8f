/** What a few passes over a square matrix with sorted rows tell of it. */
import type { Values } from "../../arguments.js";
import type { BlockKernels } from "../../kernels.js";
import { imaginary, real, size } from "./scalar.js";

/** Entries that differ by this share of their rows' largest, as assembly in another order leaves them, count as equal. */
const ROUNDING = 1e-12;

/** As `bk_rounds_alike`, for one part. */
const roundsAlike = (a: number, b: number): boolean => Math.abs(a - b) <= 2 ** -49 * Math.abs(a);

/**
 * A row and column at which A differs from Aᴴ, or −1 twice; and 2 if a mirror image is inexact. `largest` holds the
 * largest size in each row.
 */
function findAsymmetry(
  complex: boolean,
  pointers: Int32Array,
  indices: Int32Array,
  A: Values,
  largest: Float64Array,
): [number, number, number] {
  let inexact = false;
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
        else if (size(complex, A, at) > ROUNDING * Math.min(largest[j], largest[column])) return [j, column, 1];
        else inexact ||= size(complex, A, at) > 0;
      }
      const re = real(complex, A, k);
      const im = imaginary(complex, A, k);
      const otherRe = mirror < 0 ? 0 : real(complex, A, mirror);
      const otherIm = mirror < 0 ? 0 : -imaginary(complex, A, mirror);
      const gap = Math.abs(re - otherRe) + Math.abs(im - otherIm);
      if (gap > ROUNDING * Math.min(largest[i], largest[j])) return [i, j, 1];
      inexact ||= !roundsAlike(re, otherRe) || !roundsAlike(im, otherIm);
    }
  }
  return [-1, -1, inexact ? 2 : 0];
}

export const facts: BlockKernels["facts"] = (_simd, _threads, rows, complex, pointers, indices, A, found, largest) => {
  const columnSizes = new Float64Array(rows);
  largest.fill(0, 0, rows);
  let leastShare = 1;
  let below = 0;
  let above = 0;
  let top = 0;
  let longest = 0;
  let rowNorm = 0;
  let least = Infinity;
  let leastReal = Infinity;
  let greatestReal = -Infinity;
  let leastRow = Infinity;
  for (let i = 0; i < rows; i++) {
    let diagonal = -1;
    let sum = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      if (indices[k] < i) below++;
      else if (indices[k] > i) above++;
      else diagonal = k;
      const entry = size(complex, A, k);
      if (entry > largest[i]) largest[i] = entry;
      sum += entry;
      columnSizes[indices[k]] += entry;
    }
    top = Math.max(top, largest[i]);
    if (largest[i] > 0) leastRow = Math.min(leastRow, largest[i]);
    least = Math.min(least, diagonal < 0 ? 0 : size(complex, A, diagonal));
    if (diagonal >= 0) leastShare = Math.min(leastShare, size(complex, A, diagonal) / largest[i] || 1);
    leastReal = Math.min(leastReal, diagonal < 0 ? 0 : real(complex, A, diagonal));
    greatestReal = Math.max(greatestReal, diagonal < 0 ? 0 : real(complex, A, diagonal));
    longest = Math.max(longest, pointers[i + 1] - pointers[i]);
    rowNorm = Math.max(rowNorm, sum);
  }
  const columnNorm = columnSizes.reduce((most, sum) => Math.max(most, sum), 0);
  // The native kernel rules out floating components to spare a search in JavaScript. Here that would gain nothing.
  const mayFloat = 1;
  const asymmetry = findAsymmetry(complex, pointers, indices, A, largest);
  found.set([
    below,
    above,
    top,
    least,
    leastReal,
    greatestReal,
    leastRow,
    longest,
    rowNorm,
    columnNorm,
    mayFloat,
    leastShare,
    ...asymmetry,
    Number(least === 0),
  ]);
};

export function digest(count: number, values: Float64Array, found: Int32Array): void {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * count);
  found.fill(0, 0, 8);
  for (let k = 0; k < words.length; k++) {
    const product = Math.imul(found[k & 7] ^ words[k], 0x9e3779b1);
    found[k & 7] = product ^ (product >>> 15);
  }
}
