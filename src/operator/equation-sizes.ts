/** How large each equation is, so that a residual can be judged as if all had been scaled alike. */
import type { Backend } from "../backend/kernels.js";
import type { Stop } from "../base/interrupt.js";
import { moduliOf, rowMaxima } from "../matrix/scaling.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { range } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import { sparseMap } from "../space/maps.js";
import { diagonalOf, powersOf } from "../space/sizes.js";

/** The unknowns seem to differ in scale if a diagonal entry, or a whole column, is this far below its rows' largest. */
const UNEVEN = 1e-4;

/** See `EquationScales.sizes`. An empty row gets the size of the largest. */
export function equationSizes(A: SparseMatrix, facts: MatrixFacts, backend: Backend, stop?: Stop): Float64Array[] {
  const { largest, leastRow, leastDiagonal, leastDiagonalShare, leastRealDiagonal, asymmetry, rowSizes } = facts;
  const plain = leastDiagonal > 0 || !rowSizes.includes(0) ? rowSizes : rowSizes.map((size) => size || largest);
  if (leastRow > UNEVEN * largest) return [plain];
  if (leastDiagonalShare >= UNEVEN && (leastDiagonal > 0 || !hasFaintColumn(A, plain))) return [plain];
  if (!asymmetry && leastRealDiagonal > 0) return [plain, definiteSizes(A, largest, backend)];
  const moduli = moduliOf(A);
  const balanced = rowMaxima(A, columnScalesOf(A, moduli, backend, stop), moduli);
  const top = balanced.reduce((most, size) => Math.max(most, size), 0);
  return top > 0 && top < Infinity ? [plain, balanced.map((size) => (size ? size / top : 1) * largest)] : [plain];
}

/** Whether `equationSizes` may have to iterate for the scales of the unknowns. */
export function mayScaleColumns(facts: MatrixFacts): boolean {
  const { largest, leastRow, leastDiagonal, leastDiagonalShare, leastRealDiagonal, asymmetry } = facts;
  const uneven = leastRow <= UNEVEN * largest && (leastDiagonalShare < UNEVEN || leastDiagonal === 0);
  return uneven && (asymmetry !== undefined || leastRealDiagonal <= 0);
}

/** Those of a Hermitian matrix with a positive diagonal, once the unknowns are scaled to make that diagonal alike. */
export function definiteSizes(A: SparseMatrix, largest: number, backend: Backend): Float64Array {
  const diagonal = diagonalOf({ backend, threads: 1 }, A);
  return powersOf({ backend }, diagonal, { exponent: 0.5, complex: A.complex, factor: Math.sqrt(largest) });
}

function hasFaintColumn(
  { rows, rowPointers, columnIndices, values, complex }: SparseMatrix,
  sizes: Float64Array,
): boolean {
  const inColumn = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const share = (complex ? Math.abs(values[2 * k]) + Math.abs(values[2 * k + 1]) : Math.abs(values[k])) / sizes[i];
      if (share > inColumn[columnIndices[k]]) inColumn[columnIndices[k]] = share;
    }
  }
  return inColumn.some((share) => share > 0 && share < UNEVEN);
}

/** The steps of CG on the scales. Each carries what it knows one entry further through the graph. */
const MOST_STEPS = 100;

/**
 * The c for which some r makes Σ (log|aᵢⱼ| + log rᵢ + log cⱼ)² least (Curtis and Reid 1972). Unlike a scaling by largest
 * entries, it comes to the same matrix whatever the units were. With P the pattern, and m and k the counts of its rows
 * and columns, r is eliminated, and CG solves (diag(k) − Pᵀ diag(m)⁻¹ P) log c = g.
 */
function columnScalesOf(A: SparseMatrix, moduli: Float64Array, backend: Backend, stop?: Stop): Float64Array {
  const { rows: n, rowPointers, columnIndices } = A;
  const [ones, means] = range(2).map(() => new Float64Array(A.entries));
  const [counts, x, r, p, q, between] = range(6).map(() => new Float64Array(n));
  logarithmicSystem(A, moduli, { ones, means, counts, r });
  const withValues = (values: Float64Array): SparseMatrix =>
    new SparseMatrix(n, n, false, rowPointers, columnIndices, values);
  const [toRows, toColumns] = [withValues(means), transpose(withValues(ones))].map((M) =>
    sparseMap({ backend, threads: 1 }, M),
  );
  const [P, Q, Between] = [p, q, between].map((data) => ({ data, rows: n, columns: 1, complex: false }));

  let rho = advance(0, counts, x, r, p, q);
  turn(0, counts, r, p);
  for (let step = 0; step < MOST_STEPS && rho > 1e-3 * n && !stop?.aborted; step++) {
    toRows.apply(P, Between);
    toColumns.apply(Between, Q);
    const alpha = rho / curvature(counts, p, q);
    if (!(alpha > 0 && alpha < Infinity)) break;
    const next = advance(alpha, counts, x, r, p, q);
    turn(next / rho, counts, r, p);
    rho = next;
  }
  return powersOfTwo(x);
}

/** Writes the entries of P and of diag(m)⁻¹P, k with no zeros, and g. Each loop is a function, which V8 compiles sooner. */
function logarithmicSystem(
  { rows, rowPointers, columnIndices }: SparseMatrix,
  moduli: Float64Array,
  { ones, means, counts, r }: Record<"ones" | "means" | "counts" | "r", Float64Array>,
): void {
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    let count = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (moduli[k] === 0) continue;
      const log = Math.log2(moduli[k]);
      r[columnIndices[k]] -= log;
      sum += log;
      count += ones[k] = 1;
    }
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (moduli[k] === 0) continue;
      r[columnIndices[k]] += sum / count;
      counts[columnIndices[k]]++;
      means[k] = 1 / count;
    }
  }
  for (let j = 0; j < rows; j++) counts[j] = Math.max(counts[j], 1);
}

/** Completes the product q, and returns pᵀq. */
function curvature(counts: Float64Array, p: Float64Array, q: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < p.length; j++) sum += p[j] * (q[j] = counts[j] * p[j] - q[j]);
  return sum;
}

/** Takes a step of CG, and returns rᵀ diag(k)⁻¹ r. */
function advance(alpha: number, counts: Float64Array, ...[x, r, p, q]: Float64Array[]): number {
  let sum = 0;
  for (let j = 0; j < x.length; j++) {
    x[j] += alpha * p[j];
    r[j] -= alpha * q[j];
    sum += (r[j] * r[j]) / counts[j];
  }
  return sum;
}

function turn(beta: number, counts: Float64Array, r: Float64Array, p: Float64Array): void {
  for (let j = 0; j < p.length; j++) p[j] = r[j] / counts[j] + beta * p[j];
}

function powersOfTwo(x: Float64Array): Float64Array {
  for (let j = 0; j < x.length; j++) x[j] = Math.exp(Math.LN2 * Math.max(-400, Math.min(400, x[j])));
  return x;
}
