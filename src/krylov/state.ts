import { type Block, type Panels, within } from "../backend/block.js";
import type { Small } from "../backend/small.js";
import type { Space } from "../backend/space.js";
import type { Complex } from "../matrix/dense.js";
import { Basis } from "./basis.js";
import { orthonormalise, tallQr } from "./orthonormalise.js";
import { UpdatedQr } from "./updated-qr.js";

export interface StateShape {
  /** The most search vectors. */
  readonly basisSize: number;
  /** Whether Z is stored, so that the preconditioner may vary. */
  readonly flexible: boolean;
}

/**
 * The state that the block minimum-residual methods share:
 *
 *     A Z = V H,   R₀ = V L,   X = X₀ + Z Y,   Y = argmin ‖L − H Y‖,
 *
 * with s columns in Z and V orthonormal. The columns of V after the first s are the frontier: directions that have
 * not been multiplied by A. It starts with one for each column of R₀, and loses one at each exact breakdown. Unless
 * the state is flexible, A stands for A M⁻¹ and Z is the first s columns of V.
 */
export class KrylovState {
  readonly V: Basis;
  readonly Z: Basis | undefined;
  readonly qr: UpdatedQr;
  /** The residual is V N S, so it has the column norms and singular values of S = Nᴴ L. */
  S: Small;
  /** Steps in this cycle. */
  steps = 0;
  cycles = 1;
  /** Whether a product was not finite. The state is still that of the step before. */
  overflowed = false;
  /** The approximate eigenvalues kept at the last restart. */
  eigenvalues: readonly Complex[] = [];
  /** The sum of Z Y over the cycles that have ended. */
  readonly correction: Block;
  private readonly hessenberg: Small;
  private readonly coordinates: Small;
  private cycleEnded = false;

  constructor(
    readonly space: Space,
    R: Block,
    readonly shape: StateShape,
  ) {
    const [m, p] = [shape.basisSize, R.columns];
    this.V = new Basis(space, m + p, p === 1);
    this.Z = shape.flexible ? new Basis(space, m, p === 1) : undefined;
    this.correction = space.zeros(p);
    this.hessenberg = space.small(m + p, m);
    this.coordinates = space.small(m + p, p);
    this.qr = new UpdatedQr(this.hessenberg, m + p, m);

    const start = tallQr(space, space.copy(R, this.V.next(p)))!;
    this.V.push(start.Q.columns);
    this.S = start.R;
    this.reset(space.small(start.Q.columns, 0), start.R);
  }

  /** The number of search vectors. */
  get s(): number {
    return this.qr.columns;
  }

  get frontierWidth(): number {
    return this.V.columns - this.s;
  }

  get H(): Small {
    return this.hessenberg.view(0, 0, this.V.columns, this.s);
  }

  get L(): Small {
    return this.coordinates.rowRange(0, this.V.columns);
  }

  get searchBasis(): Panels {
    return (this.Z ?? this.V).range(0, this.s);
  }

  /** Whether no further step or deflated restart is possible. */
  get exhausted(): boolean {
    return this.overflowed || this.qr.singular || this.frontierWidth === 0;
  }

  /** The first b directions of the frontier, as one block. With F, the frontier is multiplied by it first. */
  directions(b: number, F?: Small): Block {
    const { space, V, s, frontierWidth } = this;
    const whole = V.boundary(s + b) === s + b && V.boundary(s + b - 1) === s;
    if (F || !whole) {
      const rotation = F ?? this.S.identity(frontierWidth);
      const rotated = space.multiply(V.range(s), rotation);
      V.truncate(s);
      V.append(rotated, 0, b);
      V.append(rotated, b);
      space.release(rotated);
    }
    if (F) {
      for (const rows of [this.H.rowRange(s), this.L.rowRange(s)]) rows.assign(F.adjointTimes(rows));
      this.qr.rotateLastRows(F);
    }
    return within(V.range(s, s + b), b);
  }

  /** One Arnoldi step. The products of the b directions are in `V.next(b)`, and what was multiplied in `Z.next(b)`. */
  extend(b: number): void {
    const { V, s } = this;
    const recent = V.range(V.boundary(s - b));
    const step = orthonormalise(this.space, V.range(), V.next(b), recent);
    this.steps++;
    if (!step) return void (this.overflowed = true);

    const h = step.C.above(step.R);
    V.push(step.Q.columns);
    this.Z?.push(b);
    this.hessenberg.assign(h, 0, s);
    this.qr.append(h);
    // With T singular, N misses part of the residual. No step or restart follows, so only the column norms matter.
    const { H, L, qr } = this;
    this.S = qr.singular ? L.plus(H.times(qr.solve(L)), -1) : qr.N.adjointTimes(L);
  }

  /** Adds this cycle's Z Y to the correction, once. */
  endCycle(): void {
    if (!this.cycleEnded) this.space.addProduct(this.correction, this.searchBasis, this.qr.solve(this.L));
    this.cycleEnded = true;
  }

  /** Begins a cycle from H and L, once V and Z hold its first vectors. */
  reset(H: Small, L: Small): void {
    this.hessenberg.clear().assign(H);
    this.coordinates.clear().assign(L);
    this.qr.reset(H);
    this.S = this.qr.N.adjointTimes(this.L);
    this.steps = 0;
    this.cycleEnded = false;
  }
}
