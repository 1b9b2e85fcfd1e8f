/** The exponential in the bases of a recurrence. Its error is estimated by how far it is from that of two steps before. */
import { ROUNDOFF } from "../../base/precision.js";
import { range } from "../../space/block.js";
import { schur, solveSquare } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Recurrence } from "./recurrence.js";
import { grown, oneNorm, type Scaled, SmallFlow } from "./small-flow.js";

/** Beyond this norm of H⁻¹, its rounding errors would reach the slow modes, unless it is triangular. */
const STIFF = 1e3;
/** An inverse that stretches more has its pole too near the field of values of A, and its rounding errors hide the rest. */
const MOST_STRETCH = 100;
/** e to this power is zero in double precision, whatever the size of the start. */
const VANISHED = -1500;
/** Rounding keeps two projections this far apart. */
export const LEAST_ERROR = 2000 * ROUNDOFF;

/** H stands for A, or for (I − A)⁻¹ if it is `inverted`. Undefined if that is of no use. */
function flowOf(H: SmallMatrix, inverted: boolean): SmallFlow | undefined {
  if (!(oneNorm(H) < (inverted ? MOST_STRETCH : Infinity))) return undefined;
  const I = H.identity(H.rows);
  const first = I.columnRange(0, 1);
  if (!inverted) return new SmallFlow(H, first);
  const inverse = solveSquare(H, I);
  if (inverse && oneNorm(inverse) < STIFF) return new SmallFlow(I.plus(inverse, -1), first);
  const { Q, T } = schur(H);
  const triangle = solveSquare(T, I);
  return triangle && new SmallFlow(I.plus(triangle, -1), Q.adjointTimes(first), Q);
}

export class Projection {
  private readonly flows: (readonly (SmallFlow | undefined)[])[] = [];
  private readonly steps: number;

  /** The columns are tried in the `order` given, in which one that fails moves to the front. */
  constructor(
    private readonly recurrence: Recurrence,
    private readonly inverted: boolean,
    private readonly order: number[],
  ) {
    this.steps = recurrence.steps;
  }

  /** Of the projected matrix of the first column in the order. */
  get norm(): number {
    return this.flowsOf(this.order[0])[0]?.norm ?? 0;
  }

  /** The largest relative error at the time s, or that of the first column that is not within `level`. */
  errorAt(s: number, level: number): number {
    let worst = 0;
    for (const [place, j] of this.order.entries()) {
      worst = Math.max(worst, this.errorOf(j, s));
      if (worst <= level) continue;
      this.order.unshift(...this.order.splice(place, 1));
      return worst || Infinity;
    }
    return worst;
  }

  /** For each column, those of its basis at a time that has passed. */
  coefficientsAt(s: number): SmallMatrix[] {
    const { H, sizes, exact } = this.recurrence;
    return range(H.length).map((j) => {
      if (exact[j] === 0) return H[j].zeros(0, 1);
      const { matrix, log } = this.flowsOf(j)[0]!.at(s);
      return matrix.scaleColumns(() => grown(sizes[j], log));
    });
  }

  /** For each column, that of the logarithm of its norm at a time that has passed. The bases must be orthogonal. */
  slopesAt(s: number): Float64Array {
    return Float64Array.from(this.recurrence.exact, (exact, j) => {
      const flow = exact === 0 ? undefined : this.flowsOf(j)[0];
      flow?.at(s);
      return flow?.slope ?? 0;
    });
  }

  private flowsOf(j: number): readonly (SmallFlow | undefined)[] {
    const { H, exact } = this.recurrence;
    const sizes = exact[j] === undefined ? [this.steps, this.steps - 2] : [exact[j]];
    return (this.flows[j] ??= sizes.map((m) => (m > 0 ? flowOf(H[j].view(0, 0, m, m), this.inverted) : undefined)));
  }

  private errorOf(j: number, s: number): number {
    if (this.recurrence.exact[j] === 0) return 0;
    const [now, before] = this.flowsOf(j).map((flow): Scaled | undefined => flow?.at(s));
    if (!now || Number.isNaN(now.log)) return Infinity;
    // A space is invariant only to rounding, and beside a stiff mode that may be all of the slow ones.
    if (!before && this.recurrence.exact[j] !== undefined)
      return this.inverted ? 0 : 4 * ROUNDOFF * s * this.flowsOf(j)[0]!.norm;
    if (!before) return Infinity;
    // An inverse finds the slowest modes at once. Products find them last, so their exponential vanishes too soon.
    if (this.inverted && this.steps >= 10 && Math.max(now.log, before.log) < VANISHED) return 0;
    const difference = now.matrix.plus(before.matrix.padded(now.matrix.rows), -Math.exp(before.log - now.log));
    const error = difference.norm() / now.matrix.norm();
    return Number.isNaN(error) ? Infinity : error;
  }
}
