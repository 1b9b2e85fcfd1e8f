/** Complete factors that a caller holds. */
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { checkRules, type OptionRules } from "../../base/option-rules.js";
import { estimateCondition } from "../../direct/open/condition.js";
import { determinantOfFronts, determinantOfScalar, type LogDeterminant } from "../../direct/open/determinant.js";
import { checkRegular, notHermitian, notPositiveDefinite, type OpenFronts } from "../../direct/open/fronts.js";
import { invertSelected } from "../../direct/open/inverse.js";
import { KeptFactors } from "../../direct/open/kept-factors.js";
import { type FactorMatrices, matricesOf } from "../../direct/open/matrices.js";
import { type Inertia, inertiaOf } from "../../direct/open/pivots.js";
import { solveWith } from "../../direct/open/solving.js";
import { inverseRootMap } from "../../direct/open/sweeps.js";
import { survey } from "../../direct/balance.js";
import type { Resources } from "../../direct/options.js";
import { idleLimit } from "../../driver/memory.js";
import { type MatrixLike, toComplex } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { apartFrom, isDoubles, toOutput } from "../../matrix/output.js";
import type { EntryOf, From } from "../../matrix/real.js";
import { blankSparse, type SparseMatrix } from "../../matrix/sparse.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { identityOrder } from "../../ordering/graph.js";
import { type Preconditioner, preconditionerFrom, PreconditionerSource } from "../../precond/preconditioner.js";
import { borrowWorkspace, returnWorkspace } from "../../space/choose.js";
import { applyInPanels } from "../../space/panels.js";
import { checkRows, toSides, toStored, toStoredSquare } from "../inputs.js";
import {
  callRules,
  checkFactorizeOptions,
  type FactorCallOptions,
  type FactorizeOptions,
  type FactorKind,
  type FactorSolveOptions,
  rootRules,
  solveRules,
  underLimits,
} from "./options.js";
import { isShapedLike, onPatternOf } from "../../matrix/same-pattern.js";

/** The factors of a square matrix, and a copy of it. They also serve as a preconditioner. */
export class Factorization extends PreconditionerSource {
  readonly rows: number;
  readonly complex: boolean;
  #kept: KeptFactors | undefined;
  readonly #options: FactorizeOptions;
  #busy = false;
  #preconditioner: Preconditioner | undefined;
  /** What the last solve into a bare array returned. */
  #solution: DenseMatrix | undefined;

  /** @internal */
  constructor(kept: KeptFactors, options: FactorizeOptions) {
    super();
    this.rows = kept.A.rows;
    this.complex = kept.A.complex;
    this.#kept = kept;
    this.#options = options;
    this.#run(undefined, callRules, (_, resources) => kept.frontsFor({}, resources, true));
    kept.workspace.backend.keepIdle?.(0);
  }

  /** The kind that was named, or else the one that suits the present values. */
  get kind(): FactorKind {
    if (this.#options.kind) return this.#options.kind;
    const open = this.#run(undefined, callRules, (kept, resources) =>
      kept.frontsFor({ ownKind: true }, resources, true),
    );
    return open.fronts.form === "general" ? "lu" : open.factors.definite && !open.singular ? "cholesky" : "ldl";
  }

  /** The memory that it holds. */
  get bytes(): number {
    return this.#kept?.bytes ?? 0;
  }

