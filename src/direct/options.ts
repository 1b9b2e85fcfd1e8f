/** What a complete factorisation is asked for, and what it may use. */
import { InputError } from "../base/errors.js";
import type { Ordering } from "../ordering/reordering.js";
import type { Observers } from "./progress.js";
import type { AnalysisCache } from "./symbolic.js";

export interface DirectOptions {
  /** `"lu"` takes whichever form suits A. */
  readonly name: "lu" | "cholesky" | "ldl";
  readonly ordering?: Ordering;
  /** Default: true. */
  readonly equilibrate?: boolean;
  /** Default: where the diagonal is weak. */
  readonly matching?: boolean;
  readonly pivotTolerance?: number;
  readonly precision?: "single" | "double";
  /** The tolerance of block low-rank fronts. Default: 0, for complete factors. */
  readonly compression?: number;
}

export interface Resources extends Observers {
  readonly bytes: number;
  /** The most multiplications of a factorisation that goes row by row. */
  readonly work: number;
  readonly threads?: number;
  /** All the columns that the factors will be refined on. Without that number they stay in double precision. */
  readonly columns?: number;
  /** Lets matrices of one pattern share their symbolic analysis. */
  readonly analyses?: AnalysisCache;
  /** Whether to go on past a zero pivot, so that the factors show the null vectors. */
  readonly passesZeros?: boolean;
}

export class OverBudget extends InputError {
  constructor(bytes: number) {
    super(
      "ERR_TOO_LARGE",
      `The factors need more than the ${bytes} bytes that memoryLimit allows. Drop more, or raise it.`,
    );
  }
}
