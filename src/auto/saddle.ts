/** Whether a matrix is that of an incompressible flow or a mixed diffusion, by a sample of its rows. */
import { placeOf } from "../matrix/data/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { sampleRowsOf } from "../precond/multigrid/sample.js";

/** The least and the most of the rows that the multipliers may be. */
const MULTIPLIERS = [0.01, 0.45];
/** A sum below this share of the sizes in it counts as zero. */
const BALANCED = 0.02;
/** The share of the other rows that must fit. The rest lie at the boundary. */
const FITTING = 0.6;
/** A flux lies on the face between two cells, and a velocity is coupled to at least so many others. */
const CELLS = 2;
const LEAST_NEIGHBOURS = 3;

/**
 * Its multipliers enter the other rows as a gradient does, which takes a constant to zero. Those rows are either like a
 * Laplacian, or are fluxes. The constraints of optimisation and of contact are not, and their Schur complements are hard to guess.
 */
export function looksLikeFlow({ matrix: A, facts }: StoredMatrix): boolean {
  if (A.complex || facts.leastRealDiagonal > 0 || facts.greatestRealDiagonal < 0) return false;
  const { rowPointers, columnIndices, values } = A;
  const diagonalAt = (i: number): number => values[placeOf(A, i, i)] ?? 0;
  const sample = sampleRowsOf(A, 400);
  const sign = sample.reduce((balance, i) => balance + Math.sign(diagonalAt(i)), 0) < 0 ? -1 : 1;
  const isMultiplier = (i: number): boolean => !(sign * diagonalAt(i) > 0);
  const others = sample.filter((i) => !isMultiplier(i));
  const share = 1 - others.length / sample.length;
  if (share < MULTIPLIERS[0] || share > MULTIPLIERS[1]) return false;

  const fits = (i: number): boolean => {
    const [own, gradient] = [0, 1].map(() => ({ count: 0, sum: 0, sizes: 0 }));
    for (let k = rowPointers[i]; k < Math.min(rowPointers[i + 1], rowPointers[i] + 500); k++) {
      const line = isMultiplier(columnIndices[k]) ? gradient : own;
      line.count++;
      line.sum += values[k];
      line.sizes += Math.abs(values[k]);
    }
    const isGradient = gradient.count > 0 && Math.abs(gradient.sum) <= BALANCED * gradient.sizes;
    const diffuses = own.count > LEAST_NEIGHBOURS && Math.abs(own.sum) <= 10 * BALANCED * own.sizes;
    return isGradient && (diffuses || gradient.count <= CELLS);
  };
  const coupled = others.filter((i) => rowPointers[i + 1] - rowPointers[i] > 1).slice(0, 60);
  return coupled.length > 0 && coupled.filter(fits).length >= FITTING * coupled.length;
}