  /** Solves AX = B. It refines where pivoting was weak, and checks nothing else. Throws if A is singular. */
  solve<Self extends Factorization, Sides extends MatrixLike>(
    this: Self,
    B: Sides,
    options?: FactorSolveOptions,
  ): From<Self | Sides, DenseMatrix> {
    const X =
      this.#solveScalar(B, options) ??
      this.#run(options, solveRules, (kept, resources) => {
        const [sides, out] = this.#operands("B", B, options?.out);
        solveWith(kept, sides, out, options?.transpose ?? false, resources);
        return out;
      });
    return X as From<Self | Sides, DenseMatrix>;
  }

  /** Factors new values on the same pattern. It keeps the pivot order while that is stable. If it throws, A is the old one. */
  refactor(A: MatrixLike, options?: FactorCallOptions): void {
    const kept = this.#idle();
    const quick = options === undefined && !this.#options.signal?.aborted && isShapedLike(A, kept.A);
    if (!quick || kept.tryScalar(A) !== "done") {
      this.#run(options, callRules, (_, resources) => {
        const { backend } = kept.workspace;
        // The new factors take the memory of the old.
        backend.keepIdle?.(idleLimit(this.#options));
        kept.refactor(onPatternOf(toStored(A, backend), kept.A), resources);
      });
    }
    this.#preconditioner = undefined;
  }

  /** The determinant, as its sign and the logarithm of its modulus. */
  logDeterminant<Self extends Factorization>(this: Self, options?: FactorCallOptions): LogDeterminant<EntryOf<Self>> {
    const { logAbs, sign } = this.#run(options, callRules, (kept, resources): LogDeterminant<Complex> => {
      if (kept.scalar && !kept.scalar.weak) return determinantOfScalar(kept.scalar);
      const { singular, fronts } = kept.frontsFor({ accurate: true }, resources);
      return singular ? { logAbs: -Infinity, sign: { re: 0, im: 0 } } : determinantOfFronts(fronts);
    });
    return { logAbs, sign: (this.complex ? sign : sign.re) as EntryOf<Self> };
  }

  /** The numbers of positive, negative and zero eigenvalues of a Hermitian A. */
  inertia(options?: FactorCallOptions): Inertia {
    return this.#run(options, callRules, (_, resources) => {
      const { fronts, limits } = this.#hermitianFronts("inertia", resources);
      return inertiaOf(fronts, limits);
    });
  }

  /** An estimate of ‖A‖₁‖A⁻¹‖₁ from below. It is ∞ if A is singular. */
  condition(options?: FactorCallOptions): number {
    return this.#run(options, callRules, (kept, resources) => {
      if (!kept.scalar && kept.frontsFor({}, resources, true).singular) return Infinity;
      return estimateCondition(kept.A, (X, adjoint) => solveWith(kept, X, X, adjoint && "conjugate", resources));
    });
  }

  /** The diagonal of A⁻¹, as re, im pairs if A is complex. */
  inverseDiagonal(options?: FactorCallOptions): Float64Array {
    const wanted = blankSparse(this.rows, this.rows, this.complex, this.rows);
    wanted.rowPointers.set(identityOrder(this.rows + 1));
    wanted.columnIndices.set(wanted.rowPointers.subarray(0, -1));
    this.#run(options, callRules, (kept, resources) => invertSelected(kept, wanted, false, resources));
    return wanted.values;
  }

  /** The entries of A⁻¹ at the places where A stores one. */
  selectedInverse<Self extends Factorization>(this: Self, options?: FactorCallOptions): From<Self, SparseMatrix> {
    const { A } = this.#idle();
    const wanted = blankSparse(A.rows, A.columns, A.complex, A.entries);
    wanted.rowPointers.set(A.rowPointers);
    wanted.columnIndices.set(A.columnIndices);
    this.#run(options, callRules, (kept, resources) => invertSelected(kept, wanted, true, resources));
    return wanted as From<Self, SparseMatrix>;
  }

  /** G⁻ᴴZ, where A = GGᴴ is positive definite. Columns of standard normal numbers become samples with covariance A⁻¹. */
  solveRoot<Self extends Factorization, Sides extends MatrixLike>(
    this: Self,
    Z: Sides,
    options?: Omit<FactorSolveOptions, "transpose">,
  ): From<Self | Sides, DenseMatrix> {
    return this.#run(options, rootRules, (kept, resources) => {
      const [sides, out] = this.#operands("Z", Z, options?.out);
      const { fronts, limits } = this.#hermitianFronts("solveRoot", resources);
      const { negative, zero } = inertiaOf(fronts, limits);
      if (negative + zero > 0) throw notPositiveDefinite(`it has ${negative} negative and ${zero} zero eigenvalues`);
      kept.hold();
      applyInPanels(kept.workspace, (space) => inverseRootMap(space, fronts), sides, out, resources);
      return out as From<Self | Sides, DenseMatrix>;
    });
  }

  /** L, D and U, with the permutations and the scales for which P R A C Q = L D U. */
  matrices<Self extends Factorization>(
    this: Self,
    options?: FactorCallOptions,
  ): FactorMatrices<From<Self, SparseMatrix>> {
    return this.#run(options, callRules, (kept, resources) =>
      matricesOf(kept.frontsFor({ accurate: true, whole: true, ownKind: true }, resources).fronts),
    ) as FactorMatrices<From<Self, SparseMatrix>>;
  }

  /** The factors as they are now, which no later `refactor` or `dispose` changes. */
  override toPreconditioner(): Preconditioner {
    return (this.#preconditioner ??= this.#run(undefined, callRules, (kept, resources) => {
      const open = kept.frontsFor({}, resources);
      checkRegular(open, "Leave out the preconditioner, so that one is chosen.");
      open.arena.disown(open.fronts);
      const stored = new StoredMatrix(kept.A, kept.workspace.backend);
      const form = { kind: "complete", factors: open.factors } as const;
      return preconditionerFrom({ name: this.#options.kind ?? "lu" }, stored, { form });
    }));
  }

  /** Lets go of all memory. The factors cannot be used afterwards. */
  dispose(): void {
    if (!this.#kept) return;
    const kept = this.#idle();
    this.#kept = this.#preconditioner = this.#solution = undefined;
    kept.workspace.backend.keepIdle?.(idleLimit(this.#options));
    kept.release();
    returnWorkspace(kept.workspace);
  }

  /** Disposes of them at the end of the block of `using F = factorize(A)`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #idle(): KeptFactors {
    if (!this.#kept) throw new InputError("ERR_STATE", "These factors have been disposed of");
    if (this.#busy)
      throw new InputError("ERR_STATE", "These factors are in the middle of a call, and take one at a time");
    return this.#kept;
  }

  #run<Result>(
    options: FactorCallOptions | undefined,
    rules: OptionRules,
    work: (kept: KeptFactors, resources: Resources) => Result,
  ): Result {
    const kept = this.#idle();
    const all = options === undefined ? this.#options : { ...this.#options, ...checkRules(options, rules) };
    this.#busy = true;
    try {
      return underLimits(all, kept.workspace.backend, (resources) => work(kept, resources));
    } finally {
      this.#busy = false;
    }
  }

  /** One column through scalar factors, with no allocation. Nothing for any other call, or for one with a fault. */
  #solveScalar(B: unknown, options: FactorSolveOptions | undefined): DenseMatrix | undefined {
    const { scalar, A } = this.#idle();
    if (
      !scalar ||
      this.#options.signal?.aborted ||
      options === null ||
      (options !== undefined && typeof options !== "object")
    )
      return undefined;
    for (const name in options) if (name !== "out" && name !== "transpose") return undefined;
    const transposition = options?.transpose ?? false;
    const b = this.#columnIn(B, !A.complex);
    const out = options?.out ?? new DenseMatrix(A.rows, 1, A.complex);
    const x = this.#columnIn(out, true);
    if (!b || !x || (typeof transposition !== "boolean" && transposition !== "conjugate")) return undefined;
    if (!scalar.solve(b, x, transposition, scalar.weak ? A.values : undefined)) return undefined;
    if (out instanceof DenseMatrix) return out;
    return this.#solution?.data === x ? this.#solution : (this.#solution = new DenseMatrix(A.rows, 1, A.complex, x));
  }

  /** The numbers of one column of A's height and scalar type. */
  #columnIn(given: unknown, mayBeBare: boolean): Float64Array | undefined {
    const fits = given instanceof DenseMatrix && given.columns === 1 && given.complex === this.complex;
    const data = fits ? given.data : mayBeBare ? given : undefined;
    return isDoubles(data) && data.length === this.rows * (this.complex ? 2 : 1) ? data : undefined;
  }

  #operands(name: string, given: MatrixLike, out: unknown): [DenseMatrix, DenseMatrix] {
    const B = toSides(given, this.#kept!.workspace.backend, name);
    checkRows("A", this.rows, B, name);
    const X = toOutput(out, B, B.complex || this.complex);
    return [apartFrom(this.complex ? toComplex(B) : B, X), X];
  }

  #hermitianFronts(user: string, resources: Resources): OpenFronts {
    const kept = this.#kept!;
    const form = kept.fronts?.fronts.form;
    const stored = new StoredMatrix(kept.A, kept.workspace.backend, resources.threads);
    if (form !== "hermitian" && form !== "cholesky" && !survey(stored).hermitian) throw notHermitian(user, stored);
    const open = kept.frontsFor({ hermitian: true }, resources);
    if (open.fronts.form === "symmetric") throw notHermitian(user, stored);
    return open;
  }
}

/** Factors a square matrix. It may be singular, unless the kind is `"cholesky"`. */
export function factorize<Given extends MatrixLike>(
  A: Given,
  options: FactorizeOptions = {},
): From<Given, Factorization> {
  const checked = checkFactorizeOptions(options);
  const { kind, ordering, pivotTolerance } = checked;
  if (kind === "cholesky" && pivotTolerance !== undefined)
    throw new InputError("ERR_OPTION", 'The kind "cholesky" does not pivot, so it takes no pivotTolerance');
  const workspace = borrowWorkspace(checked.backend, idleLimit(checked));
  let kept: KeptFactors | undefined;
  try {
    const wanted = { kind: kind === "lu" ? "general" : (kind ?? "lu"), ordering, pivotTolerance } as const;
    kept = underLimits(
      {},
      workspace.backend,
      () => new KeptFactors(toStoredSquare(A, workspace.backend), wanted, workspace),
    );
    return new Factorization(kept, checked) as From<Given, Factorization>;
  } catch (error) {
    kept?.release();
    returnWorkspace(workspace);
    throw error;
  }
}
