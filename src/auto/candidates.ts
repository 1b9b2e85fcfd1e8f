import { InputError } from "../base/errors.js";
import { ownStop, unlessInterrupted } from "../base/interrupt.js";
import type { Assembled } from "../operator/operator.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Budget } from "../precond/budget.js";
import { prepareFronts } from "../precond/complete.js";
import { ELIMINATION_COST, ORDERING_COST, weightOf } from "../precond/costs.js";
import { Factorisation } from "../precond/direct/factorisation.js";
import { buildPreconditioner, type Prepared } from "../precond/preconditioner.js";
import { type Preconditioning, preconditioningOf, transposedPreconditioning } from "../precond/preconditioning.js";
import { chooseReordering } from "../precond/reordering.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { preconditionerNamed, predictedBytes, predictedCost } from "../precond/table.js";

const COMPLETE: PreconditionerOptions = { name: "lu" };
const keyOf = (options: PreconditionerOptions): string => JSON.stringify(options);
const COMPLETE_KEY = keyOf(COMPLETE);

/** The preconditioners that the automatic choice may turn to, each built once. */
export class Candidates {
  /** From the options of the solve under way. */
  call: Pick<Budget, "signal" | "onSetUp" | "threads"> = {};
  private readonly built = new Map<string, Preconditioning | undefined>();
  /** The ordering of the complete factorisation, or null if A has no matching. ILUT shares that of a scalar LU. */
  private prepared: Prepared | null | undefined;
  /** A scalar LU is known to take more multiplications than this. */
  private leastWork = 0;
  /** Those of the transpose, if the complete factors have come from there. */
  private lender: Candidates | undefined;

  constructor(
    private readonly A: Assembled,
    /** The most that one of them may take. */
    readonly bytes: number,
    private readonly wishes: Pick<Budget, "columns" | "keeper" | "passesZeros" | "eitherSign"> = {},
  ) {}

  /** Takes over what has been built for the transpose of A, or for its conjugate transpose. */
  borrow(other: Candidates, conjugate: boolean): void {
    for (const [key, theirs] of other.built) {
      const made = this.built.has(key) ? undefined : transposedPreconditioning(theirs, conjugate);
      if (made) this.built.set(key, made);
      if (made && key === COMPLETE_KEY) this.lender = other;
    }
  }

  /** Whether asking for it costs nothing more. */
  has(options: PreconditionerOptions): boolean {
    return this.built.has(keyOf(options));
  }

  /** Undefined if it meets a zero pivot, does not fit or is interrupted, on any process. */
  get(options: PreconditionerOptions, work: number = Infinity): Preconditioning | undefined {
    const { A, prepared } = this;
    const key = keyOf(options);
    if (this.built.has(key) || this.call.signal?.aborted) return this.built.get(key);
    const { complete, pivots } = preconditionerNamed(options.name);
    const known = prepared && (prepared instanceof Factorisation ? complete : pivots) ? prepared : undefined;
    const made = unlessInterrupted(() => ({
      M: unlessRefused(() => buildPreconditioner(options, A.subdomain.stored, this.budget(work), known)),
    }));
    if (!A.subdomain.everywhere(made !== undefined)) return undefined;
    this.built.set(key, A.subdomain.everywhere(made!.M !== undefined) ? preconditioningOf(made!.M!, A) : undefined);
    return this.built.get(key);
  }

  get isOrdered(): boolean {
    return Boolean(this.prepared ?? this.lender);
  }

  get hasFactors(): boolean {
    return this.built.get(COMPLETE_KEY) !== undefined;
  }

  /** Whether complete factors are known not to exist, or not to fit. */
  get refusesFactors(): boolean {
    return !this.A.whole || this.prepared === null || (this.built.has(COMPLETE_KEY) && !this.hasFactors);
  }

  /** Orders A for complete factors. A scalar ordering gives up once they would cost more than `rival`. Returns whether anything was learnt. */
  order(rival: number): boolean {
    const { A } = this;
    const work = rival / (ELIMINATION_COST * weightOf(A));
    if (this.prepared !== undefined || !A.whole || this.call.signal?.aborted || work < 2 * this.leastWork) return false;
    this.prepared = unlessInterrupted(() => this.prepare(A.whole!, work));
    return this.prepared !== undefined;
  }

  /** What complete factors cost to make, and to solve so many columns with, once A is ordered. */
  factorCosts(columns: number): { build: number; solve: number } | undefined {
    const { prepared, A } = this;
    if (!prepared) return this.lender?.factorCosts(columns);
    if (prepared instanceof Factorisation) return prepared.costs(columns, this.budget(Infinity));
    const { build, apply } = predictedCost(COMPLETE, A, prepared.fill);
    const fits = predictedBytes(COMPLETE, A, prepared.fill) <= this.bytes;
    return { build: fits ? build : Infinity, solve: apply * Math.max(columns, 8) };
  }

  factors(): Preconditioning | undefined {
    if (this.hasFactors) return this.built.get(COMPLETE_KEY);
    this.order(Infinity);
    const costs = this.factorCosts(1);
    // Pivoting can add fill that the ordering did not foresee.
    return costs && this.get(COMPLETE, 16 * Math.max(costs.build / ELIMINATION_COST, 1e7));
  }

  /** The complete factors, if making them and solving so many columns with them costs less than `rival`. */
  directWithin(rival: number, columns: number, caution: number = 2): Preconditioning | undefined {
    if (this.hasFactors) return this.factors();
    // Finding out must itself be cheaper than the rival, by the factor `caution`.
    if (rival >= caution * ORDERING_COST * this.A.entries) this.order(rival);
    const costs = this.factorCosts(columns);
    return costs && costs.build + costs.solve <= rival ? this.factors() : undefined;
  }

  private budget(work: number): Budget {
    const { bytes, call, wishes } = this;
    return { bytes, work, ...call, ...(this.A.whole ? wishes : { signal: ownStop(call.signal), eitherSign: true }) };
  }

  private prepare(A: StoredMatrix, work: number): Prepared | null | undefined {
    const fronts = unlessRefused(() => prepareFronts(A, COMPLETE, this.budget(work)));
    if (fronts !== undefined) return typeof fronts === "number" ? null : fronts;
    const order = unlessRefused(() =>
      chooseReordering(A.matrix, { ordering: "amd", matching: true }, work, this.call.signal),
    );
    if (!order) this.leastWork = work;
    return order ?? (work < Infinity ? undefined : null);
  }

  /** Lets go of all but this one and complete factors, so that a ladder of factorisations does not add up in memory. */
  keepOnly(kept: Preconditioning): void {
    for (const [key, made] of this.built) if (made && made !== kept && key !== COMPLETE_KEY) this.built.delete(key);
  }
}

function unlessRefused<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof InputError && ["ERR_ZERO_PIVOT", "ERR_TOO_LARGE", "ERR_COARSENING"].includes(error.code))
      return undefined;
    throw error;
  }
}
