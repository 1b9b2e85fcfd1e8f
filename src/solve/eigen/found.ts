/** The invariant subspace that has been found so far, and the eigenpairs in it. */
import type { Complex } from "../../base/complex.js";
import { beside } from "../../krylov/eigen/growth.js";
import { tallQr } from "../../krylov/orthonormalise.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { complexVectors, eig, eigh } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { notSemidefinite } from "../../space/weighted-space.js";
import type { EigenProblem } from "./problem.js";

/** Values, and the combinations of some vectors that are their eigenvectors. */
export interface SmallPairs {
  readonly values: readonly Complex[];
  readonly coefficients: SmallMatrix;
}

/** A direction with less of the mass than this has none, and so an infinite eigenvalue. */
const MASSLESS = 1e-13;

/** Of a Hermitian H and a positive semidefinite G. The vectors are orthonormal in G, and those with no mass are left out. */
export function definitePairs(H: SmallMatrix, G: SmallMatrix | undefined): SmallPairs {
  const masses = G && eigh(G);
  const most = masses?.values.at(-1) ?? 0;
  if (masses && masses.values[0] < -Math.sqrt(MASSLESS) * most) throw notSemidefinite();
  const first = masses ? masses.values.filter((mass) => mass <= MASSLESS * most).length : 0;
  const W = masses?.vectors.columnRange(first).scaleColumns((j) => 1 / Math.sqrt(masses.values[first + j]));
  const { values, vectors } = eigh(W ? W.adjointTimes(H.times(W)) : H);
  return { values: Array.from(values, (re) => ({ re, im: 0 })), coefficients: W ? W.times(vectors) : vectors };
}

/** Of any H and G. Values beyond `most` are infinite but for rounding, and are left out. */
export function generalPairs(H: SmallMatrix, G: SmallMatrix | undefined, most: number): SmallPairs {
  const pairs = eig(H, G);
  const finite = range(H.rows).filter((j) => Math.hypot(pairs.values[j].re, pairs.values[j].im) <= most);
  return { values: finite.map((j) => pairs.values[j]), coefficients: complexVectors(pairs).pickColumns(finite) };
}

/** No finite eigenvalue is this large, where M is singular. */
export const infiniteFor = (problem: EigenProblem): number =>
  problem.singularMass ? 1e7 * Math.max(problem.scale, problem.norm / problem.massNorm) : Number.MAX_VALUE;

function productOf(space: Space, map: LinearMap, X: Block): Block {
  const Y = space.block(X.columns);
  map.apply(X, Y);
  return Y;
}

/** The pairs in the span of X, by projection. Unless the problem is Hermitian, X is orthonormal. */
export function ritzPairsIn(problem: EigenProblem, X: Block): SmallPairs {
  const { timesA, timesM, hermitian, norm, massNorm } = problem;
  const work = problem.space.scope();
  const AX = productOf(work, timesA, X);
  const MX = timesM && productOf(work, timesM, X);
  let tests = X;
  if (MX && !hermitian) {
    // AX and MX span one space, to which X may be orthogonal. The factor is no eigenvalue but by a rare chance.
    const mixed = work.combine(work.block(X.columns), [MX, 1], [AX, (0.37 * massNorm) / (norm || 1)]);
    const Q = tallQr(work, mixed)?.Q;
    if (Q?.columns === X.columns) tests = Q;
  }
  const H = work.inner(tests, AX);
  // Without G, `eig` would balance H, which ruins the vectors of one that is all but triangular (Watkins 2006).
  const G = work.inner(tests, MX ?? X);
  work.releaseAll();
  return hermitian ? definitePairs(H, G) : generalPairs(H, G, infiniteFor(problem));
}

export class Found {
  /** Orthonormal, in the inner product of `space`. */
  basis: Block;
  values: readonly Complex[] = [];
  /** Left out where the basis is the eigenvectors themselves. */
  private coefficients: SmallMatrix | undefined;

  /** `selfAdjoint` says that the eigenvectors are orthogonal in the inner product of the space. */
  constructor(
    private readonly problem: EigenProblem,
    readonly space: Space,
    readonly selfAdjoint: boolean,
  ) {
    this.basis = space.block(0);
  }

  /** Takes over X, which is orthonormal and orthogonal to the basis. Returns the values that are new, where it can tell them. */
  add(X: Block): readonly Complex[] {
    const { space, basis, problem } = this;
    if (X.columns === 0) return [];
    const own = this.selfAdjoint ? ritzPairsIn(problem, X) : undefined;
    const added = own ? space.multiply(X, own.coefficients) : X;
    if (own) space.release(X);
    this.basis = beside(space, basis, added);
    if (own) this.values = [...this.values, ...own.values];
    else ({ values: this.values, coefficients: this.coefficients } = ritzPairsIn(problem, this.basis));
    return own?.values ?? this.values;
  }

  /** For pairs of all of the space, whose vectors are given as they are. */
  setAll(identity: Block, { values, coefficients }: SmallPairs): void {
    [this.basis, this.values, this.coefficients] = [identity, values, coefficients];
  }

  /** The vectors of these values, and their backward errors. */
  extract(indices: readonly number[]): { vectors: DenseMatrix; residuals: Float64Array } {
    const { problem, basis, coefficients } = this;
    const values = indices.map((j) => this.values[j]);
    const complex = problem.space.complex || values.some(({ im }) => im !== 0);
    const work = problem.space.scope(complex);
    const vectors = new DenseMatrix(work.rows, indices.length, complex);
    if (indices.length === 0) return { vectors, residuals: new Float64Array(0) };
    const X = coefficients ? combined(work, basis, coefficients.pickColumns(indices)) : work.pick(basis, indices);
    if (!problem.hermitian) work.combine(X, [X, work.norms(X).map((norm) => 1 / norm)]);
    const R = productOf(work, problem.bind(problem.A, work), X);
    const MX = problem.M ? productOf(work, problem.bind(problem.M, work), X) : X;
    const factors = work.small(1, indices.length);
    values.forEach(({ re, im }, j) => factors.set(0, j, -re, -im));
    work.combine(R, [R, 1], [MX, factors]);
    const norms = work.norms(X);
    const { judgedNorm } = problem;
    const sizeOf = ({ re, im }: Complex): number => judgedNorm + Math.hypot(re, im) * problem.massNorm;
    const residuals = Float64Array.from(work.norms(R), (norm, j) => norm && norm / (sizeOf(values[j]) * norms[j]));
    work.store(X, vectors);
    work.releaseAll();
    return { vectors, residuals };
  }
}

/** X C, in a space that is complex unless the imaginary parts of C are all zero. X may be real in any case. */
function combined(space: Space, X: Block, C: SmallMatrix): Block {
  if (X.complex) return space.multiply(X, C);
  // A complex block is a real one of twice the width.
  const parts = space.complex ? 2 : 1;
  const real = space.scope(false).small(C.rows, parts * C.columns);
  for (let j = 0; j < real.columns; j++)
    for (let i = 0; i < C.rows; i++) real.set(i, j, C.get(i, Math.floor(j / parts))[j % parts ? "im" : "re"]);
  const Y = space.block(C.columns);
  space.multiply(X, real, { ...Y, complex: false, columns: real.columns });
  return Y;
}
