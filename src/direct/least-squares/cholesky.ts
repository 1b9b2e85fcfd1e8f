/** Cholesky factors of the normal equations, where a condition estimate shows that refinement will make them exact. */
import { ROUNDOFF } from "../../base/precision.js";
import { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import { identityOrder } from "../../ordering/graph.js";
import { bytesIn } from "../../space/arena.js";
import type { Block, LinearMap } from "../../space/block.js";
import { FusedPass } from "../../space/fused.js";
import { constantMap, subtractExactly } from "../../space/maps.js";
import type { Space } from "../../space/space.js";
import type { FrontalFactors } from "../../backend/direct-kernels.js";
import { frontalMap } from "../frontal-map.js";
import type { FrontOutcome } from "../fronts.js";
import type { Corrector, Dependency, Factored, Sides } from "./refinement.js";
import { NULL_DISTANCE } from "./sizes.js";
import type { WeightedMatrix } from "./weighted.js";

/** Of the normal matrix with a unit diagonal. Below this, rounding could stand in for an eigenvalue of zero. */
const LEAST_EIGENVALUE = 1e-13;
/** One step of inverse iteration may overestimate it. It is trusted if it gives this much. */
const SAFE_EIGENVALUE = 1e-9;
/** The most of the error along its eigenvector that a step of refinement may leave. */
const MOST_CONTRACTION = 0.05;

export class NormalFactors implements Factored {
  readonly dependent: readonly number[];
  readonly entries: number;
  readonly bytes: number;
  readonly nullDistance = NULL_DISTANCE;
  private readonly storage: FrontalFactors;
  /** An estimate. */
  private leastEigenvalue = 1;

  /** The factors hold the unknowns of `empty` columns at zero, and those that are `pinned`. */
  constructor(
    readonly system: WeightedMatrix,
    { factors, stored }: FrontOutcome,
    private readonly empty: readonly number[],
    private readonly pinned: readonly number[],
  ) {
    this.storage = factors;
    this.entries = stored;
    this.bytes = bytesIn([factors.segments, factors.indices]);
    this.dependent = empty.concat(pinned);
  }

  dependencies(): Dependency[][] {
    const all = identityOrder(this.system.S.columns);
    const alone = this.empty.map((column) => ({ column, reach: all.subarray(column, column + 1) }));
    return [alone, ...this.pinned.map((column) => [{ column, reach: all }])].filter((group) => group.length > 0);
  }

  /** A fiftieth of the error that a Householder QR may leave. */
  get goal(): number {
    return (0.02 * ROUNDOFF) / Math.sqrt(this.leastEigenvalue);
  }

  /** Each step solves with the residual of the normal equations: δy = N⁻¹(Sᴴr − g), where r = W(f − Sy). */
  corrector({ domain, image, F, G, wanted }: Sides): Corrector {
    const { system } = this;
    const width = (F ?? G)!.columns;
    const inverse = frontalMap(domain, this.storage);
    const weigh = system.weights && image.diagonalMap(system.weights, false);
    const Y = domain.zeros(width);
    const [V, sizes, step] = [0, 1, 2].map(() => domain.block(width));
    const U = image.block(width);
    const R = weigh ? image.block(width) : U;
    const spare = image.block(width);
    const value = wanted === "y" ? Y : R;
    const change = wanted === "y" ? step : spare;
    return {
      value,
      change,
      products: wanted === "y" ? 2 : 3,
      residuals: { U, V, sizes },
      correct: (first) => {
        if (F) image.copy(F, U);
        else image.clear(U);
        if (!first) subtractExactly(image, system.S, Y, U, spare);
        weigh?.apply(U, R);
        if (G) domain.copy(G, V);
        else domain.clear(V);
        if (first) constantMap(domain, system.adjoint).subtract!(R, V);
        else subtractExactly(domain, system.adjoint, R, V, sizes);
        inverse.apply(domain.combine(V, [V, -1]), step);
        if (wanted === "y") return;
        constantMap(image, system.S).apply(step, spare);
        weigh?.apply(spare, spare);
        image.combine(spare, [spare, -1]);
      },
      add(shares) {
        domain.combine(Y, [Y, 1], [step, shares]);
        if (wanted === "r") image.combine(R, [R, 1], [spare, shares]);
      },
      // r is rounded before it is multiplied, which no correction can see.
      unseen: () => (wanted === "y" ? image.norms(R).map((norm) => this.unseen(norm)) : undefined),
    };
  }

  private unseen(misfit: number): number {
    return (ROUNDOFF * misfit) / Math.sqrt(this.leastEigenvalue * this.system.S.rows);
  }

  /** Inverse iteration on the scaled matrix. Near the limit, S itself must agree with the factors on the vector. */
  areSafe(domain: Space): boolean {
    const { S, weights } = this.system;
    if (this.dependent.length === S.columns) return true;
    const scale = domain.diagonalMap(this.system.norms, false);
    const inverse = frontalMap(domain, this.storage);
    const Z = randomBlock(domain, 1, new Random(1));
    const V = domain.block(1);
    const Y = domain.block(1);
    let energy = 0;
    for (let steps = 0; steps < 3; steps++) {
      scale.apply(domain.combine(Z, [Z, 1 / domain.norms(Z)[0]]), V);
      inverse.apply(V, Y);
      scale.apply(Y, Z);
      energy = innerOf(domain, V, Y);
      this.leastEigenvalue = energy / domain.norms(Z)[0] ** 2;
      if (!(this.leastEigenvalue >= LEAST_EIGENVALUE && this.leastEigenvalue < SAFE_EIGENVALUE)) break;
    }
    let safe = this.leastEigenvalue >= LEAST_EIGENVALUE;
    if (safe && this.leastEigenvalue < SAFE_EIGENVALUE) {
      const image = domain.withRows(S.rows);
      const T = image.block(1);
      const weighed = image.block(1);
      const weigh: LinearMap | undefined = weights && image.diagonalMap(weights, false);
      constantMap(image, S).apply(Y, T);
      weigh?.apply(T, weighed);
      safe = Math.abs(innerOf(image, T, weigh ? weighed : T) / energy - 1) <= MOST_CONTRACTION;
    }
    domain.releaseAll();
    return safe;
  }
}

const innerOf = (space: Space, X: Block, Y: Block): number => space.run(new FusedPass().dot(X, Y))[0].get(0, 0).re;
