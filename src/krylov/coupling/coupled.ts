/** What a short recurrence is written against: blocks, and coefficients whose form depends on the coupling. */
import { type Block, range, within } from "../../space/block.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { FusedPass } from "../../space/fused.js";
import type { System } from "../system.js";

/** A block that the coupling may narrow, or move to other storage. */
export type Slot = { -readonly [Key in keyof Block]: Block[Key] };

/**
 * Multiplies a block from the right: a matrix under block coupling, a row with one number for each column under
 * columnwise coupling, and one number under global coupling. A scalar is a coefficient of the last two kinds.
 */
export type Coefficient = SmallMatrix;
export type Term = readonly [block: Block, factor: Coefficient | number];
export type Pair = readonly [X: Block, Y: Block];

/** The adjoint [a b; c d] of a unitary matrix that takes [top; bottom] to [R; 0]. */
export interface Rotation {
  readonly a: Coefficient;
  readonly b: Coefficient;
  readonly c: Coefficient;
  readonly d: Coefficient;
  readonly R: Coefficient;
}

/** Ends the run for all columns. If it is `final`, starting again would not help. */
export class Breakdown {
  constructor(
    readonly reason: string,
    readonly final: boolean = false,
  ) {}
}

export const ZERO_DIVISOR = "the recurrence met a zero divisor";

/** Adds to a copy of X what turns it into the result. */
export type SideOutput = (out: Slot) => unknown;

/**
 * Updates are queued, and run in one pass over memory with the inner products that follow them. So a recurrence is
 * written an operation to a line, and still gets fused kernels.
 */
export abstract class Coupled {
  readonly space: Space;
  readonly X: Slot;
  /** The residual. Under block coupling it is an orthonormal basis Q of the residual Q C. */
  readonly R: Slot;
  /** The system's columns that are still at work. */
  live: number[];
  /** Why a column cannot go on, under columnwise coupling. */
  readonly broken = new Map<number, Breakdown>();
  /** The vectors multiplied so far. */
  products = 0;
  /** The squared norms of the tracked residual. */
  private squares: (() => SmallMatrix) | undefined;
  private readonly slots: Slot[] = [];
  private readonly scratches: Slot[] = [];
  private readonly iterates: Slot[] = [];
  private readonly spare: Slot;
  private queue = new FusedPass();
  private receivers: ((row: SmallMatrix) => void)[] = [];
  private postponed: Term[] = [];
  /** A is used as A / gain, and X held as gain·X, where a squared norm of A's products would leave the range. */
  protected gain = 1;

  constructor(readonly system: System) {
    this.space = system.space;
    this.X = { ...system.X };
    this.R = { ...system.R };
    this.slots.push(this.R);
    this.live = range(system.R.columns);
    this.spare = { ...this.space.block(system.R.columns) };
  }

  abstract readonly identity: Coefficient;
  /** Xᴴ Y for each pair, in the coupling's sense. */
  abstract inner(...pairs: Pair[]): Coefficient[];
  /** Xᴴ Y as it stands now, computed with the next products that are needed. Undefined under block coupling. */
  abstract innerLater(X: Block, Y: Block): (() => Coefficient) | undefined;
  /** Xᴴ Y for each pair, as scalars. */
  abstract scalars(...pairs: Pair[]): Coefficient[];
  abstract times(a: Coefficient, b: Coefficient): Coefficient;
  /** a⁻¹ b. A zero divisor is a breakdown. */
  abstract solve(a: Coefficient, b: Coefficient): Coefficient;
  /** The c with Σₖ M[k][i] cₖ = fᵢ for each i. */
  abstract solveSystem(M: readonly Coefficient[][], f: readonly Coefficient[]): Coefficient[];
  /** The identity of a's size, which under block coupling may have deflated. */
  abstract identityLike(a: Coefficient): Coefficient;
  abstract adjoint(a: Coefficient): Coefficient;
  /** A final breakdown unless each diagonal entry of `a` is positive. */
  abstract requirePositive(a: Coefficient, reason: string): void;
  abstract rotation(top: Coefficient, bottom: Coefficient): Rotation;
  /** The coefficients Zᵢ that minimise ‖R − Σ Gᵢ Zᵢ‖. */
  abstract leastSquares(G: readonly Block[], R: Block): Coefficient[];
  /** The residual norms if the residual is X times `right`. With no X, it stands for an orthonormal block. */
  abstract norms(X: Block | undefined, right?: Coefficient): Float64Array;
  /** W = V β with Vᴴ M⁻¹ V = I. W becomes V, and Z becomes M⁻¹ V. What is tiny against `scale` may be dropped. */
  abstract unitise(W: Slot, Z: Slot, scale?: Coefficient): Coefficient;

