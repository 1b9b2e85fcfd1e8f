/** The options and the results of `eigs` and `svds`. */
import type { BackendName } from "../../backend/kernels.js";
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { checkRules, type OptionRules } from "../../base/option-rules.js";
import type { HistoryEntry, Status } from "../../driver/result.js";
import type { MatrixLike } from "../../matrix/convert.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { OperatorLike } from "../../operator/matrix-free.js";
import { optionRules } from "../options.js";
import { limitRules, type RunLimits, USUAL_TOLERANCE } from "../run/run.js";
import type { SolveOptions } from "../types.js";

/** What `eigs` and `svds` share with each other, and the limits that they share with `solve`. */
export interface SpectrumOptions extends RunLimits {
  /** How many pairs or triplets. Default 6, or all if there are fewer. */
  count?: number;
  /** The most that any of the `residuals` may be. Default 1e-10. */
  tolerance?: number;
  /** Vectors that are near those that are wanted, such as the result for a nearby matrix. For `svds`, right singular ones. */
  start?: MatrixLike;
}

/** How the pairs were found. */
export type EigenMethod = "dense" | "krylov-schur" | "shift-invert" | "lobpcg";

/** The options of `eigs`. Give at most one of `which`, `near` and `interval`. */
export interface EigsOptions extends SpectrumOptions {
  /** The M of Ax = λMx, or a column with its diagonal. It may be singular. Default: the identity. */
  mass?: MatrixLike | OperatorLike;
  /** Default `"smallest"`. For a Hermitian problem those are the ends of the real line, and for any other they go by modulus. */
  which?: "smallest" | "largest" | "largest-real";
  /** Those nearest to this point. */
  near?: number | Complex;
  /** All from the first number to the second, for a stored Hermitian problem. It takes no `count`. */
  interval?: readonly [number, number];
  /** With `true`, a problem that is not Hermitian is an error. With `false`, one that is goes as any other. Default: as it is found. */
  hermitian?: boolean;
  /** Default `"auto"`. */
  method?: EigenMethod | "auto";
  /** For LOBPCG, which it implies: any that `solve` takes, for A. Default: multigrid where that suits. */
  preconditioner?: SolveOptions["preconditioner"];
}

/** The options of `svds`. */
export interface SvdsOptions extends SpectrumOptions {
  /** Default `"largest"`. */
  which?: "smallest" | "largest";
}

/** What a result of `eigs` and one of `svds` both hold. */
export interface SpectrumResult {
  /** That of its JSON form. */
  readonly version?: number;
  /** Whether all that were asked for are there, and meet the tolerance. */
  readonly converged: boolean;
  readonly status: Status;
  /** The backward error of each, from products with the vectors that are returned. */
  readonly residuals: Float64Array;
  /** The steps, and the vectors that they multiplied by A or solved for. */
  readonly iterations: number;
  readonly matvecs: number;
  readonly factorisations: number;
  /** One entry for each step. Its `residual` is the largest estimate among the pairs at work. */
  readonly history: readonly HistoryEntry[];
  readonly backend: BackendName;
  readonly seconds: number;
}

/** The pairs of a result of `eigs`. `residuals[j]` is ‖Ax − λMx‖ / ((‖A‖ + |λ|‖M‖)‖x‖). */
interface Eigenpairs<Values> extends SpectrumResult {
  readonly values: Values;
  /** Column j belongs to value j. */
  readonly vectors: DenseMatrix;
  /** Whether it is certain, from the inertia or from all eigenvalues, that none has been missed. */
  readonly proved: boolean;
  readonly method: EigenMethod;
}

/** The values rise, and the vectors are orthonormal in the inner product of M. */
export interface HermitianEigenpairs extends Eigenpairs<Float64Array> {
  readonly hermitian: true;
}

/** The value that is wanted most comes first, and each vector has norm 1. */
export interface GeneralEigenpairs extends Eigenpairs<readonly Complex[]> {
  readonly hermitian: false;
}

/** What `eigs` returns. */
export type EigsResult = HermitianEigenpairs | GeneralEigenpairs;

/** The same, as far as the options settle whether the problem is Hermitian. */
export type EigsResultFor<Options> = Options extends { hermitian: true } | { interval: object }
  ? HermitianEigenpairs
  : Options extends { hermitian: false }
    ? GeneralEigenpairs
    : EigsResult;

/** What `svds` returns. `residuals[j]` is the larger of ‖Av − σu‖ and ‖Aᴴu − σv‖, over ‖A‖. */
export interface SvdsResult extends SpectrumResult {
  /** From the largest down. */
  readonly values: Float64Array;
  readonly U: DenseMatrix;
  readonly V: DenseMatrix;
  readonly method: "dense" | "krylov-schur" | "golub-kahan" | "shift-invert";
}

export const USUAL_COUNT = 6;

const spectrumRules: OptionRules = {
  count: { kind: "integer", least: 0, help: `how many to find (${USUAL_COUNT})` },
  tolerance: { kind: "number", most: 1, help: `backward error to reach (${USUAL_TOLERANCE})` },
  start: { kind: "matrix", help: "vectors to start from" },
  ...limitRules,
};

export const eigsRules: OptionRules = {
  mass: { kind: "matrix", help: "the M of Ax = λMx" },
  which: {
    kind: "choice",
    choices: ["smallest", "largest", "largest-real"],
    help: "the end of the spectrum (smallest)",
  },
  near: { kind: "shift", help: "find those nearest to this real or complex number" },
  interval: { kind: "interval", help: "find all between two numbers" },
  hermitian: { kind: "flag", help: "whether to treat the problem as Hermitian (as it is found)" },
  method: {
    kind: "choice",
    choices: ["auto", "dense", "krylov-schur", "shift-invert", "lobpcg"],
    help: "the method (auto)",
  },
  preconditioner: { ...optionRules.preconditioner, help: "for LOBPCG" },
  ...spectrumRules,
};

export function checkEigsOptions(options: EigsOptions): EigsOptions {
  const checked = checkRules(options, eigsRules);
  const { interval, method = "auto", preconditioner } = checked;
  const given = ["which", "near", "interval"].filter((name) => name in checked);
  const refuse = (message: string): never => {
    throw new InputError("ERR_OPTION", message);
  };
  if (given.length > 1) refuse(`Give only one of ${given.join(" and ")}`);
  if (interval && "count" in checked) refuse("An interval has as many eigenvalues as it has, so it takes no count");
  if (preconditioner !== undefined && method !== "auto" && method !== "lobpcg")
    refuse(`The method ${method} takes no preconditioner`);
  const chosen = preconditioner === undefined ? method : "lobpcg";
  if ((chosen === "lobpcg" || chosen === "krylov-schur") && (interval || "near" in checked))
    refuse(
      `${chosen} finds only the ends of a spectrum. For ${given[0]}, leave out ${preconditioner ? "preconditioner" : "method"}.`,
    );
  return { ...checked, method: chosen };
}

export function checkSvdsOptions(options: SvdsOptions): SvdsOptions {
  return checkRules(options, { ...spectrumRules, which: { kind: "choice", choices: ["smallest", "largest"] } });
}
