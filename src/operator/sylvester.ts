import type { SparseMatrix } from "../matrix/sparse.js";
import { range } from "../space/block.js";
import { Space } from "../space/space.js";
import type { LinearOperator } from "./operator.js";

/** X ↦ AX + XB, with XB = (Bᵀ Xᵀ)ᵀ. A row-major block is its own transpose in column-major order. */
export function sylvesterOperator(A: SparseMatrix, Bt: SparseMatrix): LinearOperator {
  return {
    rows: A.rows,
    complex: A.complex || Bt.complex,
    bind(space) {
      const across = new Space(space.workspace, Bt.rows, space.complex, space.threads);
      const [left, right] = [space.sparseMap(A), across.sparseMap(Bt)];
      return {
        apply(X, Y) {
          const flip = { rows: X.columns, columns: X.rows };
          const work = across.scopeLike(X);
          const [Xt, product] = [work.load({ ...X, ...flip }, range(X.rows)), work.block(X.rows)];
          right.apply(Xt, product);
          const XB = { ...X, data: Xt.data };
          across.store(product, { ...XB, ...flip });
          left.apply(X, Y);
          space.combine(Y, [Y, 1], [XB, 1]);
          work.releaseAll();
        },
      };
    },
  };
}
