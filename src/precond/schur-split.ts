/**
 * Builds a field split (Murphy, Golub and Wathen 2000; Elman, Silvester and Wathen 2014). For A = [F G; B C], the Schur
 * complement is S = C − B F⁻¹G, and Ŝ is the same with the diagonal D of F. What stands for S⁻¹ depends on F:
 *
 * - like a mass matrix: Ŝ⁻¹;
 * - like a Laplacian: diag(Ŝ)⁻¹ + θŜ⁻¹, where θ is about the least eigenvalue of D⁻¹F. The second term serves long channels and
 *   short time steps, as that of Cahouet and Chabard (1988) does;
 * - with convection: Ŝ⁻¹ (B D⁻¹F D⁻¹G) Ŝ⁻¹, the least-squares commutator (Elman, Howle, Shadid, Shuttleworth and Tuminaro 2006).
 */
import { InputError } from "../base/errors.js";
import { addMultiple } from "../matrix/data/sum.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { range } from "../space/block.js";
import type { PreconditionerOptions } from "./row.js";
import type { FieldInverse, Split } from "./fields/split.js";

/** The blocks of A, whether one process holds them or each holds some of their rows. */
export interface Blocks<Part, Matrix> {
  /** Of the rows that this process holds. */
  readonly bounds: readonly number[];
  /** Those rows, with all the columns of the second field. */
  block(to: number, from: number): SparseMatrix;
  /** The columns of L, and the rows of R, are those of this field. */
  product(L: SparseMatrix, field: number, R: SparseMatrix): SparseMatrix;
  /** For products with the vectors of this field. */
  keep(A: SparseMatrix, field: number): Matrix;
  /** The rest take a square matrix on one field. */
  diagonal(A: SparseMatrix, field: number): Float64Array;
  /** As `asymmetry` of multigrid/sample.ts. */
  asymmetry(A: SparseMatrix, field: number): number;
  invert(A: SparseMatrix, field: number, options: FieldPreconditioner): Part;
  /** As `conditionOf` of multigrid/spectrum.ts. */
  condition(A: SparseMatrix, field: number, part: Part): number;
  /** Over all processes. */
  sum(own: number): number;
}

export type FieldPreconditioner = PreconditionerOptions | { readonly data: { readonly rows: number } };

export const schurKinds = ["none", "diagonal", "product", "commutator"] as const;

export interface SplitOptions {
  readonly form: "triangular" | "diagonal";
  readonly schur: (typeof schurKinds)[number] | SparseMatrix | undefined;
  readonly preconditioners: readonly (FieldPreconditioner | undefined)[];
}

/** F is like a mass matrix if its rows add up to so much of its diagonal. */
const MASSIVE = 0.3;
/** From this asymmetry on, convection counts. */
const CONVECTIVE = 0.01;
/** θ is this over the condition of D⁻¹F. */
const CHANNEL = 4;
/** A block C with entries in fewer of its rows only pins the multipliers. */
const PINS = 0.01;
/** A pin is felt in no more rows of Ŝ than this. */
const MOST_HELD = 150;

/** Whether most rows have much left when their entries are added up. One sweep then nearly solves it. */
function isMassive<Part, Matrix>(blocks: Blocks<Part, Matrix>, A: SparseMatrix, field: number): boolean {
  const { rows, rowPointers, values, complex } = A;
  const parts = complex ? 2 : 1;
  const diagonal = blocks.diagonal(A, field);
  let balance = 0;
  for (let i = 0; i < rows; i += 7) {
    if (rowPointers[i + 1] - rowPointers[i] < 2) continue;
    let sum = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) sum += values[parts * k];
    balance += sum / diagonal[parts * i] > MASSIVE ? 1 : -3;
  }
  return blocks.sum(balance) >= 0;
}

/**
 * 1ᵀŜ1, if only a pin keeps the constant from being a null vector, and else 0. It is then about 1ᵀS1 too, and far less than
 * the diagonal suggests, so the constant needs a term of its own.
 */
function pinnedEnergy<Part, Matrix>(blocks: Blocks<Part, Matrix>, { rows, rowPointers, values }: SparseMatrix): number {
  let held = 0;
  let energy = 0;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    let size = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      sum += values[k];
      size += Math.abs(values[k]);
    }
    if (Math.abs(sum) <= 1e-10 * size) continue;
    held++;
    energy += sum;
  }
  return blocks.sum(held) <= MOST_HELD ? blocks.sum(energy) : 0;
}

function reciprocals(diagonal: Float64Array, complex: boolean, sign: number = 1): Float64Array {
  const inverse = new Float64Array(diagonal.length);
  for (let k = 0; k < diagonal.length; k += complex ? 2 : 1) {
    const size = complex ? Math.hypot(diagonal[k], diagonal[k + 1]) : Math.abs(diagonal[k]);
    inverse[k] = size > 0 ? (sign * diagonal[k]) / size / size : 1;
    if (complex && size > 0) inverse[k + 1] = (-sign * diagonal[k + 1]) / size / size;
  }
  return inverse;
}

