import type { Allocator } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import { scaleExactly } from "../base/exact.js";
import { ROUNDOFF } from "../base/precision.js";
import { blocks } from "../matrix/compose.js";
import { shiftedMatrix } from "../matrix/shift.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { type Block, type LinearMap, widthOf } from "../space/block.js";
import { subtractExactly } from "../space/maps.js";
import type { Space } from "../space/space.js";
import { type EquationScales, type Rounding, scalesOf } from "./accuracy.js";
import type { ProductCounter, LinearOperator } from "./operator.js";
import { type Regions, regionsOfPencil } from "./regions/regions.js";
import { storedOperator } from "./stored.js";

/** Unless the problem is `complex`, a function sees real vectors even where a shift has made the space complex. */
export function bindInShiftedSpace(
  A: LinearOperator,
  space: Space,
  complex: boolean,
  counter?: ProductCounter,
): LinearMap {
  if (A.assembled || complex || !space.complex) return A.bind(space, counter);
  const map = A.bind(space.scope(false), counter);
  const seen = (X: Block): Block => ({ ...X, complex: false, columns: 2 * X.columns });
  return { apply: (X, Y) => map.apply(seen(X), seen(Y)) };
}

function once<Value>(find: () => Value): () => Value {
  let known: { value: Value } | undefined;
  return () => (known ??= { value: find() }).value;
}

/** The matrices A − σM. With no M, that is the identity. */
export class Pencil {
  /** [A M], for exact residuals. */
  private joined: SparseMatrix | undefined;
  private regionsAt: ((shift: Complex) => Regions) | undefined;

  constructor(
    readonly A: LinearOperator,
    readonly M: LinearOperator | undefined,
    /** Whether the problem is, shifts aside. */
    readonly complex: boolean,
  ) {}

  /** Whether this process holds all the entries of both. */
  get isStored(): boolean {
    return this.A.assembled?.whole !== undefined && (!this.M || this.M.assembled?.whole !== undefined);
  }

  /** Applies A and then the shift, with no copy of A. */
  applied(shift: Complex): LinearOperator {
    const { A, M, complex } = this;
    const rounding = (): Rounding | undefined => this.rounding(shift);
    const regions = once(() => this.regions(shift));
    // The sizes of a function's equations are not known until it has been probed.
    const scales = A.probeScales ? () => this.scales(shift) : once(() => this.scales(shift));
    const adjoint = (): LinearOperator =>
      new Pencil(A.adjoint!(), M?.adjoint!(), complex).applied({ re: shift.re, im: -shift.im });
    return {
      rows: A.rows ?? M?.rows,
      complex: complex || shift.im !== 0,
      get rounding(): Rounding | undefined {
        return rounding();
      },
      get scales(): EquationScales | undefined {
        return scales();
      },
      get regions(): Regions | undefined {
        return regions();
      },
      probeScales: M ? undefined : (space, afford) => A.probeScales?.(space.scope(complex), afford),
      bind(space) {
        const [map, mass] = [A, M].map((one) => one && bindInShiftedSpace(one, space, complex));
        const factor = space.small(1, 1);
        factor.set(0, 0, -shift.re, -shift.im);
        return {
          apply(X, Y) {
            map!.apply(X, Y);
            const work = space.scopeLike(X);
            const MX = mass ? work.block(X.columns) : X;
            mass?.apply(X, MX);
            space.combine(Y, [Y, 1], [MX, factor]);
            work.releaseAll();
          },
        };
      },
      adjoint: A.adjoint && (!M || M.adjoint) ? adjoint : undefined,
    };
  }

  /** The form that serves a solver best: assembled if it can be, so that it can be factored. */
  assembled(shift: Complex, zeros?: Allocator): LinearOperator {
    const whole = this.A.assembled?.whole;
    const mass = this.M?.assembled?.whole;
    const S = !this.M
      ? this.A.assembled?.shifted(shift, zeros)
      : whole && mass
        ? storedOperator(shiftedMatrix(whole.matrix, shift, mass.matrix, zeros), whole.backend, 1, zeros)
        : this.M.assembled && this.A.assembled?.shiftedBy?.(shift, this.M.assembled);
    if (!S) return this.applied(shift);
    // The stored entries have been rounded, so an exact residual must come from A, M and σ apart.
    const { rows, complex, scales, assembled, adjoint } = S;
    return {
      ...{ rows, complex, scales, assembled, rounding: this.rounding(shift), bind: S.bind.bind(S), adjoint },
      get regions(): Regions | undefined {
        return S.regions;
      },
    };
  }

  private regions(shift: Complex): Regions | undefined {
    const { assembled } = this.A;
    if (!assembled || (this.M && !this.isStored)) return undefined;
    return (this.regionsAt ??= regionsOfPencil(assembled.share(), assembled.facts, this.M?.assembled!.share()))(shift);
  }

  private rounding(shift: Complex): Rounding | undefined {
    const own = this.A.rounding;
    const mass = this.M?.rounding;
    if (!own) return undefined;
    const exactly: Rounding["subtractExactly"] = this.M
      ? (space, X, R, E) => this.subtractExactly(space, shift, X, R, E)
      : (space, X, R, E) => own.subtractExactly!(space, X, R, E, shift);
    return {
      share: own.share + (mass?.share ?? 0) + 4 * ROUNDOFF,
      norm: own.norm + (Math.abs(shift.re) + Math.abs(shift.im)) * (mass?.norm ?? 1),
      subtractExactly: own.subtractExactly && (!this.M || this.isStored) ? exactly : undefined,
    };
  }

  /** (A − σM) X = [A M] [X; high] + M·low, where high + low = −σX. */
  private subtractExactly(space: Space, { re, im }: Complex, X: Block, R: Block, E: Block): void {
    const [A, M] = [this.A, this.M!].map(({ assembled }) => assembled!.whole!.matrix);
    const work = space.scope();
    const length = X.rows * widthOf(X);
    const stacked = work.withRows(2 * X.rows).block(X.columns);
    const low = work.block(X.columns);
    space.copy(X, stacked);
    scaleExactly({ re: -re, im: -im }, X.data, X.complex, length, stacked.data.subarray(length), low.data);
    subtractExactly(space, (this.joined ??= blocks([[A, M]])), stacked, R, E);
    space.sparseMap(M).subtract!(low, R);
    work.releaseAll();
  }

  private scales(shift: Complex): EquationScales | undefined {
    const { scales, assembled } = this.A;
    const size = Math.hypot(shift.re, shift.im);
    if (!this.M) {
      const atLeast = (own: number): number => Math.max(own, size);
      if (!scales) return undefined;
      return scalesOf(atLeast(scales.least), atLeast(scales.greatest), (stop) =>
        scales.sizes(stop).map((sizes, k) => (k === 0 ? sizes.map(atLeast) : sizes)),
      );
    }
    if (!this.isStored) return undefined;
    const own = assembled!.facts.rowSizes;
    const masses = this.M.assembled!.facts.rowSizes;
    const sizes = new Float64Array(own.length);
    let least = Infinity;
    let greatest = 0;
    for (let i = 0; i < sizes.length; i++) {
      greatest = Math.max(greatest, (sizes[i] = Math.max(own[i], size * masses[i])));
      if (sizes[i] > 0) least = Math.min(least, sizes[i]);
    }
    return scalesOf(least, greatest, (stop) => [
      sizes.includes(0) ? sizes.map((one) => one || greatest) : sizes,
      ...(scales?.sizes(stop).slice(1) ?? []),
    ]);
  }
}
