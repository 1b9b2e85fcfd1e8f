/** Finds out whether A is singular, and in which directions: first from what is cheap to see, and more if a solve fails. */
import { type Stop, unlessInterrupted } from "../base/interrupt.js";
import { Random } from "../base/random.js";
import type { Steps } from "../base/steps.js";
import { tallQr } from "../krylov/orthonormalise.js";
import { randomBlock } from "../krylov/random-block.js";
import { toDense } from "../matrix/convert.js";
import { dense, DenseMatrix } from "../matrix/dense.js";
import type { Assembled, Ledger, LinearOperator } from "../operator/operator.js";
import { basisOfBlock, basisOnGroups } from "../operator/singular/null-basis.js";
import { type Pin, pinned, pinsOfGroups } from "../operator/singular/pins.js";
import type { Singularity } from "../operator/singular/singularity.js";
import type { Deficiency } from "../operator/singular/structure.js";
import { isHermitian } from "../operator/stored-matrix.js";
import { storedOperator } from "../operator/stored.js";
import { type Block, type LinearMap, range } from "../space/block.js";
import { svd } from "../space/factorise.js";
import { Space } from "../space/space.js";
import type { Workspace } from "../space/workspace.js";
import { isAutomatic } from "./inputs.js";
import { examine, givenNullSpace } from "./null-space.js";
import type { SolveOptions } from "./types.js";

/** The most null vectors that are computed, at a solve for each. */
const MOST_COMPUTED = 16;

/** Solves with a regular matrix as accurately as it can, within the limits of the solve under way. */
export type SolveRegular = (A: LinearOperator, B: DenseMatrix) => Steps<DenseMatrix>;

export class SingularAnalysis {
  singularity: Singularity | undefined;
  /** Whether a signal cut it short. */
  unfinished = false;
  private pins: readonly Pin[] = [];
  private pinnedOperator: LinearOperator | undefined;
  /** The option `nullSpace`, until the rows of a function are known. */
  private waiting: "constant" | DenseMatrix | undefined;
  private leftWasSought = false;
  private factorsWereSearched = false;
  private constantWasTried = false;

  /** With no options, A is taken to be regular. */
  constructor(
    private readonly A: LinearOperator,
    private readonly workspace: Workspace,
    options: SolveOptions | undefined,
  ) {
    const { nullSpace } = options ?? {};
    if (nullSpace !== undefined) {
      this.waiting = nullSpace === "constant" ? nullSpace : dense({ ...toDense("nullSpace", nullSpace) });
      if (A.assembled) this.prepare(A.rows!, A.complex);
    } else if (options && A.assembled) this.inspect(A.assembled, !isAutomatic(options), options.signal);
  }

  get complex(): boolean {
    return typeof this.waiting === "object" ? this.waiting.complex : (this.singularity?.right?.complex ?? false);
  }

  /** The matrix that preconditioners are built from: A, with an entry added for each null vector that is known. */
  get regular(): LinearOperator {
    const whole = this.A.assembled?.whole;
    if (!whole || this.pins.length === 0) return this.A;
    return (this.pinnedOperator ??= storedOperator(pinned(whole.matrix, whole.facts, this.pins), whole.backend));
  }

  /** Before each solve. A function may have changed since the last, so what was guessed of it is forgotten. */
  prepare(rows: number, complex: boolean): void {
    if (this.constantWasTried) [this.singularity, this.constantWasTried] = [undefined, false];
    if (this.waiting === undefined) return;
    ({ singularity: this.singularity, pins: this.pins } = givenNullSpace(
      this.A,
      this.waiting,
      this.workspace,
      rows,
      complex,
    ));
    this.waiting = undefined;
  }

  /**
   * Finds the null vectors of Aᴴ, where they are not those of A: each is (A + pins)⁻ᴴ at the column of a pin. Only then
   * is it known whether b is in the range of A. Returns whether it found any.
   */
  *findLeft(solve: SolveRegular): Steps<boolean> {
    const { singularity, pins, A } = this;
    if (!singularity || this.leftWasSought || !A.assembled?.whole || (singularity.left?.count ?? 0) >= pins.length)
      return false;
    this.leftWasSought = true;
    // The vectors of separate components do not meet, so one solve gives them all.
    const groups =
      singularity.right?.groups?.count === pins.length && pins.length > 1 ? singularity.right.groups : undefined;
    if (!groups && pins.length > MOST_COMPUTED) return false;
    const units = new DenseMatrix(A.rows!, groups ? 1 : pins.length, false);
    pins.forEach(([, column], k) => (units.column(groups ? 0 : k)[column] = 1));
    const W = yield* solve(this.regular.adjoint!(), units);

    const space = new Space(this.workspace, W.rows, W.complex, 1);
    const Q = nullVectorsAmong(space, A.adjoint!(), space.load(W, range(W.columns)));
    const left =
      Q?.columns === W.columns ? (groups ? basisOnGroups(groups, undefined, W) : basisOfBlock(Q)) : undefined;
    space.releaseAll();
    if (left) this.singularity = { ...singularity, left };
    return left !== undefined;
  }

