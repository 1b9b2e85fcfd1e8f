/**
 * Block Krylov-Schur (Stewart 2002; Zhou and Saad 2008). For a self-adjoint operator that is block Lanczos with thick
 * restarts (Wu and Simon 2000). The relation is Op V = [V F] H, where F is the frontier, and all of it is kept
 * orthogonal to some vectors that are locked.
 */
import { type Complex, modulus } from "../../base/complex.js";
import type { Random } from "../../base/random.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { eig, eigh, qr } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { Basis } from "../basis.js";
import { orthonormalise } from "../orthonormalise.js";
import { type EigenIteration, grow, type KrylovShape, LookSchedule } from "./growth.js";

/** An operator with the eigenvectors of the problem, whose own eigenvalues θ bring out those that are wanted. */
export interface Transformation {
  readonly map: LinearMap;
  /** In the inner product of the space. */
  readonly selfAdjoint: boolean;
  /** Whether the wanted θ are its largest, so that one more product cleans a Ritz vector. */
  readonly dominant: boolean;
  /** The multiplications in a product with one vector, roughly. */
  readonly cost: number;
  /** The residual of a pair may be this share of |θ|. */
  readonly tolerance: number;
  /** For an inverse: how far rounding moves an eigenvalue of what it inverts. That moves θ by |θ|² times as much. */
  readonly rounding?: number;
  /** Whether the vectors need a true product at the end, which leaves no rounding errors in the rows that it makes tiny. */
  readonly cleans?: boolean;
  /** For a θ that is not wanted at all: a residual that is small enough to show that. Its vector is left out. */
  slack?(theta: Complex): number;
  /** The lower, the more it is wanted. */
  rank(theta: Complex): number;
}

/** No residual can be told from this share of the largest |θ|. */
const FLOOR = 2e-15;
/** The cost of the eigenvectors of H in multiplications by a tall block, over the cube of its order. */
const LOOK_COSTS = { hermitian: 12, general: 80 };

/** The most wanted first. For real data, a conjugate pair has two columns, as in `Eigenpairs`. */
interface RitzPairs {
  readonly thetas: readonly Complex[];
  readonly vectors: SmallMatrix;
  readonly paired: readonly boolean[];
}

export class KrylovSchur {
  /** As of the last look. */
  thetas: readonly Complex[] = [];
  private pairs: RitzPairs | undefined;
  private readonly V: Basis;
  private readonly H: SmallMatrix;
  private readonly locked: number;
  /** The vectors that have been multiplied. */
  private done = 0;

  constructor(
    private readonly space: Space,
    private readonly op: Transformation,
    private readonly shape: KrylovShape,
    locked: Block,
    start: Block,
    private readonly random: Random,
  ) {
    const { size, width } = shape;
    this.locked = locked.columns;
    this.V = new Basis(space, this.locked + size + width);
    this.H = space.small(size + width, size);
    if (this.locked > 0) this.V.append(locked);
    grow(space, this.V, space.copy(start, this.V.next(start.columns)), random);
  }

  /** Whether the basis has become all of the space. */
  get exhausted(): boolean {
    return this.V.columns === this.locked + this.done;
  }

  *steps(): EigenIteration {
    const { space, op, shape, V, H, locked, random } = this;
    const schedule = new LookSchedule(space.dimension, LOOK_COSTS[op.selfAdjoint ? "hermitian" : "general"], op.cost);
    for (let cycles = 1, before = 0, stretch = 0; ;) {
      const F = V.range(locked + this.done);
      if (F.columns > 0) {
        const W = V.next(F.columns);
        op.map.apply(F, W);
        // Most of W lies along the last two blocks, which is all of it in exact arithmetic.
        const recent = op.selfAdjoint ? V.range(locked + before) : undefined;
        const image = grow(space, V, W, random, recent);
        stretch = Math.max(stretch, ...image.columnNorms());
        H.assign(image.rowRange(locked), 0, this.done);
        before = this.done;
        this.done += F.columns;
      }
      this.pairs = undefined;
      const full = this.done + shape.width > shape.size && !this.exhausted;
      const looks = schedule.isDue(F.columns, this.done) && this.done >= shape.need + shape.width;
      yield { width: F.columns, cycles, stretch, misses: looks || full || this.exhausted ? this.misses() : undefined };
      if (!full) continue;
      this.restart();
      before = 0;
      cycles++;
    }
  }

