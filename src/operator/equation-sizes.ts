/** How large each equation is, so that a residual can be judged as if all had been scaled alike. */
import type { Backend } from "../backend/kernels.js";
import type { Stop } from "../base/interrupt.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { Arena } from "../space/arena.js";
import { range } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import { sparseMap } from "../space/maps.js";
import { diagonalOf, largestOf, powersOf, scaleEntries } from "../space/sizes.js";
import { csrOf, transposed } from "../space/sparse-algebra.js";

/** The unknowns seem to differ in scale if a diagonal entry, or a whole column, is this far below its rows' largest. */
const UNEVEN = 1e-4;

/** See `EquationScales.sizes`. An empty row gets the size of the largest. */
export function equationSizes(A: SparseMatrix, facts: MatrixFacts, backend: Backend, stop?: Stop): Float64Array[] {
  const { largest, leastRow, leastDiagonal, leastDiagonalShare, leastRealDiagonal, asymmetry, rowSizes } = facts;
  const plain = leastDiagonal > 0 || !rowSizes.includes(0) ? rowSizes : rowSizes.map((size) => size || largest);
  if (leastRow > UNEVEN * largest) return [plain];
  if (leastDiagonalShare >= UNEVEN && (leastDiagonal > 0 || !hasFaintColumn(A, plain, backend))) return [plain];
  if (!asymmetry && leastRealDiagonal > 0) return [plain, definiteSizes(A, largest, backend)];
  const scaling = { rowScales: new Float64Array(A.rows).fill(1), columnScales: columnScalesOf(A, backend, stop) };
  const balanced = scaleEntries(backend, A, scaling, new Float64Array(A.values.length));
  const top = largestOf(backend, balanced);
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

function hasFaintColumn(A: SparseMatrix, sizes: Float64Array, { blocks }: Backend): boolean {
  const inColumn = new Float64Array(A.rows);
  blocks.columnSizes(A.rows, A.complex, ...csrOf(A), sizes, inColumn);
  return blocks.leastNonzero(A.rows, inColumn) < UNEVEN;
}

/** The steps of CG on the scales. Each carries what it knows one entry further through the graph. */
const MOST_STEPS = 100;

/**
 * The c for which some r makes Σ (log|aᵢⱼ| + log rᵢ + log cⱼ)² least (Curtis and Reid 1972). Unlike a scaling by largest
 * entries, it comes to the same matrix whatever the units were. With P the pattern, and m and k the counts of its rows
 * and columns, r is eliminated, and CG solves (diag(k) − Pᵀ diag(m)⁻¹ P) log c = g.
 */
function columnScalesOf(A: SparseMatrix, backend: Backend, stop?: Stop): Float64Array {
  const { rows: n, rowPointers, columnIndices } = A;
  const [ones, means] = range(2).map(() => new Float64Array(A.entries));
  const [counts, x, r, p, q, between] = range(6).map(() => new Float64Array(n));
  backend.blocks.logarithmicSystem(n, A.complex, ...csrOf(A), ones, means, counts, r);
  const executor = { backend, threads: 1, arena: new Arena(backend) };
  const withValues = (values: Float64Array): SparseMatrix =>
    new SparseMatrix(n, n, false, rowPointers, columnIndices, values);
  const [toRows, toColumns] = [withValues(means), transposed(executor, withValues(ones), false)].map((M) =>
    sparseMap(executor, M),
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
  executor.arena.release();
  return powersOfTwo(x);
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
