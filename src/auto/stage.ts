import type { Horizon } from "../driver/stall.js";
import type { MethodOptions } from "../methods/method.js";
import type { MethodName } from "../methods/table.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import type { Size } from "../precond/row.js";
import type { MatrixFacts } from "../space/facts.js";
import type { Candidates } from "./candidates.js";
import type { PreconditionerKind } from "./costs.js";

/** A method and a preconditioner that are tried on some columns, and why. */
export interface Stage {
  /** That of its rule, or `"named"`. */
  readonly name: string;
  readonly method: MethodName;
  readonly preconditioning: Preconditioning;
  readonly reason: string;
  /** In addition to the caller's, which prevail. */
  readonly options?: MethodOptions;
  /** The most columns that it takes at a time. */
  readonly panelWidth?: number;
  readonly horizon?: Horizon;
  /** Whether plain refinement goes first, and the method only finishes what that leaves. */
  readonly refines?: boolean;
  /** Whether the failure that led here speaks of the matrix and not of a column, so that fresh columns join in. */
  readonly takesFreshColumns?: boolean;
  /** If the planner chose it: what it should cost, and the routes that have failed on these columns. */
  readonly forecast?: Forecast;
  readonly tried?: readonly string[];
}

/** In the units of the cost model. */
export interface Forecast {
  /** The set-up that this stage has caused, that with the solve of all columns that are left, and one product of it. */
  readonly build: number;
  readonly total: number;
  readonly product: number;
  /** What its preconditioner costs to build, and if that may be worth keeping for the next matrix, its kind. */
  readonly worth: number;
  readonly kind: PreconditionerKind | "complete" | undefined;
  /** Whether its columns have been in another stage. */
  readonly resumes: boolean;
}

export type Proposal = Omit<Stage, "name" | "takesFreshColumns">;

/** A row of the automatic choice. */
export interface StageRule extends Pick<Stage, "name" | "takesFreshColumns"> {
  /** Nothing where it does not apply. */
  propose(situation: Situation): Proposal | undefined;
}

/** What the automatic choice knows of a matrix whose entries are stored. */
export interface Known {
  readonly size: Size;
  readonly facts: MatrixFacts;
  readonly candidates: Candidates;
  /** Whether CG is worth trying. */
  readonly looksDefinite: boolean;
  /** Whether floats are faster than doubles on this backend. */
  readonly singlePays: boolean;
}

export interface Situation {
  readonly rows: number;
  /** The columns that are still to be solved. */
  readonly columns: number;
  readonly complex: boolean;
  readonly threads: number;
  /** Undefined if A is a function. */
  readonly stored: Known | undefined;
  /** The caller's preconditioner, or one kept from an earlier matrix. It is then the only one. */
  readonly fixed: Preconditioning | undefined;
  /** The method for the last stages, and whether the caller's options rule out the short recurrences. */
  readonly long: MethodName;
  readonly longOnly: boolean;
  /** Whether A is known to be singular, so that b may have no solution. */
  readonly singular: boolean;
  /** Whether it is likely to have null vectors that only complete factors would show. */
  readonly floats: boolean;
  readonly precision: MethodOptions["precision"];
}
