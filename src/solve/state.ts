import { checkSuitable, chooseMethod, hasMethodOptions } from "../auto/method-choice.js";
import { type ChoiceRecord, StageSelector } from "../auto/selector.js";
import { InputError } from "../base/errors.js";
import type { Steps } from "../base/steps.js";
import { AnalysisCache } from "../direct/symbolic.js";
import { acceptanceOf, type AcceptanceRule } from "../driver/acceptance.js";
import type { Outcome } from "../driver/failure.js";
import { idleLimit, memoryBudget } from "../driver/memory.js";
import type { Guess } from "../driver/panel.js";
import { RecycledSpace } from "../krylov/recycled.js";
import { toDense } from "../matrix/convert.js";
import { dense, type DenseMatrix } from "../matrix/dense.js";
import type { LinearOperator } from "../operator/operator.js";
import { isHermitian } from "../operator/stored-matrix.js";
import { CoarseningCache } from "../precond/multigrid/cache.js";
import { outdated, type Preconditioning, transposedPreconditioning } from "../precond/preconditioning.js";
import type { Workspace } from "../space/workspace.js";
import type { Nested } from "./inner.js";
import { checkRows, isAutomatic, refuseMixing, toGuess, withDeadline } from "./inputs.js";
import { PanelLoop } from "./panel-loop.js";
import { choosePreconditioner, UNFINISHED, varyingOf } from "./preconditioning.js";
import { SingularAnalysis } from "./singular.js";
import { transposedOperator, transposedOptions, transposedRecord } from "./transposed.js";
import type { SolveOptions } from "./types.js";

/** The most that the residual of the caller's guess may be, in multiples of ‖b‖. */
const GUESS_LIMIT = 1e15;

export interface Setting {
  readonly workspace: Workspace;
  /** Whether more systems are to come. */
  readonly sequence?: boolean;
  /** The columns of the one solve that it is made for. */
  readonly columns?: number;
  /** Takes the place of the option `preconditioner`. */
  readonly preconditioning?: Preconditioning;
  /** Whether A is known not to be singular. */
  readonly regular?: boolean;
  readonly choiceRecord?: ChoiceRecord;
  /** The bytes of `memoryLimit` that its caller holds. */
  readonly reserved?: number;
}

/** What becomes of the preconditioner when the matrix changes. */
export type UpdatePolicy = "auto" | "keep" | "rebuild";

/** All that belongs to one matrix. */
interface SetUp {
  readonly A: LinearOperator;
  readonly analysis: SingularAnalysis;
  readonly selector: StageSelector;
}

/** An operator with all that is kept between its solves. The options are checked already. */
export class SolverState implements Nested {
  readonly recycled: RecycledSpace;
  readonly workspace: Workspace;
  readonly options: SolveOptions;
  private current: SetUp;
  /** What one set-up leaves for the next. */
  private readonly caches = { analyses: new AnalysisCache(), coarsenings: new CoarseningCache() };
  private busy = false;
  /** The states of Aᵀ and Aᴴ, by whether they conjugate. */
  private readonly sides = new Map<boolean, SolverState>();

  constructor(
    A: LinearOperator,
    options: SolveOptions,
    private readonly setting: Setting,
  ) {
    const given = options.recycle === undefined || options.transpose ? undefined : toDense("recycle", options.recycle);
    this.workspace = setting.workspace;
    // The time limit of a kept solver is for each of its calls.
    this.options = setting.sequence ? options : withDeadline(options, this.workspace.backend);
    this.recycled = new RecycledSpace(given && dense({ ...given }));
    this.current = this.setUp(A, this.options, setting.preconditioning, setting.choiceRecord);
  }

  get A(): LinearOperator {
    return this.current.A;
  }

  /** Those of its preconditioners and its vectors. */
  get bytes(): number {
    return this.selector.held.reduce((sum, { bytes }) => sum + bytes, 8 * this.workspace.held);
  }

  get selector(): StageSelector {
    return this.current.selector;
  }

  get analysis(): SingularAnalysis {
    return this.current.analysis;
  }

  get complex(): boolean {
    return this.A.complex || this.analysis.complex || (this.selector.input.fixed?.M?.complex ?? false);
  }

  /** Does all of an update that can fail. Nothing changes until the function that it returns is called. */
  prepareUpdate(A: LinearOperator, policy: UpdatePolicy): () => void {
    this.checkIdle();
    const { input, latest } = this.selector;
    const old = policy === "keep" && input.fixed !== UNFINISHED ? (input.fixed ?? latest) : undefined;
    const kept = old && outdated(old);
    const alike = A.rows === this.A.rows && A.complex === this.A.complex;
    const next = this.setUp(
      A,
      this.options,
      kept,
      alike && !kept ? this.selector.choiceRecord(policy === "auto") : undefined,
    );
    const rows = next.selector.input.fixed?.M?.rows;
    if (A.rows !== undefined && rows !== undefined && rows !== A.rows) {
      throw new InputError(
        "ERR_SHAPE",
        `The new A has ${A.rows} rows, but the preconditioner that is kept has ${rows}`,
      );
    }
    const resized = A.rows !== undefined && A.rows !== (this.A.rows ?? A.rows);
    return () => {
      // The next matrix's arrays are likely to be of the same sizes.
      this.workspace.backend.keepIdle?.(idleLimit(this.options));
      this.releasePreconditioners(next.selector);
      this.current = next;
      if (resized) this.recycled.clear();
      this.recycled.invalidate();
    };
  }

  /** Begins anew on this operator, with nothing of what has been learnt. */
  reset(A: LinearOperator): void {
    this.current = this.setUp(A, this.options);
    this.recycled.clear();
  }

  /** Gives back all that it has built. It cannot be used afterwards. */
  release(): void {
    this.releasePreconditioners();
    this.recycled.clear();
  }

