/**
 * A matrix and its factors, kept while its values change. New values go through scalar factors on the old pivot order
 * where that pays and is stable. Fronts are made when those fail, or when something is asked that only fronts can tell.
 */
import { allFinite } from "../../base/check.js";
import { unlessRefused } from "../../base/errors.js";
import { heed } from "../../base/interrupt.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { bytesIn } from "../../space/arena.js";
import type { Workspace } from "../../space/workspace.js";
import { costsIn } from "../costs.js";
import type { Resources } from "../options.js";
import { ScalarLU } from "../scalar-lu.js";
import { AnalysisCache } from "../symbolic.js";
import { accurateFronts, areAccurate, areWhole, type FrontsWanted, openFronts, type OpenFronts } from "./fronts.js";
import { forEachBlock } from "./pivots.js";

/** In nanoseconds of the cost model: an operation on a real cell, and what fronts cost besides their factorisation. */
const CELL_COST = 0.6;
const FRONTS_CALL_COST = 1e5;
const FRONTS_ENTRY_COST = 20;
/** The most steps for which scalar factors are left out, after they have failed time after time. */
const LONGEST_PAUSE = 64;

/** What fronts must be like, beyond what the caller has named. */
export interface Needs {
  readonly hermitian?: boolean;
  /** Whether they must be of the caller's kind, whichever form has served so far. */
  readonly ownKind?: boolean;
  readonly whole?: boolean;
  /** Whether they must be accurate without refinement. */
  readonly accurate?: boolean;
}

function hasPairs({ fronts }: OpenFronts): boolean {
  let found = false;
  if (fronts.form === "hermitian" || fronts.form === "symmetric")
    forEachBlock(fronts, ({ paired }) => (found ||= paired));
  return found;
}

export class KeptFactors {
  /** A copy of the matrix. The next values go to the spare one, so that a failure loses nothing. */
  A: SparseMatrix;
  private spare: SparseMatrix | undefined;
  /** Those of the present values, if there are any. */
  fronts: OpenFronts | undefined;
  scalar: ScalarLU | undefined;
  /** The latest pivot order, whether or not it has the present values. */
  private plan: ScalarLU | undefined;
  /** The steps for which scalar factors are left out, and how many that will be after their next failure. */
  private pause = 0;
  private nextPause = 0;
  /** What has been needed of fronts since the last step, and so is likely to be after the next. */
  private needs: Needs | undefined;
  /** Whether accuracy has needed strict pivoting. */
  private safe = false;
  /** Fronts that are general only for the sake of a plan. */
  private forcedGeneral: OpenFronts | undefined;
  private analyses = new Map<string, AnalysisCache>();
  private letGo: (() => void) | undefined;

  /** It makes no factors yet. The backend must have compiled kernels. */
  constructor(
    A: SparseMatrix,
    readonly wanted: FrontsWanted,
    readonly workspace: Workspace,
  ) {
    this.A = this.withOwnValues(A.rowPointers.slice(), A.columnIndices.slice(), A);
    this.A.values.set(A.values);
    if (wanted.kind === "ldl" || A.rows === 0) this.pause = Infinity;
  }

  /** Whether no later step will go through scalar factors. */
  get staysFrontal(): boolean {
    return this.pause === Infinity;
  }

  get bytes(): number {
    return bytesIn([this.A, this.spare?.values, this.fronts?.fronts]) + (this.plan?.bytes ?? 0);
  }

  /** Has wasm keep its copy of the fronts until they change. */
  hold(): void {
    this.letGo ??= this.workspace.backend.hold?.();
  }

  /** Fronts of the present values. Unless the use is `passing`, the next step makes such fronts at once. */
  frontsFor(needs: Needs, resources: Resources, passing: boolean = false): OpenFronts {
    if (!passing) this.needs = { ...this.needs, ...needs, whole: needs.whole || this.needs?.whole };
    if (!this.fronts || !this.serves(this.fronts, needs))
      this.factor(this.A, { ...this.needs, hermitian: false, ...needs }, resources);
    return this.fronts!;
  }

  /**
   * The whole of a step, if the plan serves. `"refused"` is for another pattern, or values that are not finite. After
   * any other failure, `refactor` must follow.
   */
  tryScalar(A: SparseMatrix): "done" | "refused" | "unstable" | "no-plan" {
    const { plan, A: old } = this;
    if (!plan || this.needs || this.pause > 0) return "no-plan";
    const next = (this.spare ??= this.withOwnValues(old.rowPointers, old.columnIndices, old));
    const outcome = plan.refactor(A, next.values, this.wanted.kind === "cholesky");
    if (outcome === "refused") return outcome;
    if (outcome === "unstable") {
      this.dropPlan();
      return outcome;
    }
    this.dropFronts();
    this.A = next;
    this.spare = old;
    this.scalar = plan;
    this.nextPause = 0;
    return outcome;
  }

