/** The options of `factorize` and `schurComplement`, and how a call with them begins and ends. */
import type { Backend, BackendName } from "../../backend/kernels.js";
import { BackendError, BlockKrylovError, inOurTerms } from "../../base/errors.js";
import { Deadline, heed, Interrupted } from "../../base/interrupt.js";
import { checkRules, type OptionRules } from "../../base/option-rules.js";
import type { Transposition } from "../../direct/frontal-map.js";
import type { Resources } from "../../direct/options.js";
import type { SetUpProgress } from "../../direct/progress.js";
import { defaultMemoryLimit } from "../../driver/memory.js";
import type { Output } from "../../matrix/output.js";
import { type Ordering, orderings } from "../../ordering/reordering.js";
import { withDeadline } from "../inputs.js";
import { optionRules } from "../options.js";

/** What any call on factors may set for itself. */
export interface FactorCallOptions {
  /** Ends the call with `ERR_ABORTED`. */
  signal?: AbortSignal;
  /** Seconds after which a call ends with `ERR_TIME_LIMIT`. */
  timeLimit?: number;
  /** Called as a factorisation or an inversion goes on. */
  onSetUp?: (progress: SetUpProgress) => void;
}

/** The options of `schurComplement`. */
export interface SchurOptions extends FactorCallOptions {
  /** Default: minimum degree, or nested dissection where that pays. */
  ordering?: Ordering;
  /** A pivot is at least this share of the largest entry in its column. Default 0.01. */
  pivotTolerance?: number;
  /** The most bytes of factors and fronts. Default: half of the machine's memory. */
  memoryLimit?: number;
  /** Default: all available cores. Small problems stay on one. */
  threads?: number;
  /** Default `"native"`, or `"wasm"` where the addon does not load. */
  backend?: Exclude<BackendName, "js">;
}

/** Cholesky needs a positive definite A, and LDL a Hermitian or complex symmetric one. */
export type FactorKind = "cholesky" | "ldl" | "lu";

/** The options of `factorize`. They hold for all later calls too. */
export interface FactorizeOptions extends SchurOptions {
  /** Default: what suits the values of A. */
  kind?: FactorKind;
}

/** The options of a factorization's `solve`. */
export interface FactorSolveOptions extends FactorCallOptions {
  /** Solves AᵀX = B, or with `"conjugate"` AᴴX = B. Default false. */
  transpose?: Transposition;
  /** Takes X, and may be B itself. Default: a new matrix. */
  out?: Output;
}

const { signal, timeLimit, onSetUp, memoryLimit, threads, transpose } = optionRules;
export const callRules: OptionRules = { signal, timeLimit, onSetUp };
export const rootRules: OptionRules = { ...callRules, out: { kind: "matrix" } };
export const solveRules: OptionRules = { ...rootRules, transpose };
export const schurRules: OptionRules = {
  ...callRules,
  ordering: { kind: "choice", choices: orderings, help: "the order of the unknowns in the factors" },
  pivotTolerance: { kind: "number", most: 1, help: "least share that a pivot is of its column (0.01)" },
  memoryLimit,
  threads,
  backend: { kind: "choice", choices: ["native", "wasm"], help: optionRules.backend.help },
};

export const factorizeRules: OptionRules = {
  kind: { kind: "choice", choices: ["cholesky", "ldl", "lu"], help: "the factors (what suits A)" },
  ...schurRules,
};

export function checkFactorizeOptions(options: FactorizeOptions): FactorizeOptions {
  return checkRules(options, factorizeRules);
}

/** Runs one call, with its limits. */
export function underLimits<Result>(
  options: SchurOptions,
  backend: Backend,
  work: (resources: Resources) => Result,
): Result {
  if (!backend.compiled)
    throw new BackendError("Open factors need the native or the wasm backend, and neither has loaded.");
  const { signal: stop } = withDeadline(options, backend);
  const { memoryLimit: bytes = defaultMemoryLimit(), threads: count = backend.threads } = options;
  try {
    heed(stop);
    return work({ bytes, work: Infinity, threads: count, signal: stop, onSetUp: options.onSetUp });
  } catch (error) {
    if (!(error instanceof Interrupted)) throw inOurTerms(error);
    if (stop instanceof Deadline && stop.expired)
      throw new BlockKrylovError(
        "ERR_TIME_LIMIT",
        `The call has reached its timeLimit of ${options.timeLimit} s. Raise it.`,
      );
    throw aborted(stop?.reason);
  }
}

export function aborted(reason: unknown): BlockKrylovError {
  return new BlockKrylovError(
    "ERR_ABORTED",
    "The call was aborted",
    reason === undefined ? undefined : { cause: reason },
  );
}
