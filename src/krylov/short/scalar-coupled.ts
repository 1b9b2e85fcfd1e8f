import { divide, modulus } from "../../base/complex.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { solveSquare } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Coefficient, Direction, Pair, Rotation, Slot, SlotTerm } from "./algebra.js";
import { Breakdown, TOO_COARSE, ZERO_DIVISOR } from "./breakdown.js";
import { BlockOperations, type Coupled, type Machinery } from "./coupled.js";
import { assemble, solveNormal } from "./least-squares.js";
import { SingleDrift } from "./replacement.js";
import { conjugate, entrywise, minus, real, reciprocal, scaled } from "./scalars.js";

/** With a strong preconditioner a skew of 0.03 can double the steps of CG, and one of 0.3 all but stall it. */
const MOST_SKEW = 0.01;

/**
 * Columnwise and global coupling. A columnwise coefficient keeps an entry for each of the system's columns, also for
 * those that have finished, so that narrowing the blocks leaves a recurrence's coefficients valid.
 */
export class ScalarCoupled extends BlockOperations implements Coupled {
  readonly identity: Coefficient;
  private readonly drift: SingleDrift | undefined;
  /** The squared norms of R, which are computed in the pass that updates it. */
  private squares: { row: () => SmallMatrix; live: readonly number[] } | undefined;

  constructor(
    machinery: Machinery,
    private readonly global: boolean,
  ) {
    super(machinery);
    const { system } = this;
    this.drift = system.space.single ? new SingleDrift(system) : undefined;
    this.identity = entrywise(() => real(1), system.space.small(1, global ? 1 : system.R.columns));
  }

  inner(...pairs: Pair[]): Coefficient[] {
    return this.dots(pairs).map((row) => this.fromLive(row));
  }

  multiplyAndInner(X: Block, Y: Slot): Coefficient {
    const map = this.machinery.operator.isPlain ? this.system.A : undefined;
    return this.innerAfter(map, X, (sums) => this.multiply(X, Y, sums));
  }

  preconditionAndInner(X: Block, Y: Slot): Coefficient {
    return this.innerAfter(X === Y ? undefined : this.system.M, X, (sums) => this.precondition(X, Y, sums));
  }

  bilinear(X: Block, Y: Block): Coefficient {
    return this.fromLive(this.queue.dot(X, Y, false)());
  }

  /** Xᴴ Y as it stands now, computed with the next products that are needed. */
  innerLater(X: Block, Y: Block): () => Coefficient {
    const row = this.queue.dot(X, Y);
    return () => this.fromLive(row());
  }

  scalars(...pairs: Pair[]): Coefficient[] {
    return this.inner(...pairs);
  }

  /** A row with an entry for each live column, as a coefficient. */
  fromLive(row: SmallMatrix): Coefficient {
    const { identity } = this;
    const { live } = this.slots;
    if (this.global) return row.times(entrywise(() => real(1), row).adjoint());
    if (live.length === identity.columns) return row;
    const result = identity.copy();
    live.forEach((column, j) => result.assign(row.columnRange(j, j + 1), 0, column));
    return result;
  }

  times(a: Coefficient, b: Coefficient): Coefficient {
    return scaled(a, b);
  }

  solve(a: Coefficient, b: Coefficient): Coefficient {
    const quotient = entrywise(divide, b, a);
    for (let j = 0; j < quotient.columns; j++) {
      if (quotient.abs(0, j) < Infinity) continue;
      this.fail(j, new Breakdown(ZERO_DIVISOR));
      quotient.set(0, j, 0);
    }
    return quotient;
  }

  solveSystem(M: readonly Coefficient[][], f: readonly Coefficient[]): Coefficient[] {
    const c = this.system.space.small(f.length, this.identity.columns);
    for (const j of this.global ? [0] : this.slots.live) {
      const entry = (coefficient: Coefficient): SmallMatrix => coefficient.columnRange(j, j + 1);
      const matrix = assemble(M.map((column) => column.map(entry)));
      const solution = Number.isFinite(matrix.norm()) ? solveSquare(matrix, assemble([f.map(entry)])) : undefined;
      if (solution && Number.isFinite(solution.norm())) c.assign(solution, 0, j);
      else this.fail(j, new Breakdown(ZERO_DIVISOR));
    }
    return f.map((_, k) => c.rowRange(k, k + 1));
  }

  identityLike(): Coefficient {
    return this.identity;
  }

  adjoint(a: Coefficient): Coefficient {
    return a.complex ? entrywise(conjugate, a) : a;
  }

  transpose(a: Coefficient): Coefficient {
    return a;
  }

  requireDefinite(a: Coefficient, operator: "matrix" | "preconditioner"): void {
    for (let j = 0; j < a.columns; j++) {
      if (!(this.system.signs[operator] * a.get(0, j).re <= 0)) continue;
      this.fail(j, new Breakdown(`the ${operator} is not positive definite`, true));
      a.set(0, j, 0);
    }
  }

  rotation(top: Coefficient, bottom: Coefficient): Rotation {
    const R = entrywise((x, y) => real(Math.hypot(modulus(x), modulus(y))), top, bottom);
    const cosine = this.solve(R, top);
    const sine = this.solve(R, bottom);
    return { a: this.adjoint(cosine), b: this.adjoint(sine), c: minus(sine), d: cosine, R };
  }

