import { InputError } from "../base/errors.js";
import { ownStop, unlessInterrupted } from "../base/interrupt.js";
import type { Assembled } from "../operator/operator.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Budget } from "../precond/budget.js";
import { prepareFronts } from "../precond/complete.js";
import { Factorisation } from "../precond/direct/factorisation.js";
import { ELIMINATION_COST, ORDERING_COST, weightOf } from "../precond/costs.js";
import { buildPreconditioner, type Prepared } from "../precond/preconditioner.js";
import { type Preconditioning, preconditioningOf } from "../precond/preconditioning.js";
import { chooseReordering } from "../precond/reordering.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { preconditionerNamed, predictedBytes, predictedCost } from "../precond/table.js";

const COMPLETE: PreconditionerOptions = { name: "lu" };

/** The preconditioners that the automatic choice may turn to, each built once. */
export class Candidates {
  /** From the options of the solve under way. */
  call: Pick<Budget, "signal" | "onSetUp" | "threads"> = {};
  private readonly built = new Map<string, Preconditioning | undefined>();
  /** The ordering of the complete factorisation, or null if A has no matching. ILUT shares that of a scalar LU. */
  private prepared: Prepared | null | undefined;
  /** A scalar LU is known to take more multiplications than this. */
  private leastWork = 0;

  constructor(
    private readonly A: Assembled,
    /** The most that one of them may take. */
    private readonly bytes: number,
    private readonly wishes: Pick<Budget, "columns" | "keeper" | "passesZeros"> = {},
  ) {}

  /** Undefined if it meets a zero pivot, does not fit or is interrupted, on any process. */
  get(options: PreconditionerOptions, work: number = Infinity): Preconditioning | undefined {
    const { A, prepared } = this;
    const key = JSON.stringify(options);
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

  /** The complete factors, if making them and solving so many columns with them costs less than `rival`. */
  directWithin(rival: number, columns: number, caution: number = 2): Preconditioning | undefined {
    const { A } = this;
    const key = JSON.stringify(COMPLETE);
    if (!A.whole || this.built.has(key) || this.call.signal?.aborted) return A.whole && this.built.get(key);
    const work = rival / (ELIMINATION_COST * weightOf(A));
    // Finding out must itself be cheaper than the rival, by the factor `caution`.
    if (this.prepared === undefined && rival >= caution * ORDERING_COST * A.entries && work >= 2 * this.leastWork)
      this.prepared = unlessInterrupted(() => this.prepare(A.whole!, work));
    if (!this.prepared || this.costOf(this.prepared, Math.max(columns, 8)) > rival) return undefined;
    // Pivoting can add fill that the ordering did not foresee.
    return this.get(COMPLETE, 8 * Math.max(work, 1e6));
  }

  private budget(work: number): Budget {
    const { bytes, call, wishes } = this;
    return { bytes, work, ...call, ...(this.A.whole ? wishes : { signal: ownStop(call.signal) }) };
  }

  private prepare(A: StoredMatrix, work: number): Prepared | null | undefined {
    const fronts = unlessRefused(() => prepareFronts(A, COMPLETE, this.budget(work)));
    if (fronts !== undefined) return typeof fronts === "number" ? null : fronts;
    const order = unlessRefused(() =>
      chooseReordering(A.matrix, { ordering: "amd", matching: true }, work, this.call.signal),
    );
    if (!order) this.leastWork = work;
    return order;
  }

  private costOf(prepared: Prepared, columns: number): number {
    if (prepared instanceof Factorisation) return prepared.cost(columns);
    const { build, apply } = predictedCost(COMPLETE, this.A, prepared.fill);
    return predictedBytes(COMPLETE, this.A, prepared.fill) > this.bytes ? Infinity : build + apply * columns;
  }

  /** Lets go of all but this one, so that a ladder of factorisations does not add up in memory. */
  keepOnly(kept: Preconditioning): void {
    for (const [key, made] of this.built) if (made && made !== kept) this.built.delete(key);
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
