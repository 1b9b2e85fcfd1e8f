import type { Block } from "../backend/block.js";
import type { Small } from "../backend/small.js";
import type { Space } from "../backend/space.js";
import type { Complex } from "../matrix/dense.js";
import { Arnoldi, type BasisShape } from "./arnoldi.js";
import { UpdatedQr } from "./updated-qr.js";

/**
 * The state that the block minimum-residual methods share: A Z = V H, and with it
 *
 *     R₀ = V L,   X = X₀ + Z Y,   Y = argmin ‖L − H Y‖.
 */
export class KrylovState extends Arnoldi {
  readonly qr: UpdatedQr;
  /** The residual is V N S, so it has the column norms and singular values of S = Nᴴ L. */
  S: Small;
  /** Steps in this cycle. */
  steps = 0;
  cycles = 1;
  /** The approximate eigenvalues kept at the last restart. */
  eigenvalues: readonly Complex[] = [];
  /** The search vectors are W = [Wₖ, V(:, k:s)] before preconditioning. Without Wₖ they are the first s of V. */
  Wk: Block | undefined;
  /** The sum of Z Y over the cycles that have ended. */
  readonly correction: Block;
  private readonly coordinates: Small;
  private cycleEnded = false;

  constructor(space: Space, columns: number, shape: BasisShape) {
    super(space, columns, shape);
    this.correction = space.zeros(columns);
    this.coordinates = space.small(shape.basisSize + columns, columns);
    this.qr = new UpdatedQr(this.coordinates, shape.basisSize + columns, shape.basisSize);
    this.S = space.small(0, columns);
  }

  get L(): Small {
    return this.coordinates.rowRange(0, this.V.columns);
  }

  /** Whether no further step or deflated restart is possible. */
  get exhausted(): boolean {
    return this.overflowed || this.qr.singular || this.frontierWidth === 0;
  }

  /** Begins with the residual R. Any vectors that V holds already are A times those of Z. */
  start(R: Block): this {
    const k = this.V.columns;
    const L = this.admit(R);
    this.H = L.identity(L.rows, k);
    this.beginCycle(L);
    return this;
  }

  /** Begins a cycle with the residual V L, once V, Z and H are in place. */
  beginCycle(L: Small): void {
    this.coordinates.clear().assign(L);
    this.qr.reset(this.H);
    this.S = this.qr.N.adjointTimes(this.L);
    this.steps = 0;
    this.cycleEnded = false;
  }

  override directions(b: number, F?: Small): Block {
    if (F) {
      this.L.rowRange(this.s).assign(F.adjointTimes(this.L.rowRange(this.s)));
      this.qr.rotateLastRows(F);
    }
    return super.directions(b, F);
  }

  override extend(b: number): Small | undefined {
    const h = super.extend(b);
    if (!h) return undefined;
    this.steps++;
    const { H, L, qr } = this;
    qr.append(h);
    // With T singular, N misses part of the residual. No step or restart follows, so only the column norms matter.
    this.S = qr.singular ? L.plus(H.times(qr.solve(L)), -1) : qr.N.adjointTimes(L);
    return h;
  }

  /** out += W Y */
  addSearchVectors(out: Block, Y: Small): Block {
    const k = this.Wk?.columns ?? 0;
    if (this.Wk) this.space.addProduct(out, this.Wk, Y.rowRange(0, k));
    return this.space.addProduct(out, this.V.range(k, this.s), Y.rowRange(k));
  }

  /** out += this cycle's Z Y, unless the correction holds it already. */
  addCycle(out: Block): Block {
    if (this.cycleEnded) return out;
    const Y = this.qr.solve(this.L);
    return this.Z ? this.space.addProduct(out, this.Z.range(), Y) : this.addSearchVectors(out, Y);
  }

  endCycle(): void {
    this.addCycle(this.correction);
    this.cycleEnded = true;
  }
}
