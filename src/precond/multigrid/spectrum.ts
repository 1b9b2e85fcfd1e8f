/** Estimates of the two ends of a spectrum. */
import { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { LinearMap } from "../../space/block.js";
import { withSpace } from "../../space/scratch.js";
import { diagonalOf } from "../../space/sizes.js";
import type { Space } from "../../space/space.js";
import type { Executor } from "../../space/sparse-algebra.js";
import { unitScales } from "./strength.js";

type Bind = (space: Space) => LinearMap;

const STEPS = 8;
/** So few steps of the power method fall short by about this factor. */
const SHORTFALL = 1.1;

/** That of D⁻¹A. Across processes A is a diagonal block, and `bind` gives the product with the whole. */
export function spectralRadius(
  executor: Executor,
  A: SparseMatrix,
  bind: Bind = (space) => space.sparseMap(A),
): number {
  return withSpace(executor, A, (space) => {
    const product = bind(space);
    const scaling = space.diagonalMap(unitScales(executor, A), false);
    const x = randomBlock(space, 1, new Random(1));
    const y = space.block(1);
    let growth = space.norms(x)[0];
    for (let step = 0; step < STEPS && growth > 0; step++) {
      scaling.apply(space.combine(x, [x, 1 / growth]), x);
      product.apply(x, y);
      scaling.apply(y, x);
      [growth] = space.norms(x);
    }
    return Math.max(SHORTFALL * growth, 1);
  });
}

/** That of D⁻¹A, roughly, if A is like a Laplacian: the size of the entries of M⁻¹D·1. */
export function conditionOf(executor: Executor, A: SparseMatrix, bind: Bind, total: number = A.rows): number {
  return withSpace(executor, A, (outer) => {
    const space = outer.scope(A.complex, true);
    const b = space.block(1);
    const x = space.block(1);
    space.copy({ ...b, data: diagonalOf(executor, A) }, b);
    bind(space).apply(b, x);
    const [size] = space.norms(x);
    space.releaseAll();
    return size < Infinity ? (2 * size) / Math.sqrt(total) : Infinity;
  });
}
