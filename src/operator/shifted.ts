/** A − σI. In each function, `complex` says whether the problem is, shifts aside. */
import type { Complex } from "../base/complex.js";
import type { Block, LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Ledger, LinearOperator } from "./operator.js";

/** Unless the problem is `complex`, a function sees real vectors even where a shift has made the space complex. */
export function bindInShiftedSpace(A: LinearOperator, space: Space, complex: boolean, ledger?: Ledger): LinearMap {
  if (A.assembled || complex || !space.complex) return A.bind(space, ledger);
  const map = A.bind(space.scope(false), ledger);
  const seen = (X: Block): Block => ({ ...X, complex: false, columns: 2 * X.columns });
  return { apply: (X, Y) => map.apply(seen(X), seen(Y)) };
}

/** Applies A and then the shift, with no copy of A. */
export function shiftedOperator(A: LinearOperator, shift: Complex, complex: boolean): LinearOperator {
  return {
    rows: A.rows,
    complex: complex || shift.im !== 0,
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
  return A.assembled?.shifted(shift) ?? shiftedOperator(A, shift, complex);
}