  leastSquares(G: readonly Block[], R: Block): Coefficient[] {
    const s = G.length;
    const pairs = G.flatMap((Gi, i) => [R, ...G.slice(0, i + 1)].map((other): Pair => [Gi, other]));
    const products = this.inner(...pairs);
    const Z = this.system.space.small(s, this.identity.columns);
    for (const column of this.global ? [0] : this.slots.live) {
      const gram = Z.zeros(s, s);
      const right = Z.zeros(s, 1);
      for (let i = 0, next = 0; i < s; i++) {
        for (let j = -1; j <= i; j++) {
          const entry = products[next++].columnRange(column, column + 1);
          if (j < 0) right.assign(entry, i, 0);
          else gram.assign(entry, i, j).assign(entry.adjoint(), j, i);
        }
      }
      Z.assign(solveNormal(gram, right), 0, column);
    }
    return range(s).map((i) => Z.rowRange(i, i + 1));
  }

  norms(X: Block | undefined, right: Coefficient = this.identity): Float64Array {
    const norms = X ? this.roots(this.dots([[X, X]])[0]) : new Float64Array(this.system.R.columns).fill(1);
    return norms.map((norm, j) => norm * right.abs(0, this.global ? 0 : j));
  }

  unitise(W: Slot, Z: Slot): Coefficient {
    const [square] = this.inner([W, this.precondition(W, Z)]);
    // A zero W ends the column, and is no fault of the preconditioner.
    const sign = entrywise(({ re }) => real(re < 0 ? -1 : 1), square);
    this.requireDefinite(sign, "preconditioner");
    const beta = entrywise(({ re }) => real(Math.sqrt(Math.max(re, 0))), square);
    const inverse = entrywise((entry) => (entry.re < Infinity ? entry : real(0)), reciprocal(beta));
    for (const slot of new Set([W, Z])) this.set(slot, [slot, inverse]);
    return beta;
  }

  normalise(): Coefficient {
    return this.identity;
  }

  orthonormalise(): void {}

  residualNorms(): Float64Array {
    // Columns may have left the blocks since.
    const norms = this.roots(this.squares!.row(), this.squares!.live);
    this.drift?.observe(norms, this.slots.live);
    return norms;
  }

  mayReplaceResidual(last?: Direction): boolean {
    const { system, iterate, drift, R } = this;
    const { live } = this.slots;
    if (!drift || iterate.gain !== 1 || system.budget() < 2 * live.length) return false;
    const norms = this.residualNorms();
    if (!drift.isDue(norms, live)) return false;
    if (!system.recompute) throw new Breakdown(TOO_COARSE);

    iterate.deliver(system.X);
    system.recompute(R, live);
    // `recompute` has moved the system's X into its own sum. After narrowing, the live columns are in another block.
    if (iterate.X.data !== system.X.data) system.space.clear(iterate.X);
    this.residualChanged();
    drift.reset();
    const fresh = this.residualNorms();
    // PᴴR / ρ is the relative error of every later step length. It can be large while ‖R‖ agrees, if M⁻¹ is large.
    const skew = last?.slope();
    const isSkewed = (j: number, at = this.global ? 0 : j): boolean =>
      skew !== undefined && fresh[j] > system.targets[j] && skew.abs(0, at) > MOST_SKEW * last!.rho.abs(0, at);
    if (live.some((j) => isSkewed(j) || !(fresh[j] < 4 * Math.max(norms[j], system.targets[j]))))
      throw new Breakdown(TOO_COARSE);
    return true;
  }

  protected inSolutionColumns(term: SlotTerm): SlotTerm {
    return term;
  }

  protected residualChanged(): void {
    this.squares = { row: this.queue.dot(this.R, this.R), live: this.slots.live };
  }

  /** Xᴴ Y for the Y that `apply` makes with a map. Real blocks of one process need no further pass, if the map can sum. */
  private innerAfter(map: LinearMap | undefined, X: Block, apply: (sums?: Float64Array) => Block): Coefficient {
    const { space } = this.system;
    if (!map?.applyAndSum || X.complex || space.backend.reduce) return this.inner([X, apply()])[0];
    const row = space.small(1, X.columns);
    apply(row.data);
    return this.fromLive(row);
  }

  /** The columnwise products of each pair, run with whatever is queued. */
  private dots(pairs: Pair[]): SmallMatrix[] {
    return pairs.map(([X, Y]) => this.queue.dot(X, Y)).map((result) => result());
  }

  /** The square roots of a row for the live columns, spread over the system's columns. */
  private roots(squares: SmallMatrix, live: readonly number[] = this.slots.live): Float64Array {
    const norms = new Float64Array(this.system.R.columns);
    live.forEach((column, j) => (norms[column] = Math.sqrt(squares.abs(0, j))));
    return norms;
  }

  private fail(column: number, breakdown: Breakdown): void {
    if (this.global) throw breakdown;
    if (this.slots.live.includes(column) && !this.broken.has(column)) this.broken.set(column, breakdown);
  }
}
