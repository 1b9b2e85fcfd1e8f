/** How large each equation is, so that a residual can be judged as if all had been scaled alike. */
import { moduliOf } from "./scaling.js";
import type { SparseMatrix } from "./sparse.js";

/** The unknowns seem to differ in scale if a diagonal entry, or a whole column, is this far below its rows' largest. */
const UNEVEN = 1e-4;

/** The largest entry of each row, once column j is multiplied by `columnScales[j]`. */
export function rowMaxima(
  A: SparseMatrix,
  columnScales?: Float64Array,
  moduli: Float64Array = moduliOf(A),
): Float64Array {
  const { rows, rowPointers, columnIndices } = A;
  const maxima = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let most = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const size = columnScales ? moduli[k] * columnScales[columnIndices[k]] : moduli[k];
      if (size > most) most = size;
    }
    maxima[i] = most;
  }
  return maxima;
}

/** See `EquationScales.sizes`. An empty row gets the size `largest`. */
export function equationSizes(A: SparseMatrix, largest: number): Float64Array[] {
  const moduli = moduliOf(A);
  const plain = rowMaxima(A, undefined, moduli).map((size) => size || largest);
  if (!hasUnevenUnknowns(A, moduli, plain)) return [plain];
  const balanced = rowMaxima(A, columnScalesOf(A, moduli), moduli);
  const top = balanced.reduce((most, size) => Math.max(most, size), 0);
  return top > 0 && top < Infinity ? [plain, balanced.map((size) => (size ? size / top : 1) * largest)] : [plain];
}

function hasUnevenUnknowns(
  { rows, rowPointers, columnIndices }: SparseMatrix,
  moduli: Float64Array,
  sizes: Float64Array,
): boolean {
  const inColumn = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      const share = moduli[k] / sizes[i];
      if (j === i && share > 0 && share < UNEVEN) return true;
      if (share > inColumn[j]) inColumn[j] = share;
    }
  }
  return inColumn.some((share) => share > 0 && share < UNEVEN);
}

/** The steps of CG on the scales. Each carries what it knows one entry further through the graph. */
const MOST_STEPS = 200;

/**
 * The c for which some r makes Σ (log|aᵢⱼ| + log rᵢ + log cⱼ)² least (Curtis and Reid 1972). Unlike a scaling by largest
 * entries, it comes to the same matrix whatever the units were. r is eliminated, and CG solves for log c.
 */
function columnScalesOf({ rows: n, rowPointers, columnIndices }: SparseMatrix, moduli: Float64Array): Float64Array {
  const counts = new Float64Array(n);
  moduli.forEach((size, k) => (counts[columnIndices[k]] += Number(size > 0)));
  /** For each column, the sum over its entries of `at`, less the mean of `at` over the entry's row. */
  const deviations = (at: (k: number) => number, sums: Float64Array): Float64Array => {
    sums.fill(0);
    for (let i = 0; i < n; i++) {
      let [sum, count] = [0, 0];
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
        if (moduli[k] === 0) continue;
        sum += at(k);
        count++;
      }
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++)
        if (moduli[k] > 0) sums[columnIndices[k]] += at(k) - sum / count;
    }
    return sums;
  };
  const logs = moduli.map(Math.log2);
  const [x, r, q] = [new Float64Array(n), deviations((k) => -logs[k], new Float64Array(n)), new Float64Array(n)];
  const p = r.map((value, j) => value / (counts[j] || 1));
  const dot = (u: Float64Array, v: Float64Array): number => u.reduce((sum, value, j) => sum + value * v[j], 0);
  const along = (k: number): number => p[columnIndices[k]];
  for (let step = 0, rho = dot(r, p); step < MOST_STEPS && rho > 1e-4 * n; step++) {
    const alpha = rho / dot(p, deviations(along, q));
    if (!(alpha > 0 && alpha < Infinity)) break;
    let next = 0;
    for (let j = 0; j < n; j++) {
      x[j] += alpha * p[j];
      r[j] -= alpha * q[j];
      next += r[j] ** 2 / (counts[j] || 1);
    }
    for (let j = 0; j < n; j++) p[j] = r[j] / (counts[j] || 1) + (next / rho) * p[j];
    rho = next;
  }
  return x.map((exponent) => 2 ** Math.max(-400, Math.min(400, exponent)));
}
