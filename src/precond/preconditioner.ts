import type { BackendName } from "../backend/kernels.js";
import { claim } from "../base/claims.js";
import { InputError } from "../base/errors.js";
import { checkRules, type OptionRules } from "../base/option-rules.js";
import { WorkMeter } from "../base/work-meter.js";
import type { ZeroPivot } from "../direct/factors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { apartFrom, type Output, toOutput } from "../matrix/output.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { isSymmetric } from "../matrix/transpose.js";
import { looksDefinite, looksNegative, StoredMatrix } from "../operator/stored-matrix.js";
import { denseLines } from "../ordering/dense.js";
import { findReordering, reordered } from "../ordering/reordering.js";
import { bytesIn, Arena } from "../space/arena.js";
import type { LinearMap } from "../space/block.js";
import { withWorkspace } from "../space/choose.js";
import { applyInPanels } from "../space/panels.js";
import type { Space } from "../space/space.js";
import { type Budget } from "./budget.js";
import { bindForm, entriesOf, type PreconditionerForm, levelsOf, undoing } from "./forms.js";
import type { Built, PreconditionerOptions } from "./row.js";
import { isDefinite, preconditionerNamed, predictedBytes } from "./table.js";
import { transposedForm } from "./transposed-form.js";
import { unmatched, zeroPivot } from "./zero-pivot.js";

/** @internal All that a preconditioner consists of: plain data, so that it can go to another thread. */
export interface PreconditionerData {
  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;
  /** Whether it is known to be Hermitian positive definite. */
  readonly definite: boolean;
  readonly negative: boolean;
  /** Whether an iteration in single precision is known to be of no use. */
  readonly needsDouble?: boolean;
  readonly form: PreconditionerForm;
  /** Where it was built. */
  readonly backend?: BackendName;
}

/** The options of a preconditioner's `apply`. */
export interface ApplyOptions {
  /** Applies M⁻ᵀ, or with `"conjugate"` M⁻ᴴ. Default false. */
  transpose?: boolean | "conjugate";
  /** Takes the result, and may be X itself. Default: a new matrix. */
  out?: Output;
  /** Default: all available cores. */
  threads?: number;
}

const applyRules: OptionRules = {
  transpose: { kind: "flag", or: "conjugate" },
  out: { kind: "matrix" },
  threads: { kind: "integer", least: 1, most: 256 },
};

/** What can stand in the place of a built preconditioner, as the result of `factorize` can. */
export abstract class PreconditionerSource {
  abstract toPreconditioner(): Preconditioner;
}

/** @internal */
export const isBuilt = (given: unknown): given is Preconditioner | PreconditionerSource =>
  given instanceof Preconditioner || given instanceof PreconditionerSource;

/** @internal */
export const builtOf = (given: Preconditioner | PreconditionerSource): Preconditioner =>
  given instanceof Preconditioner ? given : given.toPreconditioner();

/** An approximate inverse of a matrix, ready to be used in any number of solves. */
export class Preconditioner {
  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;
  /** The entries of its factors, or of its levels and the transfers between them. */
  readonly entries: number;
  /** The memory that it holds. */
  readonly bytes: number;
  /** `amg`: the size of the matrix on each level, finest first. */
  readonly levels: readonly { readonly rows: number; readonly entries: number }[] | undefined;
  /** @internal */
  readonly data: PreconditionerData;

  /** @internal */
  constructor(data: PreconditionerData) {
    [this.name, this.rows, this.complex, this.entries] = [data.name, data.rows, data.complex, entriesOf(data.form)];
    [this.bytes, this.levels] = [bytesIn(data.form), levelsOf(data.form)?.map((size) => ({ ...size }))];
    this.data = data;
  }

  /** M⁻¹X, for any number of columns: what a solve would apply to its residuals. */
  apply(X: MatrixLike, options: ApplyOptions = {}): DenseMatrix {
    const { transpose = false, out, threads } = checkRules(options, applyRules);
    const block = toDense("X", X);
    if (block.rows !== this.rows)
      throw new InputError(
        "ERR_SHAPE",
        `The preconditioner has ${this.rows} rows, but X is ${block.rows} × ${block.columns}`,
      );
    const Y = toOutput(out, block, block.complex || this.complex);
    const form = transpose ? transposedForm(this.data.form, transpose === "conjugate" && this.complex) : this.data.form;
    withWorkspace(this.data.backend, (workspace) =>
      applyInPanels(workspace, (space) => bindForm(form, space), apartFrom(block, Y), Y, { threads }),
    );
    return Y;
  }

