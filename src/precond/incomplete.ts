/** The preconditioners that keep to a given pattern. Each returns the row of a zero pivot if it meets one. */
import type { Backend } from "../backend/kernels.js";
import { divide } from "../base/complex.js";
import { heed, type Stop } from "../base/interrupt.js";
import type { WorkMeter } from "../base/work-meter.js";
import { diagonalValues } from "../matrix/data/sparse.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Arena } from "../space/arena.js";
import { factorArguments, type TriangularFactors } from "../space/maps.js";
import { KernelMemory, sliceOf } from "../space/slices.js";
import { split } from "./split.js";

/** ω / aᵢᵢ */
export function inverseDiagonal(A: SparseMatrix, meter: WorkMeter, omega: number = 1): Float64Array | number {
  const inverse = diagonalValues(A);
  const parts = A.complex ? 2 : 1;
  for (let i = 0; i < A.rows; i++) {
    const { re, im } = divide({ re: omega, im: 0 }, { re: inverse[i * parts], im: A.complex ? inverse[2 * i + 1] : 0 });
    if (!Number.isFinite(re) || !Number.isFinite(im)) return i;
    inverse[i * parts] = re;
    if (A.complex) inverse[2 * i + 1] = im;
    meter.spend(4);
  }
  return inverse;
}

/** (D/ω + L)(D/ω)⁻¹(D/ω + U). The usual factor 1/(2 − ω) changes no iterate, and is left out. */
export function ssor(stored: StoredMatrix, omega: number, meter: WorkMeter, arena: Arena): TriangularFactors | number {
  const A = stored.matrix;
  const inverse = inverseDiagonal(A, meter, omega);
  if (typeof inverse === "number") return inverse;
  const { lower, upper } = split(stored, arena);
  const { values, columnIndices } = lower;
  columnIndices.forEach((j, k) => {
    meter.spend(2);
    if (!A.complex) return void (values[k] *= inverse[j]);
    const re = values[2 * k];
    const im = values[2 * k + 1];
    values[2 * k] = re * inverse[2 * j] - im * inverse[2 * j + 1];
    values[2 * k + 1] = re * inverse[2 * j + 1] + im * inverse[2 * j];
  });
  return { lower, upper, inverse };
}

/** Factors a matrix that has been taken apart at its diagonal, in place. */
export function ilu0(
  factors: TriangularFactors,
  backend: Backend,
  stop: Stop | undefined,
  hermitian: boolean = false,
): TriangularFactors | number {
  const { lower, upper, inverse } = factors;
  const memory = new KernelMemory(backend, stop);
  try {
    const placed = {
      lower: memory.placeMatrix(lower),
      upper: memory.placeMatrix(upper),
      inverse: memory.place(inverse),
    };
    for (const progress = new Float64Array(2); progress[0] < lower.rows;) {
      heed(stop);
      progress[1] = sliceOf(lower.rows, backend, stop);
      const row = backend.blocks.ilu0(...factorArguments(placed), progress, hermitian);
      if (row >= 0) return row;
    }
    memory.fetch(placed.lower.values, lower.values);
    memory.fetch(placed.upper.values, upper.values);
    memory.fetch(placed.inverse, inverse);
    return factors;
  } finally {
    memory.release();
  }
}

/**
 * Incomplete Cholesky with no fill, as L D Lᴴ with its pivots held to one sign: while one is not, the diagonal is
 * enlarged and the factorisation begun again (Manteuffel 1980).
 */
export function ic0(
  stored: StoredMatrix,
  arena: Arena,
  stop: Stop | undefined,
  sign: number = 1,
): TriangularFactors | number {
  const { matrix: A, backend, facts } = stored;
  const parts = A.complex ? 2 : 1;
  let factors = split(stored, arena);
  if (!((sign > 0 ? facts.leastRealDiagonal : -facts.greatestRealDiagonal) >= 1e-300) && A.rows > 0)
    return factors.inverse.findIndex((value, k) => k % parts === 0 && sign * value < 1e-300) / parts;
  let row = -1;
  for (let shift = 0; shift < 1e8; shift = Math.max(2 * shift, 1e-3)) {
    if (shift > 0) {
      factors = split(stored, arena);
      const { inverse } = factors;
      for (let k = 0; k < inverse.length; k += parts) inverse[k] *= 1 + shift;
    }
    const result = ilu0(factors, backend, stop, true);
    if (typeof result !== "number") return result;
    row = result;
    arena.discard(factors);
  }
  return row;
}
