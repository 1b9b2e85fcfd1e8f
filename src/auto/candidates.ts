import { unlessRefused } from "../base/errors.js";
import { ownStop, unlessInterrupted } from "../base/interrupt.js";
import { analyse, tryFactors, workWithin } from "../direct/analysis.js";
import type { DirectCosts } from "../direct/costs.js";
import type { Analysis } from "../direct/factors.js";
import { compressedBytes, type MemoryBudget, preconditionerBytes } from "../driver/memory.js";
import type { Assembled } from "../operator/operator.js";
import type { Budget } from "../precond/budget.js";
import { buildPreconditioner, type Preconditioner, preconditionerFrom } from "../precond/preconditioner.js";
import { type Preconditioning, preconditioningOf, transposedPreconditioning } from "../precond/preconditioning.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { Arena } from "../space/arena.js";

/** Of low-rank factors, with a solve as one step, and the share of the memory that they would take. */
export interface CompressedCosts extends DirectCosts {
  readonly fullness: number;
}

const COMPLETE = { name: "lu" } as const;
const keyOf = (options: PreconditionerOptions): string => JSON.stringify(options);
const COMPLETE_KEY = keyOf(COMPLETE);

/** What a set-up takes from the options of the solve that has called for it. */
export type CallSettings = Pick<Budget, "signal" | "onSetUp" | "threads">;

/** The preconditioners that the automatic choice may turn to, each built once. */
export class Candidates {
  private call: CallSettings = {};
  private readonly built = new Map<string, Preconditioning | undefined>();
  /** That of the complete factors, or null if A has no matching. */
  private analysis: Analysis | null | undefined;
  /** Factors that go row by row are known to take more multiplications than this. */
  private leastWork = 0;
  /** Those of the transpose, if the complete factors have come from there. */
  private lender: Candidates | undefined;

  constructor(
    private readonly A: Assembled,
    private readonly memory: MemoryBudget,
    private readonly common: Omit<Budget, "bytes" | "work">,
    /** One of an earlier matrix, which takes memory beside them. */
    private readonly inherited: Preconditioning | undefined,
  ) {}

  /** All that take memory. */
  get held(): Preconditioning[] {
    return [this.inherited, ...this.built.values()].filter((one) => one !== undefined);
  }

  /** The most that one more may take. */
  get bytes(): number {
    return preconditionerBytes(this.memory, this.taken);
  }

  get compressedBytes(): number {
    return compressedBytes(this.memory, this.taken);
  }

  /** Block low-rank factors do not count, as they go before anything else is built. */
  private get taken(): number {
    const lasting = this.held.filter((one) => !one.compressed || one === this.inherited);
    return lasting.reduce((sum, { memory }) => sum + (memory?.bytes ?? 0), 0);
  }

  beginSolve({ signal, onSetUp, threads }: CallSettings): void {
    this.call = { signal, onSetUp, threads };
  }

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

  hasRefused(options: PreconditionerOptions): boolean {
    return this.has(options) && !this.built.get(keyOf(options));
  }

  /** Undefined if it meets a zero pivot, does not fit or is interrupted, on any process. */
  get(options: PreconditionerOptions, work: number = Infinity): Preconditioning | undefined {
    const { stored } = this.A.subdomain;
    const { compression } = options;
    if (compression) return this.once(options, (arena) => this.compressed(compression, arena));
    return this.once(options, (arena) =>
      unlessRefused(() => buildPreconditioner(options, stored, this.budget(work), arena)),
    );
  }

  get isOrdered(): boolean {
    return Boolean(this.analysis ?? this.lender);
  }

  get hasFactors(): boolean {
    return this.built.get(COMPLETE_KEY) !== undefined;
  }

  /** Whether complete factors are known not to exist, or not to fit. */
  get refusesFactors(): boolean {
    return !this.A.whole || this.analysis === null || (this.built.has(COMPLETE_KEY) && !this.hasFactors);
  }