  /** A basis of the Ritz vectors that are wanted most: so many, or one more to complete a conjugate pair. */
  vectors(count: number): Block {
    const { space, V, H, locked, done, op } = this;
    if (done === 0) return space.gather(V.range(locked));
    const wanted = this.ritzPairs().thetas.filter((theta) => !op.slack?.(theta)).length;
    if (wanted === 0) return space.block(0);
    const G = this.leading(Math.min(count, wanted));
    if (!op.dominant) return space.multiply(V.range(locked, locked + done), G);
    // The relation gives their products for nothing (Ericsson and Ruhe 1980).
    const X = space.multiply(V.range(locked), qr(H.view(0, 0, V.columns - locked, done).times(G)).Q);
    if (!op.cleans) return X;
    const Y = space.block(X.columns);
    op.map.apply(X, Y);
    const Q = orthonormalise(space, V.range(0, locked), Y)?.Q;
    if (Q?.columns === X.columns) space.copy(Q, X);
    space.release(Y);
    return X;
  }

  release(): void {
    this.V.release();
  }

  private ritzPairs(): RitzPairs {
    if (this.pairs) return this.pairs;
    const T = this.H.view(0, 0, this.done, this.done);
    const hermitian = this.op.selfAdjoint ? eigh(T) : undefined;
    const { values, vectors, paired } = hermitian
      ? { values: Array.from(hermitian.values, (re) => ({ re, im: 0 })), vectors: hermitian.vectors, paired: [] }
      : eig(T);
    const ranks = values.map((theta) => this.op.rank(theta));
    const firsts = range(this.done).filter((j) => !paired[j - 1]);
    const order = firsts.sort((i, j) => ranks[i] - ranks[j]).flatMap((j) => (paired[j] ? [j, j + 1] : [j]));
    this.thetas = order.map((j) => values[j]);
    return (this.pairs = {
      thetas: this.thetas,
      vectors: vectors.pickColumns(order),
      paired: order.map((j) => paired[j]),
    });
  }

  private misses(): number[] {
    const { thetas, vectors, paired } = this.ritzPairs();
    const { H, done, V, locked, op, shape } = this;
    const count = Math.min(shape.need, done);
    const Y = vectors.columnRange(0, count + Number(paired[count - 1] ?? false));
    const residuals = H.view(done, 0, V.columns - locked - done, done)
      .times(Y)
      .columnNorms(); // ‖Op x − θx‖
    const norms = Y.columnNorms();
    const largest = thetas.reduce((most, theta) => Math.max(most, modulus(theta)), 0);
    // A shift that all eigenvalues share says nothing of how near they are to each other.
    const extent = thetas.reduce(
      (most, { re, im }) => Math.max(most, Math.hypot(re - thetas[0].re, im - thetas[0].im)),
      0,
    );
    return range(count).map((j) => {
      const other = paired[j] ? j + 1 : paired[j - 1] ? j - 1 : j;
      const residual = Math.hypot(residuals[j], residuals[other]) / Math.hypot(norms[j], norms[other]);
      const size = modulus(thetas[j]);
      const floor = Math.max(FLOOR * largest, (op.rounding ?? 0) * size * size, op.slack?.(thetas[j]) ?? 0);
      return residual && residual / Math.max(op.tolerance * Math.min(size, extent), floor);
    });
  }

  /** An orthonormal basis of the leading eigenvectors of H, whose first columns span the first of them. */
  private leading(count: number): SmallMatrix {
    const { vectors, paired } = this.ritzPairs();
    const Y = vectors.columnRange(0, Math.min(count + Number(paired[count - 1] ?? false), this.done));
    return this.op.selfAdjoint ? Y : qr(Y).Q;
  }

  private restart(): void {
    const { space, V, H, locked, done } = this;
    const relation = H.view(0, 0, V.columns - locked, done);
    const G = this.invariantPart(this.leading(this.shape.keep));
    const image = relation.times(G);
    const kept = space.multiply(V.range(locked, locked + done), G);
    const frontier = space.copy(V.range(locked + done));
    V.replace(locked, kept);
    V.replace(V.columns, frontier);
    H.clear().assign(G.adjointTimes(image.rowRange(0, done)).above(image.rowRange(done)));
    this.done = G.columns;
    this.pairs = undefined;
  }

  /** Eigenvectors that are nearly parallel may not span an invariant subspace. To keep such ones would break the relation. */
  private invariantPart(G: SmallMatrix): SmallMatrix {
    if (this.op.selfAdjoint) return G;
    const { paired } = this.ritzPairs();
    const T = this.H.view(0, 0, this.done, this.done);
    const image = T.times(G);
    const limit = Math.max(this.op.tolerance / 10, 100 * FLOOR) * T.norm();
    for (let count = G.columns; count > 2; count--) {
      const [basis, part] = [G, image].map((M) => M.columnRange(0, count));
      if (!paired[count - 1] && part.plus(basis.times(basis.adjointTimes(part)), -1).norm() <= limit) return basis;
    }
    return G.columnRange(0, paired[0] ? 2 : 1);
  }
}
