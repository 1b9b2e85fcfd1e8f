import type { Complex } from "../../base/complex.js";
import type { Block } from "../../space/block.js";
import { leadingDirections } from "../process.js";
import type { RecycledSpace } from "../recycled.js";
import { recyclingRestart } from "../recycling-restart.js";
import { byModulus, type Deflation } from "../ritz.js";
import { extractPairs } from "../search-space.js";
import { KrylovState, type StateShape } from "../state.js";
import { thickRestart } from "../thick-restart.js";
import { chooseDirections, type WidthRule } from "../width.js";
import { Lane, type LaneContext, OVERFLOW, type Request, SINGULAR } from "./lane.js";

export interface ArnoldiScheme extends Omit<StateShape, "flexible"> {
  readonly width: WidthRule;
  /** Steps after which a cycle ends, even if the basis has room. */
  readonly cycleSteps: number;
  readonly restart: "plain" | "thick" | "recycling";
  readonly deflation: Deflation;
  /** The last so many search vectors of a cycle come from an inner iteration (Chapman and Saad 1997, Section 3). */
  readonly innerVectors?: number;
  /** Residual directions below this share of the largest are left out of a cycle (Gutknecht 2007, Section 12). */
  readonly rankTolerance?: number;
  /** Reports all Ritz values of the last cycle, in place of the deflated ones. */
  readonly ritzValues?: "standard" | "harmonic";
}

/** The classical form, A Z = V H with the residual in range(V): GMRES, FOM and CMRH, with their deflated restarts. */
export class ArnoldiLane extends Lane {
  readonly state: KrylovState;
  /** The norms of the part of the residual that this cycle leaves out. */
  private leftOut: Float64Array | undefined;

  constructor(
    context: LaneContext,
    columns: number,
    protected readonly scheme: ArnoldiScheme,
  ) {
    super(context, columns);
    this.state = new KrylovState(context.space, columns, { ...scheme, flexible: context.flexible });
  }

  get eigenvalues(): readonly Complex[] {
    return this.state.eigenvalues;
  }

  get breakdown(): string | undefined {
    return this.state.overflowed ? OVERFLOW : this.state.qr.singular ? SINGULAR : undefined;
  }

  get size(): number {
    return this.state.s;
  }

  start(R: Block): void {
    this.state.start(R);
    if (this.scheme.rankTolerance !== undefined) this.revealRank(this.scheme.rankTolerance);
    this.measure();
  }

  ready(): boolean {
    const { state, scheme, leftOut } = this;
    if (state.exhausted) return false;
    // Once the part that was left out dominates, only a restart can help.
    if (
      leftOut &&
      state.S.columnNorms().every((norm, j) => norm <= Math.max(leftOut[j] / 10, this.context.target(j) / 10))
    )
      return false;
    if (state.s < scheme.basisSize && state.steps < scheme.cycleSteps) return true;
    this.endCycle();
    if (state.exhausted || !this.restart()) return false;
    this.beginCycle();
    return true;
  }

  request(most: number): Request {
    const { state, scheme } = this;
    const room = scheme.basisSize - state.s;
    const V = chooseDirections(state, scheme.width, this.context.target, Math.min(most, room));
    return { V, Z: state.Z?.next(V.columns), W: state.V.next(V.columns), inner: room <= (scheme.innerVectors ?? 0) };
  }

  absorb({ V }: Request): void {
    this.state.extend(V.columns);
    this.measure();
  }

  override finish(recycled: RecycledSpace): void {
    const { state, scheme } = this;
    const extraction = scheme.ritzValues === "standard" ? "rayleigh-ritz" : "harmonic";
    const pairs =
      scheme.ritzValues && extractPairs(state, state.V.range(), state.H, state.process.orthonormal, extraction);
    // Algorithm 2 of Giraud et al. returns without this, so a system solved within one cycle would recycle nothing.
    if (scheme.restart === "recycling" && state.steps > 0 && recyclingRestart(state, scheme.deflation))
      recycled.keep(state);
    if (pairs) state.eigenvalues = pairs.values.toSorted(byModulus);
  }

  protected restart(): boolean {
    const { state, scheme } = this;
    if (scheme.restart === "plain") return false;
    return (scheme.restart === "thick" ? thickRestart : recyclingRestart)(state, scheme.deflation) && !state.exhausted;
  }

  protected addSolution(out: Block): void {
    this.state.addSolution(out);
  }

  protected measure(): void {
    const { state, space, context, leftOut } = this;
    if (!state.shape.carriesResidual && !state.shape.galerkin) {
      this.norms = leftOut
        ? state.S.columnNorms().map((norm, j) => Math.hypot(norm, leftOut[j]))
        : state.S.columnNorms();
      return;
    }
    // The true norms, where those of S would not do: CMRH's quasi-residual is often 50 times too small.
    const { vectors, S } = state.residual() ?? {};
    if (!vectors || !S) return;
    if (S.rows === 1 && S.columns === 1) this.norms = context.norms(vectors).map((norm) => norm * S.abs(0, 0));
    else {
      const R = space.multiply(vectors, S);
      this.norms = context.norms(R);
      space.release(R);
    }
  }

  /** Columns are weighed by their own targets first, or a large one would hide the others. */
  private revealRank(tolerance: number): void {
    const { state, space, context } = this;
    const L = state.L.copy();
    const kept = leadingDirections(
      L.scaleColumns((j) => 1 / context.target(j)),
      (pivot, first) => pivot >= tolerance * first,
    );
    if (kept.columns === L.rows) return;
    state.V.replace(0, space.multiply(state.V.range(), kept));
    state.beginCycle(kept.adjointTimes(L));
    this.leftOut = L.plus(kept.times(state.L), -1).columnNorms();
  }
}
