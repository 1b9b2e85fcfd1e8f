/** What a row of the table of preconditioners holds. */
import type { OptionRules } from "../base/option-rules.js";
import type { WorkMeter } from "../base/work-meter.js";
import type { ZeroPivot } from "../direct/factors.js";
import type { ThresholdOptions } from "../direct/row-lu.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { ReorderingOptions } from "../ordering/reordering.js";
import type { Arena } from "../space/arena.js";
import type { Budget } from "./budget.js";
import type { Fields } from "./fields/labels.js";
import type { PreconditionerForm } from "./forms.js";
import type { Tried } from "./zero-pivot.js";

export type BuiltName =
  | "jacobi"
  | "ssor"
  | "ilu0"
  | "ic0"
  | "iluk"
  | "ilut"
  | "lu"
  | "cholesky"
  | "ldl"
  | "block-jacobi"
  | "amg"
  | "field-split"
  | "approximate-cholesky";
/** A built-in preconditioner, by name. */
export type PreconditionerName = "none" | "polynomial" | BuiltName;

/** A built-in preconditioner with its options. Each says which preconditioners take it. */
export interface PreconditionerOptions extends ReorderingOptions, Partial<ThresholdOptions> {
  name: BuiltName;
  /** `iluk`: the level of fill. Default 1. */
  level?: number;
  /** `lu`, `cholesky` and `ldl`: that of the factors. Default: double, unless one automatic solve is all that they serve. */
  precision?: "single" | "double";
  /** `lu`, `cholesky` and `ldl`: large fronts are block low-rank to this tolerance, such as 1e-4. Default 0, for none. */
  compression?: number;
  /** `ssor`: ω, between 0 and 2. Default 1. */
  relaxation?: number;
  /** `approximate-cholesky`: the seed of its samples (default 0), and the copies of each edge, 1 to 8 (default 1). */
  seed?: number;
  copies?: number;
  /** `amg`: how it coarsens. Default: whichever suits A. */
  coarsening?: "aggregation" | "classical";
  /** `amg`: the share of its row's largest from which a connection is strong. Default 0.3, and 0.05 for systems. */
  strengthThreshold?: number;
  /** `amg`: a level with no more rows is factored. Default 1000. */
  coarsestRows?: number;
  /** `amg`: columns on which A nearly vanishes away from the boundary, such as those of `rigidBodyModes`. */
  nearNullSpace?: MatrixLike;
  /** `block-jacobi`: the rows in a block (default 64). `amg`: the unknowns of a node (default: found from A). */
  blockSize?: number;
  /** `block-jacobi`: what stands for a block's inverse. Default `"lu"`. */
  local?: BuiltName | PreconditionerOptions;
  /** `field-split`: the rows of each field, or for each row the number of its field. Default: those of a saddle point. */
  fields?: Fields;
  /** `field-split`: default `"triangular"`, or `"diagonal"` under a method that needs a Hermitian preconditioner. */
  form?: "triangular" | "diagonal";
  /** `field-split`: what stands for the Schur complement of the second field, or a matrix like it. Default: whichever suits A. */
  schur?: "none" | "diagonal" | "product" | "commutator" | MatrixLike;
  /** `field-split`: one for each field, which may be a result of `createPreconditioner`. Default: `"amg"`, or `"ssor"` for a mass matrix. */
  preconditioners?: readonly (
    BuiltName | PreconditionerOptions | { readonly rows: number; readonly bytes: number } | undefined
  )[];
}

/** What a builder works from. */
export interface BuildContext {
  /** A, after the scaling and the ordering that the options ask for. */
  readonly A: StoredMatrix;
  /** With the row's defaults filled in. */
  readonly options: PreconditionerOptions;
  readonly budget: Budget;
  /** Owns the large arrays. Those that the form does not hold are given back when it is built. */
  readonly arena: Arena;
  /** Heeds the budget's signal. */
  readonly meter: WorkMeter;
  /** What the ordering predicts of a complete factorisation, if it predicts anything. */
  readonly fill: Fill | undefined;
  /** Builds another preconditioner as a part of this one. */
  part(options: PreconditionerOptions, matrix: SparseMatrix): Built;
}

/** The inverse of A with its columns in `order`, if the builder exchanged any; or the row of a pivot that it cannot divide by. */
export type Built =
  | {
      readonly form: PreconditionerForm;
      readonly order?: Int32Array;
      /** Whether it has found A too ill-conditioned for an iteration in single precision. */
      readonly needsDouble?: boolean;
    }
  | ZeroPivot;

export interface Size {
  readonly rows: number;
  readonly entries: number;
  readonly complex: boolean;
}

/** The entries below the diagonal of a complete factor. */
export interface Fill {
  readonly entries: number;
}

export interface PreconditionerRow {
  /** Those that it takes besides the orderings and scalings. */
  readonly options: OptionRules;
  readonly defaults?: Partial<PreconditionerOptions>;
  /** What it requires of A. A matching is not symmetric, so such a row takes none. */
  readonly needs?: "hermitian" | "symmetry";
  /** Whether it is Hermitian positive definite if A is Hermitian with a positive diagonal, and no matching is asked for. */
  readonly definite: boolean | ((options: PreconditionerOptions) => boolean);
  /** Whether it is the direct solver's factors, which scale and order A by themselves. */
  readonly complete?: boolean;
  /** Whether it is no larger than A, and so does not count against `memoryLimit` either. */
  readonly likeA?: boolean;
  /** Whether it has entries where A has none, so that a dense row or column must come last. */
  fills?(options: PreconditionerOptions): boolean;
  /** Whether it exchanges columns as it goes. */
  readonly pivots?: boolean;
  /** What to say after a zero pivot. */
  remedy(tried: Tried, options: PreconditionerOptions): string;
  build(context: BuildContext): Built;
  /** A prediction, from the size of A and, where an ordering has given it, the fill. */
  bytes(size: Size, options: PreconditionerOptions, fill?: Fill): number;
}
