import type { SparseMatrix } from "../matrix/sparse.js";
import type { Rounding } from "../operator/accuracy.js";
import { widthOf } from "../space/block.js";
import { subtractExactly } from "../space/maps.js";
import type { DistributedMatrix } from "./matrix.js";
import { sideBySide } from "./shares.js";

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