  /** @internal */
  bind(space: Space): LinearMap {
    return bindForm(this.data.form, space);
  }
}

/** @internal It lies in the arena, and is void once that is released. */
export function buildPreconditioner(
  options: PreconditionerOptions,
  A: StoredMatrix,
  budget: Budget,
  arena: Arena = new Arena(A.backend),
): Preconditioner {
  checkNeeds(options, A);
  let built: Built | undefined;
  try {
    built = buildForm(options, A, budget, arena);
  } finally {
    arena.release(built);
  }
  if ("badRow" in built) throw refusal(options, A.matrix, built);
  return preconditionerFrom(options, A, built);
}

/** @internal */
export function preconditionerFrom(
  options: PreconditionerOptions,
  { matrix: { rows, complex }, facts, backend }: StoredMatrix,
  { form, needsDouble }: Exclude<Built, ZeroPivot>,
): Preconditioner {
  const { name } = options;
  const definite = form.kind === "complete" ? form.factors.definite : isDefinite(options) && looksDefinite(facts);
  const negative = isDefinite(options) && looksNegative(facts);
  return new Preconditioner({ name, rows, complex, definite, negative, needsDouble, form, backend: backend.name });
}

function checkNeeds({ name, local }: PreconditionerOptions, A: StoredMatrix): void {
  if (typeof local === "object") return checkNeeds(local, A);
  const { needs, complete } = preconditionerNamed(name);
  const position = needs && A.facts.asymmetry;
  if (!position || (needs === "symmetry" && A.matrix.complex && isSymmetric(A.matrix))) return;
  throw new InputError(
    "ERR_NOT_HERMITIAN",
    `${name} needs a Hermitian${needs === "symmetry" ? " or symmetric" : ""} matrix, but A is not at (${position.join(", ")}). Use ${complete ? "lu" : "ilu0"}.`,
  );
}

function refusal(given: PreconditionerOptions, A: SparseMatrix, { badRow, unmatchable }: ZeroPivot): InputError {
  if (unmatchable) return unmatched(A, badRow);
  const row = preconditionerNamed(given.name);
  const options = { ...row.defaults, ...given };
  const tried = { A, matching: Boolean(options.matching), pivotTolerance: options.pivotTolerance, inBlocks: false };
  return zeroPivot(given.name, A, badRow, row.remedy(tried, options));
}

function buildForm(given: PreconditionerOptions, A: StoredMatrix, budget: Budget, arena: Arena): Built {
  const row = preconditionerNamed(given.name);
  const options = { ...row.defaults, ...given };
  const meter = new WorkMeter(budget.signal);
  const fills = row.fills?.(options) ?? false;
  const asGiven = (options.ordering ?? "natural") === "natural" && !options.equilibrate && !options.matching;
  const plain = row.complete || (asGiven && !row.pivots && !(fills && denseLines(A.matrix, meter)));
  const reordering = plain ? undefined : findReordering(A.matrix, options, fills, undefined, meter, A.backend);
  if (typeof reordering === "number") return { badRow: reordering, unmatchable: true };

  if (!row.complete)
    claim(
      "preconditioners",
      predictedBytes(options, A.matrix, reordering?.fill),
      budget.signal,
      row.likeA ? Infinity : budget.bytes,
    );
  // A coarsest level or a field is no concern of the caller's, and its pattern is not that of the next matrix.
  const ofPart = {
    ...budget,
    columns: undefined,
    ...(given.name !== "block-jacobi" && { onSetUp: undefined, analyses: undefined }),
    ...(given.name === "field-split" && { coarsenings: undefined }),
  };
  const built = row.build({
    A: reordering ? new StoredMatrix(reordered(A.matrix, reordering, meter), A.backend) : A,
    options,
    budget,
    arena,
    meter,
    fill: reordering?.fill,
    part(inner, matrix) {
      const stored = new StoredMatrix(matrix, A.backend);
      if (given.name === "field-split") checkNeeds(inner, stored);
      return buildForm(inner, stored, ofPart, arena);
    },
  });
  if ("badRow" in built) return row.complete ? built : { badRow: reordering?.rows[built.badRow] ?? built.badRow };
  return reordering ? { form: undoing(reordering, built.form, built.order) } : built;
}
