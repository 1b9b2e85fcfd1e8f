/** Finds out whether A is singular, and in which directions: first from what is cheap to see, and more if a solve fails. */
import { type Stop, unlessInterrupted } from "../base/interrupt.js";
import type { Steps } from "../base/steps.js";
import { defaultMemoryLimit } from "../driver/memory.js";
import { toDense } from "../matrix/convert.js";
import { dense, DenseMatrix } from "../matrix/dense.js";
import type { Assembled, ProductCounter, LinearOperator } from "../operator/operator.js";
import { basisOfBlock, basisOnGroups, type NullBasis } from "../operator/singular/null-basis.js";
import { type Pin, pinned, pinsOfGroups } from "../operator/singular/pins.js";
import type { Singularity } from "../operator/singular/singularity.js";
import type { Deficiency } from "../operator/singular/structure.js";
import { isHermitian, looksDefinite, type StoredMatrix } from "../operator/stored-matrix.js";
import { storedOperator } from "../operator/stored.js";
import { findBlockSize, findComponents } from "../precond/multigrid/block-size.js";
import type { Preconditioner } from "../precond/preconditioner.js";
import { mayTranspose, transposedPreconditioner } from "../precond/transposed.js";
import { range } from "../space/block.js";
import { Space } from "../space/space.js";
import type { Workspace } from "../space/workspace.js";
import { isAutomatic } from "./inputs.js";
import { mostNullVectors, NullSearch, nullVectorsAmong, VANISHING, WITHIN_ROUNDING } from "./null-search.js";
import { examine, extended, givenNullSpace } from "./null-space.js";
import type { SolveOptions } from "./types.js";

/** The most null vectors that are found with no factors at hand, at a solve for each. */
const MOST_SOLVED_FOR = 16;
/** A pivot below this is worth a look at the condition of A. */
const TINY_PIVOT = 1e-8;
/** From the first of these conditions on, factors may leave more than the usual error, and from the second on A may be singular. */
const ILL_CONDITIONED = 1e8;
const NEARLY_SINGULAR = 1e11;

type Side = "right" | "left";
type Limits = Pick<SolveOptions, "memoryLimit" | "signal">;

/** Solves with a regular matrix as accurately as it can, within the limits of the solve under way. */
export type SolveRegular = (A: LinearOperator, B: DenseMatrix) => Steps<DenseMatrix>;

export class SingularAnalysis {
  singularity: Singularity | undefined;
  /** Whether a signal cut it short. */
  unfinished = false;
  /** Whether complete factors have shown A to be near singular, and no null vectors account for that. */
  illConditioned = false;
  private pins: readonly Pin[] = [];
  private pinnedOperator: LinearOperator | undefined;
  /** The option `nullSpace`, until the rows of a function are known. */
  private waiting: "constant" | DenseMatrix | undefined;
  private leftWasSought = false;
  private factorsWereExamined = false;
  private factorsWereSearched = false;
  private constantWasTried = false;

