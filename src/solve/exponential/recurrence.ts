/**
 * Arnoldi's process for each column of a block, in lockstep, so that all share each product or solve. Against the last two
 * vectors alone it is Lanczos's, or incomplete orthogonalisation (Gaudreault, Rainwater and Tokman 2018).
 */
import { type Block, type LinearMap, range } from "../../space/block.js";
import { FusedPass, type Term } from "../../space/fused.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";

export interface Process {
  /** W = unit⁻¹·S V, for the operator S whose projection is wanted. It is also given V times the `weight`. */
  apply(V: Block, weighted: Block, W: Block): void;
  readonly unit: number;
  /** The matrix of the inner product. */
  readonly weight: LinearMap | undefined;
  /** How many vectors a new one is made orthogonal to. */
  readonly depth: number;
}

/** So many vectors go through memory together. */
const GROUP = 4;
/** A product that shrinks by this much lay in the basis. */
const INVARIANT = 2e-15;
/** A column with a smaller norm has underflowed. */
const LEAST_NORM = 1e-300;

export class Recurrence {
  /** For each column: its projected matrix, the norm of its start, and the size of its space once that is invariant. */
  readonly H: SmallMatrix[];
  readonly sizes: Float64Array;
  readonly exact: (number | undefined)[];
  private readonly space: Space;
  /** The vectors are not scaled. `scales` would make them unit vectors. */
  private readonly V: Block[] = [];
  private readonly weighted: Block[] = [];
  private readonly scales: Float64Array[] = [];

  constructor(
    space: Space,
    private readonly process: Process,
    X: Block,
    readonly capacity: number,
  ) {
    this.space = space.scope();
    const plain = space.norms(X).map((norm) => (norm < LEAST_NORM ? 0 : norm));
    const first = this.space.block(X.columns);
    const norms = this.push(first, new FusedPass().combine(first, [X, plain.map((norm) => norm && 1 / norm)]));
    this.sizes = plain.map((norm, j) => norm * norms[j]);
    this.H = range(X.columns).map(() => space.small(capacity + 1, capacity));
    this.exact = Array.from(this.sizes, (size) => (size > 0 ? undefined : 0));
  }

  get steps(): number {
    return this.V.length - 1;
  }

  step(): void {
    const { space, process, V, weighted, scales, steps, H } = this;
    const W = space.block(H.length);
    process.apply(V[steps], weighted[steps], W);
    let owed = scales[steps].map((scale) => scale * process.unit);
    let pass = new FusedPass();
    for (let first = Math.max(steps + 1 - process.depth, 0); first <= steps; first += GROUP) {
      const group = range(Math.min(GROUP, steps + 1 - first), first);
      for (const i of group) pass.dot(weighted[i], W);
      const terms = space.run(pass).map((products, k): Term => {
        const i = group[k];
        const h = products.scaleColumns((j) => owed[j] * scales[i][j]);
        H.forEach((own, j) => own.assign(h.view(0, j, 1, 1), i, steps));
        return [V[i], h.scaleColumns((j) => -scales[i][j])];
      });
      pass = new FusedPass().combine(W, [W, owed], ...terms);
      owed = owed.map(() => 1);
    }
    this.push(W, pass).forEach((norm, j) => {
      if (norm <= INVARIANT * H[j].view(0, steps, steps + 1, 1).norm()) this.exact[j] ??= steps + 1;
      if (this.exact[j] !== undefined) scales[steps + 1][j] = 0;
      H[j].set(steps + 1, steps, norm);
    });
    const unused = weighted[steps + 1 - process.depth];
    if (process.weight && unused) space.release(unused);
  }

  /** Column j of X becomes its basis times `coefficients[j]`. */
  combine(coefficients: readonly SmallMatrix[], X: Block): void {
    const { space, V, scales } = this;
    const length = Math.max(...coefficients.map(({ rows }) => rows), 1);
    const terms = range(length).map((i): Term => {
      const row = space.small(1, X.columns);
      coefficients.forEach((y, j) => i < y.rows && row.assign(y.view(i, 0, 1, 1), 0, j));
      return [V[i], row.scaleColumns((j) => scales[i][j])];
    });
    for (let first = 0; first < length; first += 2 * GROUP)
      space.combine(X, ...(first > 0 ? [[X, 1] as const] : []), ...terms.slice(first, first + 2 * GROUP));
  }

  release(): void {
    this.space.releaseAll();
  }

  /** Ends the pass that makes W, and returns its norms. */
  private push(W: Block, pass: FusedPass): Float64Array {
    const { space } = this;
    const { weight } = this.process;
    const weighted = weight ? space.block(W.columns) : W;
    if (weight) {
      space.run(pass);
      weight.apply(W, weighted);
    }
    const [squares] = space.run((weight ? new FusedPass() : pass).dot(W, weighted));
    const norms = Float64Array.from(range(W.columns), (j) => Math.sqrt(squares.abs(0, j)));
    this.V.push(W);
    this.weighted.push(weighted);
    this.scales.push(norms.map((norm) => norm && 1 / norm));
    return norms;
  }
}
