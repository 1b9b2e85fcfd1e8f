/**
 * The next shift of ADI, from the projection of the problem onto its residual and its last steps: of the Ritz values, the one
 * that would leave least of that residual (after Benner, Kürschner and Saak 2014).
 */
import { type Complex, modulus, shiftText } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { ROUNDOFF } from "../../base/precision.js";
import { tallQr } from "../../krylov/orthonormalise.js";
import { type Block, range } from "../../space/block.js";
import { complexVectors, eig, solveSquare } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { joined, type LyapunovMaps } from "./gramian-factor.js";

/** A real problem takes a real shift in place of one whose imaginary part is less than this share of its real part. */
const NEARLY_REAL = 0.1;
/** A Ritz pair with this relative residual is an eigenpair. */
const CONFIRMED = 1e-8;

export function unstable(cause: string): InputError {
  const remedy =
    "The solution is then no ZZᴴ. All eigenvalues must have negative real parts; check the sign of A, or use solveLyapunov.";
  return new InputError("ERR_UNSTABLE", `A is not stable: ${cause}. ${remedy}`);
}

export const unstableAt = ({ re, im }: Complex): InputError =>
  unstable(
    `it has the eigenvalue ${shiftText({ re: re + 0, im: im + 0 }, 6)}${re < 0 ? ", which is zero or imaginary to working precision" : ""}`,
  );

export interface Projection {
  readonly space: Space;
  readonly maps: LyapunovMaps;
  /** The size of a usual row of K, which sets how far rounding moves an eigenvalue. */
  readonly scale: number;
}

export interface Spectrum {
  readonly points: readonly Complex[];
  readonly weights: readonly number[];
}

/** The Ritz values in the span of the vectors, each with its share of the square of W. Throws if one shows an unstable mode. */
export function ritzValues(problem: Projection, vectors: readonly Block[], W: Block): Spectrum {
  const { space, maps } = problem;
  const work = space.scope();
  try {
    const Q = tallQr(work, joined(work, vectors))?.Q;
    if (!Q?.columns) return { points: [], weights: [] };
    const [KQ, MQ] = [maps.K, maps.M].map(([map]) => {
      const product = work.block(Q.columns);
      map.apply(Q, product);
      return product;
    });
    const [K, M, side] = work.inners([KQ, MQ, W].map((Y) => [Q, Y]));
    const pairs = eig(K, M);
    const Y = complexVectors(pairs);
    const finite = range(Y.columns).filter((j) => Number.isFinite(modulus(pairs.values[j])));
    const modes = M.times(Y);
    const norms = modes.columnNorms();
    const lengths = Y.columnNorms();
    for (const j of finite) {
      const rounding = 16 * ROUNDOFF * problem.scale * lengths[j];
      const θ = pairs.values[j];
      if (θ.re * norms[j] <= rounding) checkStable(work, rounding, KQ, MQ, θ, Y.columnRange(j, j + 1));
    }

    const shares = solveSquare(modes, side)?.adjoint().columnNorms();
    const weights = finite.map((j) => (shares?.every(Number.isFinite) ? (shares[j] * norms[j]) ** 2 : 1));
    return { points: finite.map((j) => mirrored(pairs.values[j])), weights };
  } finally {
    work.releaseAll();
  }
}

/** Into the open right half-plane. */
const mirrored = ({ re, im }: Complex): Complex => ({ re: Math.max(Math.abs(re), 1e-9 * Math.abs(im)), im });

/** |(θ − q̄) / (θ + q)|², by which a step with q shrinks the square of the residual along the eigenvalue θ. */
const shrinking = (θ: Complex, q: Complex): number =>
  (Math.hypot(θ.re - q.re, θ.im + q.im) / Math.hypot(θ.re + q.re, θ.im + q.im)) ** 2;

/** For a shift that is to be used so many times. Undefined where the projection tells nothing. */
export function bestShift({ points, weights }: Spectrum, complex: boolean, repeats: number): Complex | undefined {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const scored = points
    .filter(({ re }) => re > 0)
    .map((θ) => {
      const isReal = !complex && Math.abs(θ.im) < NEARLY_REAL * θ.re;
      const q = { re: θ.re, im: isReal ? 0 : -θ.im };
      const shifts = complex || isReal ? [q] : [q, θ];
      const left = points.reduce(
        (sum, point, j) =>
          sum + weights[j] * shifts.reduce((product, one) => product * shrinking(point, one) ** repeats, 1),
        0,
      );
      return { q, score: (left / total) ** (1 / shifts.length) || 0 };
    });
  return scored.sort((a, b) => a.score - b.score)[0]?.q;
}

/** For a Ritz pair that is not clearly in the right half-plane. */
function checkStable(space: Space, rounding: number, KQ: Block, MQ: Block, θ: Complex, y: SmallMatrix): void {
  const normOf = (...terms: [Block, Complex][]): number => {
    const x = space.zeros(space.complex ? 1 : 2);
    for (const [X, { re, im }] of terms) {
      const factor = y.toComplex().zeros(1, 1);
      factor.set(0, 0, re, im);
      const c = y.times(factor);
      const C = space.complex ? c : space.small(c.rows, 2);
      for (let i = 0; C !== c && i < c.rows; i++) for (const k of [0, 1]) C.set(i, k, c.data[2 * i + k]);
      space.addProduct(x, X, C);
    }
    const norm = Math.hypot(...space.norms(x));
    space.release(x);
    return norm;
  };
  const mass = normOf([MQ, { re: 1, im: 0 }]);
  if (θ.re * mass > rounding) return;
  const residual = normOf([KQ, { re: 1, im: 0 }], [MQ, { re: -θ.re, im: -θ.im }]);
  if (residual <= CONFIRMED * modulus(θ) * mass + 16 * rounding) throw unstableAt({ re: -θ.re, im: -θ.im });
}