  /** Under block coupling, R = Q ζ and R becomes Q. Returns ζ. */
  normalise(): Coefficient {
    return this.identity;
  }

  /** Replaces R, which must be normalised, by the true residual if that is due. Returns whether it did. */
  abstract realign(): boolean;

  /** Under block coupling, replaces U by an orthonormal basis of it. */
  orthonormalise(U: Slot): void {
    void U;
  }

  block(): Slot {
    const slot = { ...within(this.space.block(this.system.R.columns), this.R.columns) };
    this.slots.push(slot);
    return slot;
  }

  /** A block whose contents are not needed after a step ends, so that narrowing need not move them. */
  scratch(): Slot {
    const slot = this.block();
    this.scratches.push(this.slots.pop()!);
    return slot;
  }

  /** A copy of X that stays in X's units. */
  likeX(): Slot {
    this.iterates.push(this.copy(this.X));
    return this.iterates.at(-1)!;
  }

  copy(X: Block): Slot {
    return this.set(this.block(), [X, 1]);
  }

  /** Y = Σ X·factor. Y may be among the terms. */
  set(Y: Slot, ...terms: Term[]): Slot {
    const matrices = terms.filter(([X, factor]) => this.isMatrix(X, factor));
    if (matrices.length === 0) {
      if (this.queue.blocks.length > 0 && this.queue.blocks[0].columns !== terms[0][0].columns) this.flush();
      Y.columns = terms[0][0].columns;
      this.queue.combine(Y, ...terms.map(([X, factor]): Term => [X, this.forLive(factor)]));
      return Y;
    }

    this.flush();
    const { space, spare } = this;
    const plain = terms.filter((term) => !matrices.includes(term));
    const aliased = matrices.some(([X]) => X === Y);
    const out = within(aliased ? spare : Y, (matrices[0][1] as SmallMatrix).columns);
    const inPlace = plain.length === 1 && plain[0][0] === Y && plain[0][1] === 1 && !aliased;
    if (plain.length > 0 && !inPlace) space.combine(out, ...plain);
    matrices.forEach(([X, factor], i) => {
      if (i === 0 && plain.length === 0) space.multiply(X, factor as SmallMatrix, out);
      else space.addProduct(out, X, factor as SmallMatrix);
    });
    if (aliased) [Y.data, spare.data] = [spare.data, Y.data];
    Y.columns = out.columns;
    return Y;
  }

  /** X += Σ U·factor, for a step that changes R by −Σ A U·factor. */
  advance(...terms: Term[]): void {
    const all = [...this.postponed.splice(0), ...this.inSolutionTerms(terms)];
    if (all.length > 0) this.set(this.X, [this.X, 1], ...all);
  }

  /** The same, but done with the next `advance`, which saves a pass over X. U must not change until then. */
  advanceLater(...terms: Term[]): void {
    this.postponed.push(...this.inSolutionTerms(terms));
  }

  /** Terms in the recurrence's own columns, as terms in the columns of X. */
  inSolutionTerms(terms: Term[]): Term[] {
    return terms;
  }

  /** Y = A X */
  multiply(X: Block, Y: Slot): Slot {
    const { A, M } = this.system;
    this.flush();
    Y.columns = X.columns;
    A.apply(X, Y);
    if (this.products === 0 && !M) {
      const size = Math.max(...this.space.norms(Y));
      if ((size > 1e40 && size < Infinity) || (size < 1e-60 && size > 1e-300)) {
        this.gain = 2 ** Math.round(Math.log2(size));
        for (const iterate of [this.X, ...this.iterates]) this.set(iterate, [iterate, this.gain]);
      }
    }
    this.products += X.columns;
    return this.gain === 1 ? Y : this.set(Y, [Y, 1 / this.gain]);
  }

