/**
 * Unknowns in mixed units, such as the positions and velocities of a structure, make ‖A‖ far larger than any eigenvalue. An inner
 * product that balances rows against columns (Osborne 1960) spares the steps which that would cost.
 */
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { largestOf } from "../../space/sizes.js";

export interface Units {
  /** The diagonal of the inner product. The least is 1. */
  readonly weights: Float64Array;
  /** The ratio of the largest unit to the least. */
  readonly spread: number;
  /** By how much the norm of M⁻¹A falls. */
  readonly gain: number;
}

const MOST_SWEEPS = 8;
const LEAST_GAIN = 4;
/** Units that differ more than this, for each factor of gain, would hide errors that the plain norm shows. */
const MOST_SPREAD = 64;

/** The sums of the rows and of the columns of D⁻¹|A|D, where each row is also divided by its mass. */
function sumsOf({ matrix }: StoredMatrix, masses: Float64Array | undefined, D: Float64Array): Float64Array[] {
  const { rows, rowPointers, columnIndices, values, complex } = matrix;
  const across = new Float64Array(rows);
  const down = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    const scale = 1 / (D[i] * (masses?.[i] ?? 1));
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const size = complex ? Math.abs(values[2 * k]) + Math.abs(values[2 * k + 1]) : Math.abs(values[k]);
      const scaled = size * scale * D[columnIndices[k]];
      across[i] += scaled;
      down[columnIndices[k]] += scaled;
    }
  }
  return [across, down];
}

/** Undefined where they gain little. */
export function unitsOf(A: StoredMatrix, M: StoredMatrix | undefined): Units | undefined {
  const largest = (values: Float64Array): number => largestOf(A.backend, values);
  const masses = M?.facts.rowSizes;
  let D = new Float64Array(A.matrix.rows).fill(1);
  let [across, down] = sumsOf(A, masses, D);
  const plain = largest(across);
  let found: Units | undefined;
  for (let sweep = 0, before = plain; sweep < MOST_SWEEPS; sweep++) {
    // All move at once, so each goes half of the way.
    D = D.map((unit, i) => (across[i] > 0 && down[i] > 0 ? unit * Math.sqrt(Math.sqrt(across[i] / down[i])) : unit));
    [across, down] = sumsOf(A, masses, D);
    const norm = largest(across);
    if (!(norm < 0.8 * before)) break;
    before = norm;
    const most = largest(D);
    const weights = D.map((unit) => (most / unit) ** 2);
    const spread = Math.sqrt(largest(weights));
    const gain = plain / norm;
    if (gain >= LEAST_GAIN && spread <= MOST_SPREAD * gain) found = { weights, spread, gain };
  }
  return found;
}
