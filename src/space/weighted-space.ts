/** A space whose inner product is xᴴMy. All that is built on `inner` and `norms` then orthogonalises in that one. */
import { InputError } from "../base/errors.js";
import type { Block, BlockList, LinearMap } from "./block.js";
import { FusedPass } from "./fused.js";
import type { SmallMatrix } from "./small-matrix.js";
import { Space } from "./space.js";

/** A negative xᴴMx below this share of ‖x‖‖Mx‖ is no rounding error. */
const NOTICEABLE = 1e-6;

export class WeightedSpace extends Space {
  /** M is Hermitian and positive semidefinite. `norm` is about ‖M‖. */
  constructor(
    { workspace, rows, complex, threads }: Space,
    private readonly M: LinearMap,
    private readonly norm: () => number,
  ) {
    super(workspace, rows, complex, threads);
  }

  override inner(X: BlockList, Y: BlockList): SmallMatrix {
    if (Y.widths && Y.widths.length > 1) return super.inner(X, Y);
    return this.withProduct(Y, (MY) => super.inner(X, MY));
  }

  override norms(X: Block): Float64Array {
    const [squares, plain] = this.withProduct(X, (MX) => this.run(new FusedPass().dot(X, MX).dot(X, X)));
    return new Float64Array(X.columns).map((_, j) => {
      const square = squares.get(0, j).re;
      if (square < -NOTICEABLE * this.norm() * plain.get(0, j).re) throw notSemidefinite();
      return Math.sqrt(Math.max(square, 0));
    });
  }

  private withProduct<Result>(X: Block, use: (MX: Block) => Result): Result {
    const MX = this.block(X.columns);
    this.M.apply(X, MX);
    const result = use(MX);
    this.release(MX);
    return result;
  }
}

export function notSemidefinite(): InputError {
  const remedy = "Give hermitian: false; or if A is positive definite, exchange the two and invert the eigenvalues.";
  return new InputError("ERR_NOT_HERMITIAN", `mass is not positive semidefinite. ${remedy}`);
}
