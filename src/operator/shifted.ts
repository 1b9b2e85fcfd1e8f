/** A − σI. In each function, `complex` says whether the problem is, shifts aside. */
import type { Complex } from "../base/complex.js";
import { ROUNDOFF } from "../base/precision.js";
import type { Block, LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import { type EquationScales, type Rounding, scalesOf } from "./accuracy.js";
import type { Ledger, LinearOperator } from "./operator.js";

/** Unless the problem is `complex`, a function sees real vectors even where a shift has made the space complex. */
export function bindInShiftedSpace(A: LinearOperator, space: Space, complex: boolean, ledger?: Ledger): LinearMap {
  if (A.assembled || complex || !space.complex) return A.bind(space, ledger);
  const map = A.bind(space.scope(false), ledger);
  const seen = (X: Block): Block => ({ ...X, complex: false, columns: 2 * X.columns });
  return { apply: (X, Y) => map.apply(seen(X), seen(Y)) };
}

function shiftedRounding({ rounding }: LinearOperator, shift: Complex): Rounding | undefined {
  if (!rounding) return undefined;
  const { share, norm, subtractExactly } = rounding;
  return {
    share: share + 4 * ROUNDOFF,
    norm: norm + Math.abs(shift.re) + Math.abs(shift.im),
    subtractExactly: subtractExactly && ((space, X, R, E) => subtractExactly(space, X, R, E, shift)),
  };
}

/** Applies A and then the shift, with no copy of A. */
export function shiftedOperator(A: LinearOperator, shift: Complex, complex: boolean): LinearOperator {
  return {
    rows: A.rows,
    complex: complex || shift.im !== 0,
    get rounding(): Rounding | undefined {
      return shiftedRounding(A, shift);
    },
    get scales(): EquationScales | undefined {
      const { scales } = A;
      const atLeast = (size: number): number => Math.max(size, Math.hypot(shift.re, shift.im));
      if (!scales) return undefined;
      return scalesOf(atLeast(scales.least), atLeast(scales.greatest), (stop) =>
        scales.sizes(stop).map((sizes, k) => (k === 0 ? sizes.map(atLeast) : sizes)),
      );
    },
    bind(space) {
      const map = bindInShiftedSpace(A, space, complex);
      const factor = space.small(1, 1);
      factor.set(0, 0, -shift.re, -shift.im);
      return {
        apply(X, Y) {
          map.apply(X, Y);
          space.combine(Y, [Y, 1], [X, factor]);
        },
      };
    },
    adjoint: A.adjoint && (() => shiftedOperator(A.adjoint!(), { re: shift.re, im: -shift.im }, complex)),
  };
}

/** The form that serves a solver best: assembled if A is, so that it can be factored. */
export function shifted(A: LinearOperator, shift: Complex, complex: boolean): LinearOperator {
  const S = A.assembled?.shifted(shift);
  if (!S) return shiftedOperator(A, shift, complex);
  // The stored diagonal has been rounded, so an exact residual must come from A and σ apart.
  const { rows, scales, assembled } = S;
  return {
    rows,
    complex: S.complex,
    scales,
    assembled,
    rounding: shiftedRounding(A, shift),
    bind: S.bind.bind(S),
    adjoint: S.adjoint,
  };
}