  /** The same for a state that has the workspace to itself. */
  dispose(): void {
    this.checkIdle();
    this.release();
    this.workspace.recall();
    this.workspace.trim();
    this.workspace.backend.keepIdle?.(0);
  }

  solve(B: DenseMatrix, overrides: SolveOptions = {}, acceptance?: AcceptanceRule): Steps<Outcome> {
    const options = { ...this.options, ...overrides };
    checkRows("A", this.A.rows, B);
    const x0 = toGuess(options.x0, B, options.maxMatvecs);
    const guess = x0 && { x0, limit: GUESS_LIMIT };
    return this.sideFor(options.transpose).solveFrom(B, guess, options, acceptance ?? acceptanceOf(options));
  }

  /** The state that solves with A, Aᵀ or Aᴴ. Each takes over the preconditioners that the others have built. */
  sideFor(transpose: SolveOptions["transpose"]): SolverState {
    if (!transpose && this.sides.size === 0) return this;
    this.checkIdle();
    for (const [conjugate, side] of this.sides) this.selector.borrow(side.selector, conjugate);
    if (!transpose) return this;
    const conjugate = transpose === "conjugate" && this.complex;
    if (!this.sides.has(conjugate)) this.sides.set(conjugate, this.newSide(conjugate));
    const side = this.sides.get(conjugate)!;
    side.selector.borrow(this.selector, conjugate);
    return side;
  }

  /** The null space and the recycled vectors that the caller gave are those of the system that it solves by default. */
  private newSide(conjugate: boolean): SolverState {
    const { A, analysis, selector, options } = this;
    const usual = Boolean(options.transpose) && conjugate === (options.transpose === "conjugate" && this.complex);
    const hermitian = A.assembled && isHermitian(A.assembled.facts) && (conjugate || !A.complex);
    const own = usual || hermitian ? options : { ...options, nullSpace: undefined, recycle: undefined };
    return new SolverState(transposedOperator(A, conjugate), transposedOptions(own, conjugate), {
      ...this.setting,
      preconditioning:
        analysis.singularity || own.nullSpace ? undefined : transposedPreconditioning(selector.input.fixed, conjugate),
      choiceRecord: transposedRecord(selector.choiceRecord(true), conjugate),
    });
  }

  /** The states of the transposes share them, and go too. Those that an `heir` has taken over are spared. */
  private releasePreconditioners(heir?: StageSelector): void {
    const spared = heir?.held.map(({ arena }) => arena) ?? [];
    for (const { selector } of [this, ...this.sides.values()])
      for (const { arena } of selector.held) if (!spared.includes(arena)) arena.release();
    for (const side of this.sides.values()) side.recycled.clear();
    this.sides.clear();
  }

  *solveFrom(
    B: DenseMatrix,
    guess: Guess | undefined,
    given: SolveOptions,
    acceptance: AcceptanceRule,
  ): Steps<Outcome> {
    this.checkIdle();
    this.busy = true;
    const end = this.workspace.begin();
    try {
      const options = withDeadline(given, this.workspace.backend);
      const { A, analysis, selector } = this.current;
      if (this.setting.sequence && (analysis.unfinished || selector.input.fixed === UNFINISHED))
        this.current = this.setUp(A, options);
      return yield* new PanelLoop(this, B, guess, options, acceptance).run();
    } finally {
      end();
      this.busy = false;
    }
  }

  /** A solver for a regular matrix, which borrows this one's memory. */
  auxiliary(A: LinearOperator, options: SolveOptions): Nested {
    return new SolverState(A, options, { workspace: this.workspace, regular: true });
  }

  private setUp(A: LinearOperator, given: SolveOptions, kept?: Preconditioning, choiceRecord?: ChoiceRecord): SetUp {
    const { workspace, sequence = false, regular } = this.setting;
    const options = withDeadline(given, workspace.backend);
    const varying = varyingOf(options.preconditioner);
    const method = chooseMethod(options, varying, sequence);
    refuseMixing(A);
    checkSuitable(method, A);
    const own = options.transpose ? { ...options, nullSpace: undefined } : options;
    const analysis = new SingularAnalysis(A, workspace, regular ? undefined : own);
    const chooses = isAutomatic(options) && options.preconditioner === undefined;
    const { advisory, source, incomplete: floats = false } = analysis.singularity ?? {};
    // A preconditioner that the caller names is left to report a fault of the pattern.
    const factored = advisory || (source === "structure" && !chooses) ? A : analysis.regular;
    // Only the automatic choice refines as far as single-precision factors need.
    const refines = isAutomatic(options) && !hasMethodOptions(options);
    const expected = {
      ...(sequence && this.caches),
      columns: refines && !analysis.wantsExactFactors ? this.setting.columns : undefined,
    };
    const memory = memoryBudget(options, this.setting.reserved ?? 0);
    const fixed =
      kept ?? (chooses ? undefined : choosePreconditioner(factored, options, nestedOn(A, workspace), expected));
    return {
      A,
      analysis,
      selector: new StageSelector(
        factored,
        {
          requested: options,
          method,
          varying,
          fixed,
          singular: source !== undefined,
          floats,
          sequence,
          memory,
          expected,
        },
        choiceRecord,
      ),
    };
  }

  checkIdle(): void {
    if (this.busy || (this.sides.size > 0 && [...this.sides.values()].some(({ busy }) => busy)))
      throw new InputError("ERR_STATE", "This solver is in the middle of a solve, and takes one call at a time");
  }
}

/** Makes inner solvers on A. */
export function nestedOn(A: LinearOperator, workspace: Workspace): (options: SolveOptions) => Nested {
  return (options) => new SolverState(A, options, { workspace, sequence: true });
}
