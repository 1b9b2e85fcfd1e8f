import type { Column } from "../driver/column.js";
import { type MemoryBudget, preconditionerBytes } from "../driver/memory.js";
import { type MethodName, methodNamed } from "../methods/table.js";
import type { LinearOperator } from "../operator/operator.js";
import { looksDefinite, looksNegative } from "../operator/stored-matrix.js";
import type { Budget } from "../precond/budget.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import { type CallSettings, Candidates } from "./candidates.js";
import type { SequenceRecord } from "./reuse.js";
import { hasMethodOptions, type Varying, type ChoiceOptions } from "./method-choice.js";
import { Planner } from "./planner.js";
import type { Stored } from "./routes.js";
import type { Known, Situation, Stage } from "./stage.js";
import { lastRoutes, withoutPlanner } from "./stages.js";

/** What a set-up is told of the solves that it will serve. */
export type ExpectedUse = Pick<Budget, "columns" | "analyses" | "coarsenings">;

/** What a selector is told of the caller's options. */
export interface SelectorInput {
  readonly requested: ChoiceOptions;
  /** The named method, or the one that `"auto"` runs where no short recurrence applies. */
  readonly method: MethodName;
  readonly varying: Varying;
  /** The caller's preconditioner, or one that is kept from an earlier matrix. */
  readonly fixed: Preconditioning | undefined;
  /** Whether A is known to be singular. */
  readonly singular: boolean;
  /** Whether it is likely to have null vectors that only complete factors would show, as a free structure has. */
  readonly floats: boolean;
  /** Whether more systems are to come. */
  readonly sequence: boolean;
  readonly memory: MemoryBudget;
  readonly expected: ExpectedUse;
}

export interface ChoiceRecord {
  readonly base?: string;
  readonly sequenceRecord?: SequenceRecord;
}

/** Says what runs on one matrix: the caller's method, or the stages of the automatic choice. It learns as they run. */
export class StageSelector {
  /** The preconditioner that last solved a column. */
  latest: Preconditioning | undefined;
  private readonly candidates: Candidates | undefined;
  private readonly planner: Planner | undefined;
  /** The rule at which fresh columns begin: the last that solved any. */
  private base: string | undefined;
  /** Set when CG has broken down. */
  private provedIndefinite = false;

  constructor(
    private readonly A: LinearOperator,
    readonly input: SelectorInput,
    choiceRecord: ChoiceRecord = {},
  ) {
    const { fixed, sequence, memory, expected } = input;
    this.base = choiceRecord.base;
    if (!this.automatic || !A.assembled) return;
    const common = { ...expected, passesZeros: true };
    this.candidates = new Candidates(
      A.assembled,
      memory,
      common,
      choiceRecord.sequenceRecord?.reusable?.preconditioning,
    );
    if (A.assembled.whole && !fixed)
      this.planner = new Planner(A.assembled.whole, this.candidates, sequence, choiceRecord.sequenceRecord);
  }

  /** What it has learnt that may hold for a like matrix. With `lends`, that includes a costly preconditioner. */
  choiceRecord(lends: boolean): ChoiceRecord {
    const sequenceRecord = this.planner?.sequenceRecord;
    const { memory } = this.input;
    // It is lent only if a new one would have all of its room beside it.
    const fits =
      preconditionerBytes(memory, sequenceRecord?.reusable?.preconditioning.memory?.bytes) ===
      preconditionerBytes(memory);
    return {
      base: this.base,
      sequenceRecord:
        sequenceRecord && (lends && fits ? sequenceRecord : { routeRecords: sequenceRecord.routeRecords }),
    };
  }

  /** The memory of the preconditioners that the solver has built and still holds. */
  get held(): NonNullable<Preconditioning["memory"]>[] {
    return [this.input.fixed, ...(this.candidates?.held ?? [])].flatMap((one) => one?.memory ?? []);
  }

  /** Takes over what the selector of the transposed matrix has built. */
  borrow(other: StageSelector, conjugate: boolean): void {
    if (other.candidates && !other.input.singular && !this.input.singular)
      this.candidates?.borrow(other.candidates, conjugate);
  }

  get automatic(): boolean {
    return (this.input.requested.method ?? "auto") === "auto";
  }

  /** The least residual that rounding allows, for an x of norm 1. */
  get roundingLevel(): number {
    return this.candidates ? 4e-16 * this.A.assembled!.facts.largest : 0;
  }

  /** Lets the options of the solve under way reach a factorisation. */
  beginSolve(call: CallSettings): void {
    this.candidates?.beginSolve(call);
  }

  /** The first stage that applies after one that has failed or, with none, for columns that have not been tried. */
  next(shape: Pick<Situation, "rows" | "columns" | "complex" | "threads">, failed?: Stage): Stage | undefined {
    const { method, fixed } = this.input;
    if (!this.automatic)
      return failed ? undefined : { name: "named", method, preconditioning: fixed!, reason: "it was named" };
    const situation = this.situation(shape);
    const { planner, base } = this;
    const plans = planner && (failed ? failed.forecast !== undefined : base === undefined);
    const tried = failed?.tried ? [...failed.tried, failed.name] : [];
    const planned = plans ? planner.next(situation as Stored, tried) : undefined;
    if (planned) return planned;
    const all = planner ? lastRoutes : [...withoutPlanner, ...lastRoutes];
    const placeOf = (name: string | undefined): number => all.findIndex((rule) => rule.name === name);
    const rules =
      failed && !plans
        ? all.slice(placeOf(failed.name) + 1)
        : new Set([...all.slice(Math.max(placeOf(base), 0)), ...all]);
    for (const { name, takesFreshColumns, propose } of rules) {
      const proposal = name === "direct-last" && planner?.hasFactored ? undefined : propose(situation);
      if (proposal) return { ...proposal, name, takesFreshColumns };
    }
    return undefined;
  }

  /** Learns from a panel that this stage has run on. */
  record(stage: Stage, products: number, solved: number, failed: readonly Column[]): void {
    const { name, method, preconditioning, forecast } = stage;
    const brokeDown = failed.some(({ status }) => status === "breakdown");
    if (brokeDown && methodNamed(method).needs === "positive-definite") this.provedIndefinite = true;
    const each = products / Math.max(solved + failed.length, 1);
    const needs = failed.map(({ status, progress }) => (status === "breakdown" ? Infinity : each / progress));
    if (forecast) this.planner!.record(stage, { products, solved, needs });
    if (solved === 0) return;
    this.latest = preconditioning;
    this.candidates?.keepOnly(preconditioning);
    if (this.automatic) this.base = forecast ? undefined : name;
  }

  private situation({
    rows,
    columns,
    complex,
    threads,
  }: Pick<Situation, "rows" | "columns" | "complex" | "threads">): Situation {
    const { candidates } = this;
    const { requested, method, varying, fixed, singular, floats } = this.input;
    const { assembled } = this.A;
    const stored: Known | undefined = assembled && {
      size: assembled,
      facts: assembled.facts,
      candidates: candidates!,
      looksDefinite:
        !this.provedIndefinite &&
        !assembled.subdomain.overlaps &&
        (looksDefinite(assembled.facts) || looksNegative(assembled.facts)),
      singlePays: !assembled.subdomain.stored.backend.prefersDouble,
    };
    return {
      rows,
      columns,
      complex,
      threads,
      stored,
      fixed,
      singular,
      floats,
      long: method,
      longOnly: varying !== undefined || hasMethodOptions(requested),
      precision: requested.precision,
    };
  }
}