  /** With no options, A is taken to be regular. */
  constructor(
    private readonly A: LinearOperator,
    private readonly workspace: Workspace,
    options: SolveOptions | undefined,
  ) {
    this.factorsWereExamined = !options;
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

  /** Whether there are null vectors still to be found, which only factors in double precision would show. */
  get wantsExactFactors(): boolean {
    return this.singularity !== undefined && (this.singularity.incomplete === true || this.lacks("right"));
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

  /** Finds the null vectors of Aᴴ that go with the pins. Only then is it known whether b is in the range of A. */
  *findLeft(solve: SolveRegular): Steps<boolean> {
    const units = this.leftWasSought ? undefined : this.unitsAtPins("left", MOST_SOLVED_FOR);
    if (!units) return false;
    this.leftWasSought = true;
    return this.adoptFromPins("left", yield* solve(this.regular.adjoint!(), units));
  }

  /** Before the first solve with its own factors in double precision: takes from them every null vector that they show. */
  examineFactors(outer: Space, M: Preconditioner, leastPivot: number, limits: Limits): void {
    if (this.factorsWereExamined) return;
    const space = outer.scope(this.A.complex);
    this.completeFromPins("right", space, M, limits);
    const search = leastPivot < TINY_PIVOT ? new NullSearch(space, this.A, M) : undefined;
    const growth = search?.growth() ?? 1;
    // A part that hangs by a thread is regular, however weak the thread.
    const mayBeSingular = growth > NEARLY_SINGULAR && !this.A.regions!.hangsByThread;
    const found = mayBeSingular && this.search(search!, WITHIN_ROUNDING, space, M, limits);
    space.releaseAll();
    if (limits.signal?.aborted) return;
    this.factorsWereExamined = true;
    this.illConditioned = !found && growth > ILL_CONDITIONED;
    if (!found && this.singularity?.incomplete) this.singularity = { ...this.singularity, incomplete: false };
  }

  /** After complete factors have given an x that A takes to rounding error. Returns whether they show null vectors. */
  searchFactors(outer: Space, M: Preconditioner, limits: Limits): boolean {
    if (this.factorsWereSearched || this.singularity?.source === "factors" || !this.A.assembled?.whole) return false;
    this.factorsWereSearched = true;
    const space = outer.scope(this.A.complex || M.complex);
    const found = this.search(new NullSearch(space, this.A, M), VANISHING, space, M, limits);
    space.releaseAll();
    return found;
  }

  /** Of a function that has failed, asks whether it takes constants to zero. That takes two products. */
  tryConstant(rows: number, complex: boolean, advisory: boolean, counter: ProductCounter): boolean {
    if (this.constantWasTried || this.singularity || !this.A.rounding || this.A.rounding.subtractExactly) return false;
    this.constantWasTried = true;
    counter.matvecs += 2;
    const right = basisOnGroups({ labels: new Int32Array(rows), count: 1 })!;
    const { defect, isLeft } = examine(new Space(this.workspace, rows, complex, 1), this.A, right);
    if (defect < 1e-14) this.singularity = { source: "components", right, left: isLeft ? right : undefined, advisory };
    return defect < 1e-14;
  }

  private search(search: NullSearch, share: number, space: Space, M: Preconditioner, limits: Limits): boolean {
    const vectors = mayTranspose(M, true) ? search.find(share, this.most(limits), limits.signal) : undefined;
    if (!vectors) return false;
    this.completeFromPins("left", space, M, limits);
    const known = this.singularity;
    const right = extended(space, known?.right, vectors.right);
    const left = isHermitian(this.A.assembled!.facts) ? right : extended(space, known?.left, vectors.left);
    this.singularity = { source: "factors", right, left, deficiency: known?.deficiency, incomplete: !vectors.all };
    [this.illConditioned, this.leftWasSought] = [false, true];
    return true;
  }

  private most({ memoryLimit = defaultMemoryLimit() }: Limits): number {
    return mostNullVectors(this.A.rows!, this.A.complex, memoryLimit);
  }

  private lacks(side: Side): boolean {
    return (this.singularity?.[side]?.count ?? 0) < this.pins.length;
  }

  /** The vectors of separate components do not meet, so one solve gives them all. */
  private groupsAtPins(side: Side): NullBasis["groups"] {
    const groups = this.singularity![side === "left" ? "right" : "left"]?.groups;
    return this.singularity!.source !== "structure" && groups?.count === this.pins.length && groups.count > 1
      ? groups
      : undefined;
  }

  /** A null vector is (A + pins)⁻¹ at the row of a pin, and one of Aᴴ is (A + pins)⁻ᴴ at its column. */
  private unitsAtPins(side: Side, most: number): DenseMatrix | undefined {
    if (!this.singularity || !this.lacks(side)) return undefined;
    const together = this.groupsAtPins(side) !== undefined;
    if (!together && this.pins.length > most) return undefined;
    const units = new DenseMatrix(this.A.rows!, together ? 1 : this.pins.length, false);
    this.pins.forEach((pin, k) => (units.column(together ? 0 : k)[pin[side === "left" ? 1 : 0]] = 1));
    return units;
  }

  private completeFromPins(side: Side, space: Space, M: Preconditioner, limits: Limits): void {
    const units = this.unitsAtPins(side, this.most(limits));
    if (!units) return;
    const X = space.load(units, range(units.columns));
    (side === "left" ? transposedPreconditioner(M, true) : M).bind(space).apply(X, X);
    const solved = new DenseMatrix(X.rows, X.columns, X.complex);
    space.store(X, solved);
    this.adoptFromPins(side, solved);
  }

  /** Returns whether the columns have proved to be null vectors. */
  private adoptFromPins(side: Side, W: DenseMatrix): boolean {
    const A = side === "left" ? this.A.adjoint!() : this.A;
    const space = new Space(this.workspace, W.rows, W.complex, 1);
    const Q = nullVectorsAmong(space, A.bind(space), space.load(W, range(W.columns)), VANISHING * A.rounding!.norm);
    const groups = this.groupsAtPins(side);
    const basis = Q?.columns !== W.columns ? undefined : groups ? basisOnGroups(groups, undefined, W) : basisOfBlock(Q);
    space.releaseAll();
    if (basis) this.singularity = { ...this.singularity!, [side]: basis };
    return basis !== undefined;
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
      this.singularity = { source: "components", right, left, advisory, incomplete: whole && isSolid(whole) };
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

/** Whether A looks like that of a structure. If that floats, it can also turn, and move along each axis apart. */
function isSolid({ matrix, facts, backend }: StoredMatrix): boolean {
  if (!looksDefinite(facts) || facts.rowNorm <= 2.01 * facts.largest) return false;
  return findBlockSize(backend, matrix) > 1 || findComponents(matrix) > 1;
}
