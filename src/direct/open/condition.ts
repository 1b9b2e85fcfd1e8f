/** The condition number in the 1-norm, by the block estimator of Higham and Tisseur (2000). */
import { Random } from "../../base/random.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { moduliOf } from "../../matrix/scaling.js";
import type { SparseMatrix } from "../../matrix/sparse.js";

/** A solve with so many columns costs little more than one with a single column. */
const COLUMNS = 4;
const MOST_STEPS = 5;
/** Up to so many rows, all of A⁻¹ costs no more than an estimate. */
const FEW_ROWS = 32;

/** Overwrites X with A⁻¹X, or with A⁻ᴴX. */
type Solve = (X: DenseMatrix, adjoint: boolean) => void;

const modulusAt = ({ data, complex }: DenseMatrix, k: number): number =>
  complex ? Math.hypot(data[2 * k], data[2 * k + 1]) : Math.abs(data[k]);

function oneNorm(X: DenseMatrix): number {
  let norm = 0;
  for (let j = 0, k = 0; j < X.columns; j++) {
    let sum = 0;
    for (const end = k + X.rows; k < end; k++) sum += modulusAt(X, k);
    norm = Math.max(norm, sum);
  }
  return norm;
}

function unitVectors(rows: number, complex: boolean, places: readonly number[]): DenseMatrix {
  const X = new DenseMatrix(rows, places.length, complex);
  places.forEach((i, j) => (X.data[(i + j * rows) * (complex ? 2 : 1)] = 1));
  return X;
}

function takeSigns(X: DenseMatrix): void {
  const parts = X.complex ? 2 : 1;
  for (let k = 0; k < X.rows * X.columns; k++) {
    const size = modulusAt(X, k);
    for (let part = 0; part < parts; part++)
      X.data[k * parts + part] = size > 0 ? X.data[k * parts + part] / size : 1 - part;
  }
}

/** The rows of Z with the largest entries, of those that have not been `tried`. */
function steepest(Z: DenseMatrix, tried: ReadonlySet<number>): number[] {
  const best: { row: number; size: number }[] = [];
  for (let row = 0; row < Z.rows; row++) {
    let size = 0;
    for (let j = 0; j < Z.columns; j++) size = Math.max(size, modulusAt(Z, row + j * Z.rows));
    if ((best.length === COLUMNS && size <= best[COLUMNS - 1].size) || tried.has(row)) continue;
    best.push({ row, size });
    best.sort((a, b) => b.size - a.size).splice(COLUMNS);
  }
  return best.map(({ row }) => row);
}

function inverseNorm({ rows, complex }: SparseMatrix, solve: Solve): number {
  let X =
    rows <= FEW_ROWS ? unitVectors(rows, complex, [...Array(rows).keys()]) : new DenseMatrix(rows, COLUMNS, complex);
  const random = new Random(1);
  for (let k = 0; rows > FEW_ROWS && k < rows * COLUMNS; k++)
    X.data[complex ? 2 * k : k] = (k < rows || random.uniform() < 0.5 ? 1 : -1) / rows;
  const tried = new Set<number>();
  for (let step = 1, estimate = 0; ; step++) {
    solve(X, false);
    const norm = oneNorm(X);
    if (norm <= estimate || step === MOST_STEPS || rows <= FEW_ROWS) return Math.max(norm, estimate);
    estimate = norm;
    takeSigns(X);
    solve(X, true); // the gradient of ‖A⁻¹x‖₁
    const places = steepest(X, tried);
    for (const row of places) tried.add(row);
    X = unitVectors(rows, complex, places);
  }
}

/** A lower bound on ‖A‖₁‖A⁻¹‖₁, which as a rule is exact or nearly so. */
export function estimateCondition(A: SparseMatrix, solve: Solve): number {
  const sums = new Float64Array(A.columns);
  moduliOf(A).forEach((size, k) => (sums[A.columnIndices[k]] += size));
  return sums.reduce((most, sum) => Math.max(most, sum), 0) * inverseNorm(A, solve);
}
