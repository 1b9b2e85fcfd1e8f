import { InputError } from "../base/errors.js";
import { ownStop, unlessInterrupted } from "../base/interrupt.js";
import type { Assembled } from "../operator/operator.js";
import { ELIMINATION_COST, ORDERING_COST, weightOf } from "../precond/costs.js";
import { buildPreconditioner } from "../precond/preconditioner.js";
import { type Preconditioning, preconditioningOf } from "../precond/preconditioning.js";
import { chooseReordering, type Reordering } from "../precond/reordering.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { preconditionerNamed, predictedBytes, predictedCost } from "../precond/table.js";

const COMPLETE: PreconditionerOptions = { name: "lu" };

/** The preconditioners that the automatic choice may turn to, each built once. */
export class Candidates {
  /** That of the solve under way. */
  signal: AbortSignal | undefined;
  private readonly built = new Map<string, Preconditioning | undefined>();
  /** The ordering and matching that ILUT and the complete LU share. */
  private reordering: Reordering | undefined;
  /** A complete factorisation is known to take more multiplications than this. */
  private leastWork = 0;

  constructor(
    private readonly A: Assembled,
    /** The most that one of them may take. */
    private readonly bytes: number,
  ) {}

  /** Undefined if it meets a zero pivot, does not fit or is interrupted, on any process. */
  get(options: PreconditionerOptions, work: number = Infinity): Preconditioning | undefined {
    const { subdomain, whole } = this.A;
    const key = JSON.stringify(options);
    if (this.built.has(key) || this.signal?.aborted) return this.built.get(key);
    const known = preconditionerNamed(options.name).pivots ? this.reordering : undefined;
    const budget = { bytes: this.bytes, work, signal: whole ? this.signal : ownStop(this.signal) };
    const made = unlessInterrupted(() => ({
      M: unlessRefused(() => buildPreconditioner(options, subdomain.stored, budget, known)),
    }));
    if (!subdomain.everywhere(made !== undefined)) return undefined;
    this.built.set(
      key,
      subdomain.everywhere(made!.M !== undefined) ? preconditioningOf(made!.M!, subdomain) : undefined,
    );
    return this.built.get(key);
  }

  /** The complete LU, if making it and solving so many columns with it costs less than `rival`. */
  directWithin(rival: number, columns: number, caution: number = 2): Preconditioning | undefined {
    const { A } = this;
    const key = JSON.stringify(COMPLETE);
    if (!A.whole || this.built.has(key) || this.signal?.aborted) return A.whole && this.built.get(key);
    const { matrix } = A.whole;
    const work = rival / (ELIMINATION_COST * weightOf(A));
    // Finding out must itself be cheaper than the rival, by the factor `caution`.
    if (!this.reordering && (rival < caution * ORDERING_COST * A.entries || work < 2 * this.leastWork))
      return undefined;
    const order = (): Reordering | undefined =>
      chooseReordering(matrix, { ordering: "amd", matching: true }, work, this.signal);
    this.reordering ??= unlessInterrupted(() => unlessRefused(order));
    if (this.signal?.aborted) return undefined;
    if (!this.reordering) return void (this.leastWork = work);
    const { fill } = this.reordering;
    const { build, apply } = predictedCost(COMPLETE, A, fill);
    if (build + apply * Math.max(columns, 8) > rival || predictedBytes(COMPLETE, A, fill) > this.bytes)
      return undefined;
    // Pivoting can add fill that the ordering did not foresee.
    return this.get(COMPLETE, 8 * Math.max(work, 1e6));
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
    if (error instanceof InputError && (error.code === "ERR_ZERO_PIVOT" || error.code === "ERR_TOO_LARGE"))
      return undefined;
    throw error;
  }
}
