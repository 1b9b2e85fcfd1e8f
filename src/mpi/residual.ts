import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";
import type { Rounding } from "../operator/accuracy.js";
import { widthOf } from "../space/block.js";
import { subtractExactly } from "../space/maps.js";
import type { DistributedMatrix } from "./matrix.js";

/** `Rounding.subtractExactly` for a distributed matrix. A row must be one sum, so its own and its halo entries are joined. */
export function exactSubtraction({ own, outer, halo }: DistributedMatrix): NonNullable<Rounding["subtractExactly"]> {
  let joined: SparseMatrix | undefined;
  return (space, X, R, E, shift) => {
    joined ??= sideBySide(own, outer);
    const work = space.scopeLike(X);
    const arrival = halo.fetch(work, X);
    const tall = work.copy(X, work.withRows(joined.columns).block(X.columns));
    tall.data.set(arrival().data, X.rows * widthOf(X));
    subtractExactly(space, joined, tall, R, E, shift);
    work.releaseAll();
  };
}

function sideBySide(left: SparseMatrix, right: SparseMatrix): SparseMatrix {
  const A = blankSparse(left.rows, left.columns + right.columns, left.complex, left.entries + right.entries);
  const parts = A.complex ? 2 : 1;
  for (let i = 0, at = 0; i < A.rows; A.rowPointers[++i] = at) {
    for (const side of [left, right]) {
      for (let k = side.rowPointers[i]; k < side.rowPointers[i + 1]; k++) {
        for (let part = 0; part < parts; part++) A.values[at * parts + part] = side.values[k * parts + part];
        A.columnIndices[at++] = side.columnIndices[k] + (side === left ? 0 : left.columns);
      }
    }
  }
  return A;
}
