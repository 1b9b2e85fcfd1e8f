/** C − AX − XB with no harm from cancellation. */
import type { SparseMatrix } from "../../matrix/sparse.js";
import { transpose } from "../../matrix/transpose.js";
import { range } from "../../space/block.js";
import { subtractExactly } from "../../space/maps.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Equation } from "./routes.js";

export function exactResidual({ A, B, space }: Equation, C: SmallMatrix, X: SmallMatrix): SmallMatrix {
  /** F − S Y − Z, rounded once. */
  const difference = (F: SmallMatrix, S: SparseMatrix, Y: SmallMatrix, Z?: SmallMatrix): SmallMatrix => {
    const work = space.scope().withRows(F.rows);
    const [R, y, z] = [F, Y, Z].map((one) => one && work.load(one.compact(), range(F.columns)));
    const further: Parameters<typeof subtractExactly>[6] = z && [new Float64Array(F.rows).fill(1), z.data];
    subtractExactly(work, S, y!, R!, work.block(F.columns), undefined, further);
    const result = F.zeros(F.rows, F.columns);
    work.store(R!, result);
    work.releaseAll();
    return result;
  };
  // C − AX, and what its rounding has lost.
  const high = difference(C, A.matrix, X);
  const low = difference(C, A.matrix, X, high);
  const adjoint = B ? transpose(B.matrix, true) : A.matrix;
  return difference(high.adjoint(), adjoint, X.adjoint()).adjoint().plus(low);
}
