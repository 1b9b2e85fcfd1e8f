import { type Block, type LinearMap, range } from "../space/block.js";
import type { Space } from "../space/space.js";
import { dense, DenseMatrix } from "../matrix/dense.js";
import { inverseOfLeading, tallQr } from "./orthonormalise.js";
import type { KrylovState } from "./state.js";

/** A U = C with C orthonormal. U is M⁻¹W, and is held only where M may vary. */
interface Vectors {
  readonly W: Block;
  readonly U: Block | undefined;
  readonly C: Block;
}

/** What it takes to form C = A M⁻¹W anew. */
interface Operators {
  readonly space: Space;
  readonly A: LinearMap;
  readonly M: LinearMap | undefined;
  budget(): number;
}

/** The space that GCRO-DR, or an augmented method, carries from one system to the next. */
export class RecycledSpace {
  private held: { space: Space; vectors: Vectors } | undefined;
  /** Whether A or M has changed since C was formed. */
  private stale = false;

  /** `given` holds the caller's vectors, until a solve takes them. */
  constructor(private given?: DenseMatrix) {}

  /** A copy of the vectors: approximate eigenvectors of A M⁻¹, or rather a basis of some. */
  read(): DenseMatrix | undefined {
    if (!this.held) return this.given && dense({ ...this.given });
    const { W } = this.held.vectors;
    const matrix = new DenseMatrix(W.rows, W.columns, W.complex);
    this.held.space.store(W, matrix);
    return matrix;
  }

  get rows(): number | undefined {
    return (this.held?.vectors.W ?? this.given)?.rows;
  }

  invalidate(): void {
    this.stale = true;
  }

  clear(): void {
    this.held?.space.releaseAll();
    this.held = this.given = undefined;
  }

  /** Takes the vectors of a state that has just had a recycling restart. */
  keep(state: KrylovState): void {
    const { V, Z, head: Wk } = state;
    this.clear();
    const space = state.space.scope(undefined, false);
    const gather = (basis: typeof V): Block => space.gather(basis.range(0, Wk!.columns));
    this.held = { space, vectors: { W: space.copy(Wk!), U: Z && gather(Z), C: gather(V) } };
    space.keepAll();
    this.stale = state.space.single;
  }

  /** Takes vectors that come without their products. */
  keepVectors(space: Space, W: Block): void {
    this.clear();
    this.given = new DenseMatrix(W.rows, W.columns, W.complex);
    space.store(W, this.given);
  }

  /** An orthonormal basis of at most `most` of the vectors, for a method that multiplies them itself. */
  vectors(space: Space, most: number): Block | undefined {
    const given = this.given ?? this.read();
    const Q = given && tallQr(space, space.load(given, range(Math.min(given.columns, most))))?.Q;
    return Q?.columns ? Q : undefined;
  }

  /** Puts at most `most` vectors into new states, spending a product on each if C is out of date. */
  lend(system: Operators, states: KrylovState[], most: number): void {
    const flexible = states[0].Z !== undefined;
    const vectors = this.held?.vectors;
    const fits = vectors && vectors.W.complex === system.space.complex && vectors.W.columns <= most;
    if (vectors && !(fits && (vectors.U !== undefined) === flexible)) {
      const given = this.read();
      this.clear();
      this.given = given;
    }
    if (this.given || (this.held && this.stale)) this.rebuild(system, flexible, most);
    if (!this.held || this.stale) return;

    const { W, U, C } = this.held.vectors;
    for (const state of states) {
      state.head = state.space.copy(W);
      state.Z?.append(U!);
      state.V.append(C);
    }
  }

  /** C R = A U, then U and W are divided by R: Giraud, Jing and Xiang 2021 rescale U alone, which leaves W wrong. */
  private rebuild({ space: scratch, A, M, budget }: Operators, flexible: boolean, most: number): void {
    const count = Math.min((this.held?.vectors.W ?? this.given!).columns, most);
    if (count === 0 || budget() <= count) return;
    const work = scratch.scope();
    // Of complex vectors, a real problem takes the real parts.
    const W = this.held?.vectors.W ?? tallQr(work, work.load(this.given!, range(count)))?.Q;
    if (!W?.columns) {
      work.releaseAll();
      return this.clear();
    }
    let U = this.held?.vectors.U ?? W;
    if (M && U === W) M.apply(W, (U = work.block(W.columns)));
    const product = work.block(W.columns);
    A.apply(U, product);

    const factors = tallQr(work, product);
    const space = scratch.scope();
    let vectors: Vectors | undefined;
    if (factors?.Q.columns) {
      const scaling = inverseOfLeading(factors.R);
      const scaled = (X: Block): Block => space.multiply(X, scaling);
      vectors = { W: scaled(W), U: flexible ? scaled(U) : undefined, C: space.copy(factors.Q) };
    }
    work.releaseAll();
    this.clear();
    this.held = vectors && { space, vectors };
    space.keepAll();
    this.stale = false;
  }
}
