/** exp(sG) Y for a small G, by scaling and squaring. Its size is kept apart as a logarithm, so that nothing underflows. */
import type { SmallMatrix } from "../../space/small-matrix.js";

/** e^log times the matrix, whose norm is about 1. */
export interface Scaled {
  readonly matrix: SmallMatrix;
  readonly log: number;
}

/** Taylor's series to degree 16 is exact to rounding up to this norm. */
const REACH = 0.7;
/** All squarings but so many work on exp − I, in which a slow mode keeps its digits beside a stiff one. */
const PLAIN_SQUARINGS = 7;

/** size·e^log, also where the second alone would overflow or underflow. */
export const grown = (size: number, log: number): number =>
  Math.abs(log) < 700 ? size * Math.exp(log) : Math.exp(log + Math.log(size));

export function oneNorm(G: SmallMatrix): number {
  let norm = 0;
  for (let j = 0; j < G.columns; j++) {
    let sum = 0;
    for (let k = G.index(0, j), end = G.index(G.rows, j); k < end; k++) sum += Math.abs(G.data[k]);
    norm = Math.max(norm, sum);
  }
  return norm;
}

function normalised(matrix: SmallMatrix, log: number): Scaled {
  const norm = oneNorm(matrix);
  return norm > 0
    ? { matrix: matrix.scaleColumns(() => 1 / norm), log: log + Math.log(norm) }
    : { matrix, log: norm === 0 ? -Infinity : NaN };
}

/** exp(X) − I in six products (Paterson and Stockmeyer 1973). */
function series(X: SmallMatrix): SmallMatrix {
  const X2 = X.times(X);
  const X3 = X2.times(X);
  const X4 = X2.times(X2);
  const factors = [1];
  for (let k = 1; k <= 16; k++) factors.push(factors[k - 1] / k);
  let sum: SmallMatrix | undefined;
  for (let k = 12; k >= 0; k -= 4) {
    sum = sum ? X4.times(sum) : X.zeros(X.rows, X.rows);
    const { data } = sum;
    const [p, q, r, s] = factors.slice(k + 1);
    for (let at = 0; at < data.length; at++)
      data[at] += p * X.data[at] + q * X2.data[at] + r * X3.data[at] + s * X4.data[at];
  }
  return sum!;
}

function exponential(G: SmallMatrix, s: number, norm: number): Scaled {
  let squarings = Math.max(Math.ceil(Math.log2((s * norm) / REACH)), 0);
  if (!Number.isFinite(squarings)) return { matrix: G, log: NaN };
  const step = s / 2 ** squarings;
  let F = series(G.scaleColumns(() => step));
  for (; squarings > PLAIN_SQUARINGS; squarings--) F = F.times(F).plus(F, 2);
  let E: Scaled = { matrix: F.plus(F.identity(F.rows)), log: 0 };
  for (; squarings > 0; squarings--) E = normalised(E.matrix.times(E.matrix), 2 * E.log);
  return E;
}

/** Times that rise in equal steps share one exponential. */
export class SmallFlow {
  readonly norm: number;
  private last: Scaled & { readonly s: number };
  private stride: (Scaled & { readonly s: number }) | undefined;

  /** The result is multiplied by Q, if there is one. */
  constructor(
    private readonly G: SmallMatrix,
    private readonly start: SmallMatrix,
    private readonly Q?: SmallMatrix,
  ) {
    this.norm = oneNorm(G);
    this.last = { matrix: start, log: 0, s: 0 };
  }

  /** That of the logarithm of the norm of one column, at the last s. */
  get slope(): number {
    const { matrix } = this.last;
    return matrix.adjointTimes(this.G.times(matrix)).get(0, 0).re / matrix.norm() ** 2;
  }

  /** For s ≥ 0. */
  at(s: number): Scaled {
    const { G, norm, Q } = this;
    if (s < this.last.s || !Number.isFinite(this.last.log)) this.last = { matrix: this.start, log: 0, s: 0 };
    const step = s - this.last.s;
    if (step > 0) {
      if (!this.stride || !(Math.abs(step - this.stride.s) * norm < 1e-9))
        this.stride = { ...exponential(G, step, norm), s: step };
      const Y = this.stride.matrix.times(this.last.matrix);
      const rest = step - this.stride.s;
      this.last = { ...normalised(rest === 0 ? Y : Y.plus(G.times(Y), rest), this.last.log + this.stride.log), s };
    }
    return Q ? { matrix: Q.times(this.last.matrix), log: this.last.log } : this.last;
  }
}
