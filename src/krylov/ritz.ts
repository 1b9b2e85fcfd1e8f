/** Approximate eigenvectors from a projected problem. */
import { divide, eig, type Eigenpairs, qr, solveUpper } from "../backend/factorise.js";
import { isNumericalFailure } from "../backend/kernels.js";
import type { Small } from "../backend/small.js";
import type { Complex } from "../matrix/dense.js";

export interface RitzSpace {
  /** An orthonormal basis of the chosen vectors. */
  G: Small;
  values: Complex[];
}

const modulus = ({ re, im }: Complex): number => Math.hypot(re, im);

/**
 * The pairs of T g = θ K g, for upper triangular T. They are taken from T⁻¹K g = g/θ, which is most accurate for the
 * smallest θ and needs neither Hᴴ H nor an inverse of K, which is singular at stagnation.
 */
export function harmonicPairs(T: Small, K: Small): Eigenpairs | undefined {
  try {
    const pairs = eig(solveUpper(T, K));
    return { ...pairs, values: pairs.values.map((mu) => divide({ re: 1, im: 0 }, mu)) };
  } catch (error) {
    if (isNumericalFailure(error)) return undefined;
    throw error;
  }
}

/**
 * The k pairs of least modulus. For real data k moves by one, though not past `most`, rather than split a conjugate
 * pair: half a pair spans no invariant subspace, and a thick restart from it would break A Z = V H.
 */
export function smallest({ values, vectors, paired }: Eigenpairs, k: number, most: number): RitzSpace {
  const groups = values.flatMap((_, j) => (paired[j - 1] ? [] : [paired[j] ? [j, j + 1] : [j]]));
  const finite = groups.filter(([j]) => Number.isFinite(modulus(values[j])));
  const chosen: number[] = [];
  for (const group of finite.sort(([a], [b]) => modulus(values[a]) - modulus(values[b]))) {
    if (chosen.length >= k || chosen.length + group.length > most) break;
    chosen.push(...group);
  }
  return { G: qr(vectors.pickColumns(chosen)).Q, values: chosen.map((j) => values[j]) };
}
