/** What each way to the exponential is likely to cost, in nanoseconds of the model, and whether the rational one can be trusted. */
import { diagonalValues } from "../../matrix/data/sparse.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { isHermitian, type StoredMatrix } from "../../operator/stored-matrix.js";

/** For each entry of A and of a vector, in a step. */
const ENTRY_COST = 0.4;
const VECTOR_COST = 3;
/** Of the calls of one step, and of its share of the small exponentials for each column. */
const STEP_OVERHEAD = 1e4;
const COLUMN_OVERHEAD = 2e4;
/** For one pole, and for so many radians of turning. */
export const RATIONAL_STEPS = 26;
export const TURNS_PER_POLE = 4;

/** Oscillations of more radians than this, and growth by a higher power of e, are lost among the stiff modes of an inverse. */
const MOST_TURNS = 300;
const MOST_GROWTH = 30;
/** A mode that has decayed by this power of e no longer matters. */
const DECAYED = 25;
/** The least eigenvalue of a mass matrix is about this share of its diagonal. */
const LUMPING = 0.3;

function rowSums({ rows, rowPointers, values, complex }: SparseMatrix): Float64Array {
  const sums = new Float64Array(rows);
  for (let i = 0; i < rows; i++)
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++)
      sums[i] += complex ? Math.hypot(values[2 * k], values[2 * k + 1]) : Math.abs(values[k]);
  return sums;
}

const massesOf = (M: StoredMatrix | undefined, rows: number): Float64Array =>
  M?.facts.rowSizes ?? new Float64Array(rows).fill(1);

/** About ‖M⁻¹A‖. */
export function rateOf(A: StoredMatrix, M: StoredMatrix | undefined): number {
  if (!M) return Math.min(A.facts.rowNorm, A.facts.columnNorm);
  return rowSums(A.matrix).reduce((most, sum, i) => Math.max(most, sum / M.facts.rowSizes[i]), 0) / LUMPING;
}

/** For ‖tA‖ = ρ. Lanczos's process needs the root of that, as long as one basis will do. */
export const polynomialSteps = (ρ: number, hermitian: boolean): number =>
  8 + Math.max(Math.sqrt(25 * ρ), (hermitian ? 0.4 : 0.5) * ρ);

/** Of a step with so many entries of A and M, against so many earlier vectors. */
export function stepCost(rows: number, entries: number, columns: number, depth: number, complex: boolean): number {
  const arithmetic = (ENTRY_COST * entries + VECTOR_COST * rows * (1 + depth / 4)) * (complex ? 3 : 1);
  return STEP_OVERHEAD + columns * (COLUMN_OVERHEAD + arithmetic) + entries;
}

/**
 * About the radians by which the modes of Mx′ = Ax that outlast the time t have turned. It is infinite unless all fast modes
 * decay, as in a diffusion or a Markov chain. An inverse cannot tell one that only oscillates from those, and would drop it with no
 * sign. The inertia speaks for a Hermitian A.
 */
export function turnsOf(A: StoredMatrix, M: StoredMatrix | undefined, sign: number, t: number): number {
  if (M && !(isHermitian(M.facts) && M.facts.leastRealDiagonal > 0)) return Infinity;
  const { matrix, facts } = A;
  const masses = massesOf(M, matrix.rows);
  const diagonal = diagonalValues(matrix);
  const damping = masses.map((mass, i) => (-sign * t * diagonal[matrix.complex ? 2 * i : i]) / mass);
  if (damping.some((one) => one < -MOST_GROWTH)) return Infinity;
  if (isHermitian(facts)) return 0;
  const adjoint = matrix.adjoint();
  // A mode with the decay d turns by about skew·√(d / damping).
  const turns = rowSums(matrix.plus(adjoint, -1)).reduce(
    (most, sum, i) =>
      Math.max(most, ((t * sum) / (2 * masses[i])) * Math.sqrt(DECAYED / Math.max(damping[i], DECAYED))),
    0,
  );
  if (turns <= MOST_TURNS) return turns;
  const isDominant = (lines: SparseMatrix): boolean =>
    rowSums(lines).every((sum, i) => (t * sum) / masses[i] <= (2 + 1e-8) * Math.max(damping[i], 0) + MOST_GROWTH);
  return isDominant(matrix) || isDominant(adjoint) ? MOST_TURNS : Infinity;
}
