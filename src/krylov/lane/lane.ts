import type { Complex } from "../../base/complex.js";
import type { Block } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import type { RecycledSpace } from "../recycled.js";

/** What a lane knows of the system that it works on. */
export interface LaneContext {
  /** Under global coupling, the space of all columns stacked into one. */
  readonly space: Space;
  readonly flexible: boolean;
  /** The norms of the system's columns in one of this lane's blocks. */
  norms(X: Block): Float64Array;
  /** The residual norm at which the lane's j-th column is done. */
  target(j: number): number;
}

/** The engine sets Z = M⁻¹V, if Z is given, and W = A M⁻¹V. */
export interface Request {
  readonly V: Block;
  readonly Z?: Block;
  readonly W: Block;
  /** Whether an inner iteration is to stand in for M⁻¹. */
  readonly inner?: boolean;
  /** Whether V is from outside the Krylov space. */
  readonly added?: boolean;
}

/** One basis of a long recurrence, with its projected problem and its restart. It never applies A itself. */
export abstract class Lane {
  readonly space: Space;
  /** The sum of Z Y over the cycles that have ended. */
  readonly correction: Block;
  cycles = 1;
  /** Estimates of the residual norms. */
  norms: Float64Array = new Float64Array(0);
  private cycleEnded = false;

  constructor(
    protected readonly context: LaneContext,
    columns: number,
  ) {
    this.space = context.space;
    this.correction = context.space.zeros(columns);
  }

  abstract readonly eigenvalues: readonly Complex[];
  abstract readonly breakdown: string | undefined;
  /** The search vectors of this cycle. */
  abstract readonly size: number;
  /** Begins with this residual, which is valid during the call only. */
  abstract start(R: Block): void;
  /** Whether another step can be taken, after a restart if the cycle is over. */
  abstract ready(): boolean;
  /** The next step, on `most` vectors at most. */
  abstract request(most: number): Request;
  /** Takes in the products that were asked for. */
  abstract absorb(request: Request): void;
  /** out += this cycle's Z Y */
  protected abstract addSolution(out: Block): void;

  /** Hands on what later systems may use. The lane takes no step afterwards. */
  finish(recycled: RecycledSpace): void {
    void recycled;
  }

  /** out = the whole correction so far. */
  peek(out: Block): Block {
    this.space.copy(this.correction, out);
    if (!this.cycleEnded) this.addSolution(out);
    return out;
  }

  endCycle(): void {
    if (!this.cycleEnded) this.addSolution(this.correction);
    this.cycleEnded = true;
  }

  protected beginCycle(): void {
    this.cycles++;
    this.cycleEnded = false;
  }
}

export const OVERFLOW = "a product overflowed";
export const SINGULAR = "the matrix or the preconditioner appears singular";