/** The scales are complex if A is. */
function withScaledRows(
  { rows, columns, complex, rowPointers, columnIndices, values }: SparseMatrix,
  scales: Float64Array,
): SparseMatrix {
  const scaled = new Float64Array(values.length);
  const parts = complex ? 2 : 1;
  for (let i = 0; i < rows; i++) {
    const factor = { re: scales[parts * i], im: complex ? scales[2 * i + 1] : 0 };
    addMultiple(
      complex,
      rowPointers[i + 1] - rowPointers[i],
      factor,
      [values, rowPointers[i]],
      [scaled, rowPointers[i]],
    );
  }
  return new SparseMatrix(rows, columns, complex, rowPointers, columnIndices, scaled);
}

/** What later fields need of one that has been built. */
interface Field<Part, Matrix> {
  readonly inverse: FieldInverse<Part, Matrix>;
  /** Its block or Ŝ, and the sign of that one's diagonal. */
  readonly matrix: SparseMatrix;
  readonly sign: number;
  readonly massive: boolean;
}

export function buildSplit<Part, Matrix>(blocks: Blocks<Part, Matrix>, options: SplitOptions): Split<Part, Matrix> {
  const count = blocks.bounds.length - 1;
  const fields: Field<Part, Matrix>[] = [];
  for (let k = 0; k < count; k++) fields.push(buildField(blocks, fields, options));
  const pairs =
    options.form === "diagonal" ? [] : range(count).flatMap((from) => range(from).map((to) => ({ to, from })));
  return {
    bounds: blocks.bounds,
    inverses: fields.map(({ inverse }) => inverse),
    couplings: pairs.map(({ to, from }) => ({ to, from, matrix: blocks.keep(blocks.block(to, from), from) })),
  };
}

function buildField<Part, Matrix>(
  blocks: Blocks<Part, Matrix>,
  earlier: readonly Field<Part, Matrix>[],
  options: SplitOptions,
): Field<Part, Matrix> {
  const k = earlier.length;
  const C = blocks.block(k, k);
  const { complex } = C;
  const signsOf = (A: SparseMatrix): number[] => {
    const reals = blocks.diagonal(A, k).filter((_, at) => !complex || at % 2 === 0);
    return [-1, 0, 1].map((sign) =>
      blocks.sum(reals.reduce((found, entry) => found + Number(Math.sign(entry) === sign), 0)),
    );
  };
  const signOf = (A: SparseMatrix): number => {
    const [negative, , positive] = signsOf(A);
    return negative > positive ? -1 : 1;
  };
  const [negative, zero, positive] = signsOf(C);
  const given = k === 1 ? options.schur : undefined;
  const isMultiplier = k > 0 && (zero > 0 || (negative > positive ? -1 : 1) !== earlier[0].sign);
  const divided = (j: number, A: SparseMatrix): SparseMatrix =>
    withScaledRows(A, reciprocals(blocks.diagonal(earlier[j].matrix, j), complex));
  const hasSchur = given ? given !== "none" : isMultiplier;
  const terms = hasSchur
    ? range(k).map((j) => blocks.product(blocks.block(k, j), j, divided(j, blocks.block(j, k))))
    : [];
  const matrix = terms.reduce((sum, term) => sum.plus(term, -1), C);
  const sign = signOf(matrix);
  // The diagonal form is positive definite, for MINRES.
  const weight = options.form === "diagonal" ? 1 : sign;
  const chosen = options.preconditioners[k];
  const invert = (A: SparseMatrix, massive: boolean): Part =>
    blocks.invert(signOf(A) < 0 ? A.scaled(-1) : A, k, chosen ?? { name: massive ? "ssor" : "amg" });

  if (typeof given === "object") {
    if (given.rows !== C.rows || given.columns !== C.columns)
      throw new InputError(
        "ERR_SHAPE",
        `schur is ${given.rows} × ${given.columns}, but the second field needs ${C.rows} × ${C.columns}`,
      );
    return { matrix, sign, massive: false, inverse: { part: invert(given, isMassive(blocks, given, k)), weight } };
  }
  const massive = isMassive(blocks, matrix, k);
  const [F] = earlier;
  const kind =
    given ??
    (k !== 1 || !hasSchur || F.massive
      ? "product"
      : blocks.asymmetry(F.matrix, 0) > CONVECTIVE && options.form !== "diagonal"
        ? "commutator"
        : "both");
  if (kind === "none" || kind === "product")
    return { matrix, sign, massive, inverse: { part: invert(matrix, massive), weight } };
  if (kind === "commutator") {
    const steps = [divided(0, blocks.block(0, 1)), divided(0, F.matrix), blocks.block(1, 0)];
    const between = steps.map((A, step) => ({ matrix: blocks.keep(A, step === 0 ? 1 : 0), rows: A.rows }));
    return { matrix, sign, massive, inverse: { part: invert(matrix, massive), weight: -weight * sign, between } };
  }
  const onlyPins = negative + positive < PINS * zero;
  const entries = blocks.diagonal(onlyPins ? terms[0].scaled(-1) : matrix, k);
  const diagonal = { inverse: reciprocals(entries, complex, weight * sign), complex };
  if (kind === "diagonal") return { matrix, sign, massive, inverse: { diagonal, weight } };
  const least = Math.min(CHANNEL / blocks.condition(F.matrix, 0, F.inverse.part!), 1);
  const energy = complex ? 0 : sign * pinnedEnergy(blocks, matrix);
  const constant = energy > 0 ? weight / energy : undefined;
  return {
    matrix,
    sign,
    massive,
    inverse: { diagonal, part: invert(matrix, massive), weight: weight * least, constant },
  };
}
