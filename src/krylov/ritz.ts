/** Approximate eigenvectors from a projected problem. */
import { isNumericalFailure } from "../backend/kernels.js";
import { type Complex, divide, modulus } from "../base/complex.js";
import { eig, type Eigenpairs, qr, solveUpper } from "../space/factorise.js";
import type { SmallMatrix } from "../space/small-matrix.js";
import { dominantPairs } from "./dominant.js";

export type Extraction = "harmonic" | "rayleigh-ritz" | "oblique";
/** The space W for a flexible method's eigenproblem (Carvalho et al. 2011): Z, [C, V] or [Wₖ, V]. */
export type Strategy = "A" | "B" | "C";

/** Which vectors a restart keeps. */
export interface Deflation {
  readonly count: number;
  /** The end of the spectrum, by modulus. */
  readonly target?: "smallest" | "largest";
  readonly extraction?: Extraction;
  readonly strategy?: Strategy;
}

export interface RitzSpace {
  /** An orthonormal basis of the chosen vectors. */
  G: SmallMatrix;
  values: Complex[];
}

export const byModulus = (a: Complex, b: Complex): number => modulus(a) - modulus(b);

/** The pairs of A g = θ B g, or undefined if they cannot be computed. */
export function pencilPairs(A: SmallMatrix, B?: SmallMatrix): Eigenpairs | undefined {
  return unlessFailed(() => eig(A, B));
}

function unlessFailed<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (isNumericalFailure(error)) return undefined;
    throw error;
  }
}

/**
 * The pairs of T g = θ K g, for upper triangular T. They are taken from T⁻¹K g = g/θ, which is most accurate for the
 * smallest θ and needs neither Hᴴ H nor an inverse of K, which is singular at stagnation. Those that are not
 * wanted may be left out, and the others then hold to the given accuracy.
 */
export function harmonicPairs(
  T: SmallMatrix,
  K: SmallMatrix,
  { count, target }: Partial<Deflation>,
  accuracy: number,
): Eigenpairs | undefined {
  const M = solveUpper(T, K);
  const pairs =
    (count && target !== "largest" && unlessFailed(() => dominantPairs(M, count, accuracy))) || pencilPairs(M);
  return pairs && { ...pairs, values: pairs.values.map((mu) => divide({ re: 1, im: 0 }, mu)) };
}

/**
 * The wanted pairs. For real data their number moves by one, upwards if a step still fits, rather than split a
 * conjugate pair: half a pair spans no invariant subspace, and a thick restart from it would break A Z = V H.
 */
export function select(
  { values, vectors, paired }: Eigenpairs,
  { count, target }: Deflation,
  { shape, frontierWidth }: { shape: { basisSize: number }; frontierWidth: number },
): RitzSpace {
  const most = Math.max(count, shape.basisSize - Math.max(frontierWidth, 1));
  const sign = target === "largest" ? -1 : 1;
  const groups = values.flatMap((_, j) => (paired[j - 1] ? [] : [paired[j] ? [j, j + 1] : [j]]));
  const finite = groups.filter(([j]) => Number.isFinite(modulus(values[j])));
  const chosen: number[] = [];
  for (const group of finite.sort(([a], [b]) => sign * byModulus(values[a], values[b]))) {
    if (chosen.length >= count || chosen.length + group.length > most) break;
    chosen.push(...group);
  }
  return { G: qr(vectors.pickColumns(chosen)).Q, values: chosen.map((j) => values[j]) };
}