  /** For finite values on the same pattern, of the same scalar type. If it throws, the matrix is the old one. */
  refactor(A: SparseMatrix, resources: Resources): void {
    heed(resources.signal);
    if (!this.plan && !this.needs && this.pause === 0) this.makePlan(resources);
    if (this.tryScalar(A) === "done") return;
    const { A: old } = this;
    const next = (this.spare ??= this.withOwnValues(old.rowPointers, old.columnIndices, old));
    next.values.set(A.values);
    // The new values need not be Hermitian, as the old ones were.
    this.factor(next, { ...this.needs, hermitian: false }, resources);
    [this.A, this.spare, this.scalar, this.needs] = [next, old, undefined, undefined];
    this.pause = Math.max(this.pause - 1, 0);
  }

  /** Whether it has made scalar factors of A, on a pivot order that suits A. It keeps no fronts, and needs none. */
  replan(A: SparseMatrix, resources: Resources): boolean {
    if (this.pause > 0) {
      this.pause--;
      return false;
    }
    if (!allFinite(A.values)) return false;
    this.A.values.set(A.values);
    try {
      this.factor(this.A, {}, resources);
      this.makePlan(resources);
    } finally {
      this.dropFronts();
    }
    return this.tryScalar(A) === "done";
  }

  /** For scalar factors that have proved unstable. The next ones have a new pivot order. */
  dropPlan(): void {
    this.plan?.release();
    this.plan = this.scalar = undefined;
    this.analyses = new Map();
    this.pause = this.nextPause;
    this.nextPause = Math.min(2 * this.nextPause + 2, LONGEST_PAUSE);
  }

  release(): void {
    this.dropFronts();
    this.dropPlan();
    for (const matrix of [this.A, this.spare]) if (matrix) this.workspace.backend.free?.(matrix.values);
  }

  private withOwnValues(pointers: Int32Array, indices: Int32Array, like: SparseMatrix): SparseMatrix {
    // Memory for blocks, which wasm writes where it lies.
    const values = this.workspace.backend.allocate(like.values.length) as Float64Array;
    return new SparseMatrix(like.rows, like.columns, like.complex, pointers, indices, values);
  }

  private serves(open: OpenFronts, { hermitian, ownKind, whole, accurate }: Needs): boolean {
    const general = open.fronts.form === "general";
    const { kind } = this.wanted;
    if (hermitian && general) return false;
    if (ownKind && (kind === "general" ? !general : open === this.forcedGeneral)) return false;
    return (!whole || areWhole(open)) && (!accurate || areAccurate(open));
  }

  private factor(
    A: SparseMatrix,
    needs: Needs,
    resources: Resources,
    kind: FrontsWanted["kind"] = this.wanted.kind,
  ): void {
    const { backend } = this.workspace;
    const stored = new StoredMatrix(A, backend, resources.threads);
    const chosen = needs.hermitian && kind !== "cholesky" ? "ldl" : kind;
    const key = `${chosen === "general"} ${Boolean(needs.whole)}`;
    if (!this.analyses.has(key)) this.analyses.set(key, new AnalysisCache());
    const bytes = resources.bytes - (this.plan?.bytes ?? 0);
    this.safe ||= Boolean(needs.accurate && A === this.A && this.fronts && !areAccurate(this.fronts));
    // The old values can make these again.
    this.dropFronts();
    const wanted = { ...this.wanted, kind: chosen, whole: needs.whole, safe: needs.accurate && this.safe };
    const make = needs.accurate ? accurateFronts : openFronts;
    this.fronts = make(stored, wanted, { ...resources, bytes, analyses: this.analyses.get(key) });
    this.safe ||= this.fronts.safe;
  }

  private dropFronts(): void {
    if (!this.fronts) return;
    this.letGo?.();
    this.fronts.arena.release();
    this.fronts = this.forcedGeneral = this.letGo = undefined;
  }

  /** From the fronts at hand. Scalar factors have no 2 × 2 pivots, so a matching must first take their place. */
  private makePlan(resources: Resources): void {
    const { A, fronts } = this;
    if (!fronts || fronts.singular) return;
    const { form, complex } = fronts.fronts;
    const { prediction } = fronts.analysis.symbolic;
    const cost =
      costsIn(false, { ...prediction, form, complex }, 1).build + FRONTS_CALL_COST + FRONTS_ENTRY_COST * A.entries;
    const most = { work: cost / (CELL_COST * (complex ? 3 : 1)), bytes: resources.bytes - bytesIn(fronts.fronts) };
    // The fronts' own work counts the zeros that they are padded with.
    if (prediction.work < 4 * most.work) {
      if (hasPairs(fronts)) {
        unlessRefused(() => this.factor(A, {}, { ...resources, onSetUp: undefined }, "general"));
        this.forcedGeneral = this.fronts;
      }
      this.plan = this.fronts && ScalarLU.plan(A, this.fronts.fronts, this.workspace.backend, most);
    }
    if (!this.plan) this.pause = Infinity;
  }
}