  /** Scratch for M⁻¹X: X itself if there is no preconditioner. */
  preconditioned(X: Slot): Slot {
    return this.system.M ? this.scratch() : X;
  }

  /** Y = M⁻¹ X, for Y from `preconditioned(X)`. */
  precondition(X: Block, Y: Slot): Slot {
    if (X === Y) return Y;
    if (!this.system.M) return this.set(Y, [X, 1]);
    this.flush();
    Y.columns = X.columns;
    this.system.M.apply(X, Y);
    return Y;
  }

  /** Marks the point at which R holds this step's residual, so that its norms join the current pass. */
  track(): void {
    this.squares = this.dotLater(this.R, this.R);
  }

  /** The norms of the tracked residual, by the system's columns. */
  residualNorms(): Float64Array {
    return this.roots(this.squares!());
  }

  flush(): void {
    const { queue, receivers } = this;
    if (queue.code.length === 0) return;
    [this.queue, this.receivers] = [new FusedPass(), []];
    this.space.run(queue).forEach((row, i) => receivers[i](row));
  }

  /** Writes the result for some live columns, given by position, into a block shaped like the system's X. */
  deliver(to: Block, side?: SideOutput, positions: number[] = range(this.live.length)): void {
    this.advance();
    const apart = side !== undefined || this.gain !== 1;
    const out = apart ? { ...this.space.block(this.X.columns) } : this.X;
    const storage = { ...out };
    if (apart) this.set(out, [this.X, 1]);
    side?.(out);
    if (this.gain !== 1) this.set(out, [out, 1 / this.gain]);
    this.flush();
    const columns = positions.map((position) => this.live[position]);
    if (out.data !== to.data) this.space.copyColumns(out, positions, to, columns);
    if (apart) this.space.release(storage);
  }

  /** Delivers the other columns and goes on with those at these positions, in narrower blocks. */
  narrow(positions: number[], side?: SideOutput): void {
    const { space, spare, system, X } = this;
    const others = range(this.live.length).filter((position) => !positions.includes(position));
    this.deliver(system.X, side, others);
    if (X.data === system.X.data) {
      Object.assign(X, space.copyColumns(X, positions, within(space.block(system.X.columns), positions.length)));
    }
    for (const slot of this.slots) {
      space.copyColumns(slot, positions, within(spare, positions.length));
      [slot.data, spare.data, slot.columns] = [spare.data, slot.data, positions.length];
    }
    for (const slot of this.scratches) slot.columns = positions.length;
    if (!this.slots.includes(X)) this.slots.push(X);
    this.live = positions.map((position) => this.live[position]);
  }

  /** Queues the columnwise product Xᴴ Y. The result is there once the queue has run. */
  protected dotLater(X: Block, Y: Block): () => SmallMatrix {
    let result: SmallMatrix | undefined;
    this.queue.dot(X, Y);
    this.receivers.push((row) => (result = row));
    return () => {
      if (!result) this.flush();
      return result!;
    };
  }

  /** The columnwise products of each pair, run with whatever is queued. */
  protected dots(pairs: Pair[]): SmallMatrix[] {
    return pairs.map(([X, Y]) => this.dotLater(X, Y)).map((result) => result());
  }

  /** The square roots of a row for the live columns, spread over the system's columns. */
  protected roots(squares: SmallMatrix): Float64Array {
    const norms = new Float64Array(this.system.R.columns);
    this.live.forEach((column, j) => (norms[column] = Math.sqrt(squares.abs(0, j))));
    return norms;
  }

  /** A scalar's numbers for the live columns. */
  protected forLive(factor: Coefficient | number): Coefficient | number {
    return factor;
  }

  protected isMatrix(X: Block, factor: Coefficient | number): boolean {
    return typeof factor !== "number" && factor.rows > 1 && factor.rows === X.columns;
  }
}
