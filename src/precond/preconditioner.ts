/** The built-in preconditioners. */
import type { LinearMap } from "../space/block.js";
import type { Backend } from "../backend/kernels.js";
import type { Factors } from "../space/maps.js";
import type { Space } from "../space/space.js";
import { type MatrixFacts, survey } from "../space/facts.js";
import { InputError } from "../base/errors.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { arrange, type Reordering, type ReorderingOptions, arranged, unarranged } from "./reordering.js";
import { blockDiagonal, ic0, ilu0, inverseDiagonal, ssor } from "./incomplete.js";
import { withFill } from "./level.js";
import { type Budget, OverBudget, thresholdFactors, type ThresholdOptions } from "./threshold.js";

export const builtNames = ["jacobi", "ssor", "ilu0", "ic0", "iluk", "ilut", "lu", "block-jacobi"] as const;
export type BuiltName = (typeof builtNames)[number];
export type PreconditionerName = "none" | "polynomial" | BuiltName;

export interface PreconditionerOptions extends ReorderingOptions, Partial<ThresholdOptions> {
  name: BuiltName;
  /** `iluk`: the level of fill. Default 1. */
  level?: number;
  /** `ssor`: ω, between 0 and 2. Default 1. */
  relaxation?: number;
  /** `block-jacobi`: the rows in a block (default 64), and what stands for a block's inverse (default `"lu"`). */
  blockSize?: number;
  local?: BuiltName | PreconditionerOptions;
}

/** @internal All that a preconditioner consists of: plain data, so that it can go to another thread. */
export interface Parts {
  /** Factors, the inverse of a diagonal, or the preconditioner of the diagonal blocks. */
  readonly made: Factors | Float64Array | Preconditioner;
  readonly arrangement?: Reordering;
}

/** An approximate inverse of a matrix, ready to be used in any number of solves. */
export class Preconditioner {
  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;
  /** The entries of its factors. */
  readonly entries: number;
  /** @internal The map works in place too. */
  readonly bind: (space: Space) => LinearMap;

  /** @internal */
  readonly parts: Parts;

  /** @internal */
  constructor(name: string, A: Shape, parts: Parts) {
    const [entries, bind] = asMap(parts.made, A);
    [this.name, this.rows, this.complex, this.entries, this.parts] = [name, A.rows, A.complex, entries, parts];
    this.bind = parts.arrangement ? unarranged(bind, parts.arrangement) : bind;
  }
}

type Shape = Pick<SparseMatrix, "rows" | "complex">;

const EXACT: ThresholdOptions = { dropTolerance: 0, maxFill: Infinity, pivotTolerance: 0.01 };
const defaults: Partial<Record<BuiltName, Partial<PreconditionerOptions>>> = {
  ilut: { ...EXACT, dropTolerance: 1e-3, maxFill: 50, ordering: "amd", matching: true },
  lu: { ...EXACT, ordering: "amd", matching: true },
};

/** Throws unless the preconditioner can be built from a matrix with A's symmetry. Returns any survey that it has. */
export function checkSymmetry(
  { name, local }: PreconditionerOptions,
  A: SparseMatrix,
  backend: Backend,
  facts?: MatrixFacts,
): MatrixFacts | undefined {
  if (typeof local === "object") return checkSymmetry(local, A, backend, facts);
  const position = name === "ic0" ? (facts ??= survey(A, backend)).asymmetry : undefined;
  if (!position) return facts;
  throw new InputError(
    "ERR_NOT_HERMITIAN",
    `ic0 needs a Hermitian matrix, but A is not at (${position.join(", ")}). Use ilu0.`,
  );
}

/** `known` holds what has been computed already: the arrangement that the options ask for, and the survey of A. */
export function buildPreconditioner(
  given: PreconditionerOptions,
  A: SparseMatrix,
  backend: Backend,
  budget: Budget,
  known: { arrangement?: Reordering; facts?: MatrixFacts } = {},
): Preconditioner {
  const options = { ...defaults[given.name], ...given };
  const { name, ordering = "natural" } = options;
  const plain = ordering === "natural" && !options.equilibrate && !options.matching && name !== "ilut" && name !== "lu";
  let arrangement = plain
    ? undefined
    : (known.arrangement ?? arrange(A, options, name === "lu" ? budget.work : undefined));
  if (!plain && !arrangement) throw new OverBudget(budget.bytes);
  const B = arrangement ? arranged(A, arrangement) : A;
  const facts = arrangement ? undefined : known.facts;

  let made: Factors | Float64Array | Preconditioner | number;
  if (name === "ilut" || name === "lu") {
    const expected = Math.min(
      1.1 * (arrangement!.fill?.entries ?? 2 * A.entries),
      name === "lu" ? Infinity : 3 * A.entries,
    );
    const result = thresholdFactors(B, options as ThresholdOptions, backend, budget, expected);
    const { columns } = arrangement!;
    if (typeof result !== "number") arrangement = { ...arrangement!, columns: result.order.map((j) => columns[j]) };
    made = typeof result === "number" ? result : result.factors;
  } else if (name === "block-jacobi") {
    const { local = "lu", blockSize = 64 } = options;
    made = buildPreconditioner(
      typeof local === "string" ? { name: local } : local,
      blockDiagonal(B, blockSize),
      backend,
      budget,
    );
  } else if (name === "jacobi") made = inverseDiagonal(B);
  else if (name === "ssor") made = ssor(B, options.relaxation ?? 1, backend);
  else if (name === "ic0") made = ic0(B, backend, facts);
  else if (name === "iluk") made = ilu0(withFill(B, options.level ?? 1), backend);
  else made = ilu0(B, backend, facts);
  if (typeof made === "number") throw zeroPivot(name, arrangement?.rows[made] ?? made);

  return new Preconditioner(name, A, { made, arrangement });
}

function asMap(
  made: Factors | Float64Array | Preconditioner,
  { rows, complex }: Shape,
): [number, (space: Space) => LinearMap] {
  if (made instanceof Preconditioner) return [made.entries, made.bind];
  if (made instanceof Float64Array) return [rows, (space) => space.diagonalMap(made, complex)];
  return [rows + made.lower.entries + made.upper.entries, (space) => space.factorsMap(made)];
}

function zeroPivot(name: BuiltName, row: number): InputError {
  const advice =
    name === "ic0"
      ? "It needs a positive definite matrix."
      : name === "ilut" || name === "lu"
        ? "A appears to be singular."
        : "Use ilut, or matching, which puts large entries on the diagonal.";
  return new InputError("ERR_ZERO_PIVOT", `${name} met a pivot in row ${row} that it cannot divide by. ${advice}`);
}