  /** Complete factors of a singular matrix turn any vector into a null vector. Returns whether these gave any. */
  searchFactors(outer: Space, M: LinearMap): boolean {
    const { A } = this;
    const whole = A.assembled?.whole;
    // Where the equations differ wildly in scale, a small product proves nothing.
    if (this.factorsWereSearched || this.singularity || !whole || whole.facts.largest > 1e6 * whole.facts.leastRow)
      return false;
    this.factorsWereSearched = true;
    const space = outer.scope(A.complex);
    const Z = randomBlock(space, Math.min(MOST_COMPUTED, space.dimension), new Random(1));
    const V = space.block(Z.columns);
    M.apply(Z, V);
    const Q = nullVectorsAmong(space, A, V);
    if (Q?.columns) {
      const right = basisOfBlock(Q);
      this.singularity = { source: "factors", right, left: isHermitian(whole.facts) ? right : undefined };
      this.pins = Array.from(space.pivotedLu(Q, new Float64Array(Q.columns), 0)!.pivots, (i) => [i, i]);
      [this.pinnedOperator, this.leftWasSought] = [undefined, false];
    }
    space.releaseAll();
    return Boolean(Q?.columns);
  }

  /** Of a function that has failed, asks whether it takes constants to zero. That takes two products. */
  tryConstant(rows: number, complex: boolean, advisory: boolean, ledger: Ledger): boolean {
    if (this.constantWasTried || this.singularity || !this.A.rounding || this.A.rounding.subtractExactly) return false;
    this.constantWasTried = true;
    ledger.matvecs += 2;
    const right = basisOnGroups({ labels: new Int32Array(rows), count: 1 })!;
    const { defect, isLeft } = examine(new Space(this.workspace, rows, complex, 1), this.A, right);
    if (defect < 1e-14) this.singularity = { source: "components", right, left: isLeft ? right : undefined, advisory };
    return defect < 1e-14;
  }

  private inspect(assembled: Assembled, advisory: boolean, signal: Stop | undefined): void {
    const { whole, facts } = assembled;
    const { backend, partition } = this.workspace;
    const found =
      facts.leastDiagonal > 0 ? {} : unlessInterrupted(() => ({ deficiency: assembled.deficiency(signal) }));
    this.unfinished = found === undefined;
    const { deficiency }: { deficiency?: Deficiency } = found ?? {};
    const groups = assembled.components();
    const larger = groups.right.count >= groups.left.count ? groups.right : groups.left;
    // A component of one row is an empty row, and if there are no others, that is a fault of the pattern.
    if (
      larger.count >
      Math.min(deficiency?.emptyRows.length ?? 0, whole ? (deficiency?.emptyColumns.length ?? 0) : Infinity)
    ) {
      const right = basisOnGroups(groups.right, backend.reduce);
      const left = groups.left === groups.right ? right : basisOnGroups(groups.left, backend.reduce);
      this.singularity = { source: "components", right, left, advisory };
      this.pins = whole ? pinsOfGroups(whole.facts, larger) : [];
    } else if (deficiency) {
      const labels = new Int32Array(this.A.rows!).fill(-1);
      deficiency.emptyRows.forEach((row, label) => {
        const own = row - (partition?.first ?? 0);
        if (own >= 0 && own < labels.length) labels[own] = label;
      });
      const left = basisOnGroups({ labels, count: deficiency.emptyRows.length }, backend.reduce);
      this.singularity = { source: "structure", left, deficiency, advisory };
      this.pins = whole ? deficiency.rows.map((row, k) => [row, deficiency.columns[k]]) : [];
    }
  }
}

/** An orthonormal basis of the vectors in the range of V that A takes to rounding error. V is overwritten. */
function nullVectorsAmong(space: Space, A: LinearOperator, V: Block): Block | undefined {
  const Q = tallQr(space, V)?.Q;
  if (!Q?.columns) return undefined;
  const product = space.block(Q.columns);
  A.bind(space).apply(Q, product);
  const R = tallQr(space, product)?.R;
  if (!R) return undefined;
  const { sigma, Vh } = svd(R.padded(Q.columns));
  const rank = sigma.filter((value) => value > 1e-12 * A.rounding!.norm).length;
  return space.multiply(Q, Vh.rowRange(rank).adjoint());
}
