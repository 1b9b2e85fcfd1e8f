import { type Block, range } from "../space/block.js";
import type { SmallMatrix } from "../space/small-matrix.js";
import { Basis } from "../krylov/basis.js";
import { leadingColumns } from "../krylov/orthonormalise.js";
import { ArnoldiSubspace, type ArnoldiScheme } from "../krylov/long/arnoldi-subspace.js";
import type { Requests, SubspaceContext } from "../krylov/long/subspace.js";

/**
 * The s-step basis of Li 1997, Algorithm 2.1: s − 1 powers of A on the last vector are orthogonalised as one block,
 * and an Arnoldi step on the last of them follows. The search vectors are the powers, V R′.
 */
export class SStepGmres extends ArnoldiSubspace {
  /** The powers that have not been orthogonalised yet, each scaled to norm 1, and the factors taken out. */
  private readonly powers: Basis;
  private scales: number[] = [];
  private arnoldiStepDue = false;
  /**
   * R′: the coordinates of the powers, but a unit column for each Arnoldi step, which multiplies a column of V.
   * Step 5(d) of the paper uses R throughout, which gives a wrong x.
   */
  private readonly search: SmallMatrix;

  constructor(
    context: SubspaceContext,
    scheme: ArnoldiScheme,
    private readonly length: number,
  ) {
    super(context, 1, scheme);
    this.powers = new Basis(context.space, length, true);
    this.search = context.space.small(0, 0).identity(scheme.basisSize);
  }

  *iterate(r0: Block): Requests {
    const { powers, state } = this;
    state.start(r0);
    this.measure();
    yield;
    while (this.cycleGoesOn) {
      if (this.wanted < 1 || this.arnoldiStepDue) {
        yield this.productsOf(state.directions(1));
        this.arnoldiStepDue = false;
        state.extend(1);
        this.measure();
      } else {
        const V = powers.columns > 0 ? powers.range(powers.columns - 1) : state.directions(1);
        const W = powers.next(1);
        yield { V, W };
        this.addPower(V, W);
      }
      yield;
    }
  }

  /** Takes in W = A V, and orthogonalises the block once it is complete. */
  private addPower(V: Block, W: Block): void {
    const { powers, space } = this;
    const [norm] = space.norms(W);
    if (!Number.isFinite(norm)) return void (this.state.overflowed = true);
    space.combine(W, [W, norm > 1e-305 ? 1 / norm : 0]);
    powers.push(1);
    this.scales.push(norm);
    // After an eigenvector, or a zero, further powers would add nothing.
    const exhausted = norm <= 1e-305 || space.inner(V, W).abs(0, 0) > 1 - 1e-14;
    if (powers.columns === this.wanted || exhausted) this.orthogonalisePowers();
  }

  protected override addSolution(out: Block): void {
    const { state } = this;
    this.orthogonalisePowers();
    this.space.addProduct(
      out,
      state.V.range(0, state.s),
      this.search.view(0, 0, state.s, state.s).times(state.solution()),
    );
  }

  /** The powers of this block: s − 1, or what leaves the cycle room for the Arnoldi step. */
  private get wanted(): number {
    return Math.min(this.length, this.scheme.basisSize - this.state.s) - 1;
  }

  private orthogonalisePowers(): void {
    const { state, space, powers, scales } = this;
    if (powers.columns === 0) return;
    const block = space.gather(powers.range());
    const { Q, C, R } = state.process.absorb(state.V, block)!;
    // The block is cut at its first dependent power, where the Krylov space ends.
    const independent = leadingColumns(R).filter((column, i) => column === i).length;
    const count = Math.min(independent + 1, block.columns);
    const coordinates = C.above(R.rowRange(0, independent)).columnRange(0, count);
    const s = state.s;
    state.V.append(Q, 0, independent);
    state.append(coordinates.scaleColumns((j) => scales[j]));
    for (const j of range(count - 1)) this.search.assign(coordinates.view(0, j, s + j + 2, 1), 0, s + j + 1);

    space.release(block);
    powers.clear();
    [this.scales, this.arnoldiStepDue] = [[], true];
    this.measure();
  }
}
