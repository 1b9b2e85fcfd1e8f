import { type Block, within } from "../space/block.js";
import type { SmallMatrix } from "../space/small-matrix.js";
import type { Space } from "../space/space.js";
import { Basis } from "./basis.js";
import { arnoldi, type Process, type ProcessFactory } from "./process.js";

export interface BasisShape {
  /** The most search vectors. */
  readonly basisSize: number;
  /** Whether Z is stored, so that the preconditioner may vary. */
  readonly flexible: boolean;
  /** Default: Arnoldi. */
  readonly process?: ProcessFactory;
}

/**
 * The relation A Z = V H, with s columns in Z. The columns of V after the first s are the frontier:
 * directions that have not been multiplied by A. It starts with one for each right-hand side, and loses one at each
 * exact breakdown. Unless the relation is flexible, A stands for A M⁻¹ and Z is not stored.
 */
export class Relation {
  readonly V: Basis;
  readonly Z: Basis | undefined;
  readonly process: Process;
  s = 0;
  /** Whether a product was not finite. The relation is still that of the step before. */
  overflowed = false;
  private readonly hessenberg: SmallMatrix;

  constructor(
    readonly space: Space,
    columns: number,
    readonly shape: BasisShape,
  ) {
    const m = shape.basisSize;
    this.V = new Basis(space, m + columns, columns === 1);
    this.Z = shape.flexible ? new Basis(space, m, columns === 1) : undefined;
    this.process = (shape.process ?? arnoldi())(space);
    this.hessenberg = space.small(m + columns, m);
  }

  get frontierWidth(): number {
    return this.V.columns - this.s;
  }

  get H(): SmallMatrix {
    return this.hessenberg.view(0, 0, this.V.columns, this.s);
  }

  /** Replaces H, once V and Z hold the vectors that go with it. */
  set H(H: SmallMatrix) {
    this.hessenberg.clear().assign(H);
    this.s = H.columns;
  }

  /** Empties the relation. See `Process.reset` for k. */
  clear(k: number): void {
    this.V.clear();
    this.s = 0;
    this.process.reset(k);
  }

  /** Appends to V what R has outside it, and returns L with R = V L. R must be finite. */
  admit(R: Block): SmallMatrix {
    const { space, V } = this;
    const { Q, C, R: T } = this.process.absorb(V, space.copy(R, V.next(R.columns)))!;
    V.push(Q.columns);
    return C.above(T);
  }

  /** The first b directions of the frontier, as one block. With F, the frontier is multiplied by it first. */
  directions(b: number, F?: SmallMatrix): Block {
    const { space, V, s, frontierWidth } = this;
    const whole = V.boundary(s + b) === s + b && V.boundary(s + b - 1) === s;
    if (F || !whole) V.replace(s, space.multiply(V.range(s), F ?? this.hessenberg.identity(frontierWidth)), b);
    if (F) this.H.rowRange(s).assign(F.adjointTimes(this.H.rowRange(s)));
    return within(V.range(s, s + b), b);
  }

  /**
   * Takes the products of b directions, which are in `V.next(b)`, into V, and what was multiplied, in `Z.next(b)`,
   * into Z. Returns the columns that H is to gain, or undefined if a product is not finite.
   */
  orthogonalise(b: number): SmallMatrix | undefined {
    const { V, s } = this;
    const step = this.process.absorb(V, V.next(b), { recent: s - b });
    if (!step) return void (this.overflowed = true);
    V.push(step.Q.columns);
    this.Z?.push(b);
    return step.C.above(step.R);
  }

  /** One whole step, which returns the new columns of H. */
  extend(b: number): SmallMatrix | undefined {
    const h = this.orthogonalise(b);
    if (h) this.append(h);
    return h;
  }

  /** Adds columns to H, once V and Z have the vectors that go with them. */
  append(h: SmallMatrix): void {
    this.hessenberg.assign(h, 0, this.s);
    this.s += h.columns;
  }
}
