import type { Verdict } from "../driver/column.js";
import { defaultMemoryLimit } from "../driver/memory.js";
import { type MethodName, methodNamed } from "../methods/table.js";
import type { LinearOperator } from "../operator/operator.js";
import { looksDefinite } from "../operator/stored-matrix.js";
import type { Budget } from "../precond/budget.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import { Candidates } from "./candidates.js";
import { iterationCost } from "./costs.js";
import { hasMethodOptions, type Varying, type Wishes } from "./method-choice.js";
import type { Known, Situation, Stage, StageRule } from "./stage.js";
import { stageRules } from "./stages.js";

/** What a selector is told of the caller's options. */
export interface Brief {
  readonly wishes: Wishes;
  /** The named method, or the one that `"auto"` runs where no short recurrence applies. */
  readonly method: MethodName;
  readonly varying: Varying;
  /** The caller's preconditioner, or one that is kept from an earlier matrix. */
  readonly fixed: Preconditioning | undefined;
  /** Whether A is known to be singular. */
  readonly singular: boolean;
  /** Whether more systems are to come. */
  readonly sequence: boolean;
  readonly outlook: Pick<Budget, "columns" | "keeper">;
}

/** Says what runs on one matrix: the caller's method, or the stages of the automatic choice. It learns as they run. */
export class StageSelector {
  /** The preconditioner that last solved a column. */
  latest: Preconditioning | undefined;
  private readonly candidates: Candidates | undefined;
  /** The rules that are always weighed, but have been tried and have failed. */
  private readonly refused = new Set<string>();
  /** Set when CG has broken down. */
  private provedIndefinite = false;
  /** The products and the columns of the iterative solves on this matrix. */
  private spent = { products: 0, columns: 0 };

  constructor(
    private readonly A: LinearOperator,
    readonly brief: Brief,
    /** The name of the rule at which fresh columns begin: the last that solved any. */
    public base?: string,
  ) {
    if (this.automatic && A.assembled) {
      this.candidates = new Candidates(A.assembled, (brief.wishes.memoryLimit ?? defaultMemoryLimit()) / 2, {
        ...brief.outlook,
        passesZeros: true,
      });
    }
  }

  get automatic(): boolean {
    return (this.brief.wishes.method ?? "auto") === "auto";
  }

  /** The least residual that rounding allows, for an x of norm 1. */
  get roundingLevel(): number {
    return this.candidates ? 4e-16 * this.A.assembled!.facts.largest : 0;
  }

  /** Lets the options of the solve under way reach a factorisation. */
  heed({ signal, onSetUp, threads }: Candidates["call"]): void {
    if (this.candidates) this.candidates.call = { signal, onSetUp, threads };
  }

  /** The first stage that applies after one that has failed or, with none, for columns that have not been tried. */
  next(shape: Pick<Situation, "rows" | "columns" | "complex">, failed?: Stage): Stage | undefined {
    const { method, fixed } = this.brief;
    if (!this.automatic)
      return failed ? undefined : { name: "named", method, preconditioning: fixed!, reason: "it was named" };
    const situation = this.situation(shape);
    const rules = failed
      ? rulesFrom(failed.name).slice(1)
      : new Set([...stageRules.filter(({ alwaysWeighed }) => alwaysWeighed), ...rulesFrom(this.base), ...stageRules]);
    for (const { name, takesFreshColumns, propose } of rules) {
      const proposal = this.refused.has(name) ? undefined : propose(situation);
      if (proposal) return { ...proposal, name, takesFreshColumns };
    }
    return undefined;
  }

  /** Learns from a panel that this stage has run on. */
  record({ name, method, preconditioning }: Stage, products: number, solved: number, failed: readonly Verdict[]): void {
    const weighed = stageRules.find((rule) => rule.name === name)?.alwaysWeighed;
    if (weighed && failed.length > solved) this.refused.add(name);
    const brokeDown = failed.some(({ status }) => status === "breakdown");
    if (brokeDown && methodNamed(method).needs === "positive-definite") this.provedIndefinite = true;
    if (solved === 0) return;
    this.latest = preconditioning;
    this.candidates?.keepOnly(preconditioning);
    if (weighed || !this.automatic) return;
    this.base = name;
    this.spent = { products: this.spent.products + products, columns: this.spent.columns + solved };
  }

  private situation(shape: Pick<Situation, "rows" | "columns" | "complex">): Situation {
    const { spent, candidates } = this;
    const { wishes, method, varying, fixed, singular, sequence } = this.brief;
    const { assembled } = this.A;
    const stored: Known | undefined = assembled && {
      size: assembled,
      facts: assembled.facts,
      candidates: candidates!,
      looksDefinite: !this.provedIndefinite && !assembled.subdomain.overlaps && looksDefinite(assembled.facts),
      singlePays: !assembled.subdomain.stored.backend.prefersDouble,
    };
    // A solver that has had so many columns on this matrix may expect as many again.
    const expected = shape.columns + (sequence ? spent.columns : 0);
    return {
      ...shape,
      stored,
      fixed,
      singular,
      long: method,
      longOnly: varying !== undefined || hasMethodOptions(wishes),
      precision: wishes.precision,
      outlook:
        spent.columns > 0 && assembled ? (spent.products / spent.columns) * iterationCost(assembled) * expected : 0,
    };
  }
}

function rulesFrom(name: string | undefined): readonly StageRule[] {
  return stageRules.slice(
    Math.max(
      0,
      stageRules.findIndex((rule) => rule.name === name),
    ),
  );
}