  /** Analyses A for complete factors, unless those are soon seen to cost more than `rival`. Returns whether anything was learnt. */
  order(rival: number): boolean {
    const { whole } = this.A;
    if (this.analysis !== undefined || !whole || this.call.signal?.aborted) return false;
    const work = workWithin(whole, rival);
    if (work < 2 * this.leastWork) return false;
    this.analysis = unlessInterrupted(() => {
      const found = unlessRefused(() => analyse(whole, COMPLETE, this.budget(work)));
      if (found) return "badRow" in found ? null : found;
      this.leastWork = work;
      return work < Infinity ? undefined : null;
    });
    return this.analysis !== undefined;
  }

  /** What complete factors cost to make, and to solve so many columns with, once A is ordered. */
  factorCosts(columns: number): { build: number; solve: number } | undefined {
    if (!this.analysis) return this.lender?.factorCosts(columns);
    const budget = this.budget(Infinity);
    return this.analysis.cost(
      columns,
      this.hasFactors ? { ...budget, bytes: preconditionerBytes(this.memory) } : budget,
    );
  }

  /** The same for block low-rank factors, if A has fronts that are large enough. */
  compressedCosts(columns: number): CompressedCosts | undefined {
    const costs = this.analysis?.compressedCost?.(columns);
    return (
      costs && {
        ...costs,
        fullness: costs.bytes / Math.min(this.compressedBytes, this.A.whole!.backend.capacity ?? Infinity),
      }
    );
  }

  factors(): Preconditioning | undefined {
    if (this.hasFactors) return this.built.get(COMPLETE_KEY);
    this.order(Infinity);
    const { analysis, A } = this;
    if (!analysis) return undefined;
    return this.once(COMPLETE, (arena) => {
      const factors = tryFactors(analysis, this.budget(Infinity), arena);
      return factors && preconditionerFrom(COMPLETE, A.whole!, { form: { kind: "complete", factors } });
    });
  }

  /** The complete factors, if making them and solving so many columns with them costs less than `rival`. */
  directWithin(rival: number, columns: number): Preconditioning | undefined {
    if (this.hasFactors) return this.factors();
    this.order(rival);
    const costs = this.factorCosts(columns);
    return costs && costs.build + costs.solve <= rival ? this.factors() : undefined;
  }

  /** Lets go of all but this one and complete factors, so that factorisations do not add up in memory. */
  keepOnly(kept: Preconditioning): void {
    for (const [key, made] of this.built) if (made && made !== kept && key !== COMPLETE_KEY) this.built.delete(key);
  }

  private compressed(tolerance: number, arena: Arena): Preconditioner | undefined {
    const budget = { ...this.budget(Infinity), bytes: this.compressedBytes };
    const factors = unlessRefused(() => this.analysis?.compress?.(tolerance, budget, arena));
    if (factors && "storage" in factors)
      return preconditionerFrom(COMPLETE, this.A.whole!, { form: { kind: "complete", factors } });
    arena.release();
    return undefined;
  }

  private once(
    options: PreconditionerOptions,
    build: (arena: Arena) => Preconditioner | undefined,
  ): Preconditioning | undefined {
    const { A, built } = this;
    const key = keyOf(options);
    if (built.has(key) || this.call.signal?.aborted) return built.get(key);
    for (const [other, made] of built) if (made?.compressed) built.delete(other);
    const arena = new Arena(A.subdomain.stored.backend);
    const made = unlessInterrupted(() => ({ M: build(arena) }));
    if (!A.subdomain.everywhere(made !== undefined)) return undefined;
    built.set(key, A.subdomain.everywhere(made!.M !== undefined) ? preconditioningOf(made!.M!, A, arena) : undefined);
    return built.get(key);
  }

  private budget(work: number): Budget {
    const { bytes, call, common } = this;
    return { bytes, work, ...call, ...(this.A.whole ? common : { signal: ownStop(call.signal) }) };
  }
}
