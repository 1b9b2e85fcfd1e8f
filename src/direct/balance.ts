/** What the values of A decide before any ordering: the form of its factors, its scaling, and which pivots to aim for. */
import type { FactorForm } from "../backend/direct-kernels.js";
import type { KernelCallback } from "../backend/ordering-kernels.js";
import { equilibrate, type Scaling } from "../matrix/scaling.js";
import { isSymmetric } from "../matrix/transpose.js";
import { isHermitian, type StoredMatrix } from "../operator/stored-matrix.js";
import { denseLimit } from "../ordering/dense.js";
import { csrOf } from "../space/sparse-algebra.js";
import { meterOf } from "./progress.js";

/** With its diagonal scaled to between 1/2 and 2, a matrix with no entry above this needs no matching. */
const STRONG = 16;
/** Up to so many rows, a symmetric form saves too little to be worth taking for a matrix that is only near to one. */
const FEW_ROWS = 1000;

/** As `bk_survey` in native/direct/direct.h. */
export interface Survey {
  readonly hermitian: boolean;
  readonly symmetric: boolean;
  readonly exactlyHermitian: boolean;
  readonly exactlySymmetric: boolean;
  readonly unmirrored: number;
  readonly scales: Float64Array;
  readonly largest: number;
}

export function survey({ matrix, facts, backend, zeros, threads }: StoredMatrix): Survey {
  const { rows, complex } = matrix;
  const scales = zeros(Float64Array, rows);
  const found = new Float64Array(6);
  // The facts judge symmetry against the largest entries of the rows, which says little if the unknowns differ in scale.
  const alike = isHermitian(facts) && (!facts.unevenMirror || facts.largest < 1e3 * facts.leastDiagonal);
  // A complex matrix that is all but Hermitian may be exactly symmetric, as under a complex step.
  const knownHermitian = alike && !(complex && facts.inexactMirror);
  backend.compiled!.survey(backend.simd, threads, rows, complex, ...csrOf(matrix), knownHermitian, scales, found);
  const exact = !(knownHermitian && facts.inexactMirror);
  return {
    hermitian: found[0] > 0,
    symmetric: found[1] > 0,
    exactlyHermitian: exact && found[4] > 0,
    exactlySymmetric: exact && found[5] > 0,
    unmirrored: found[2],
    largest: found[3],
    scales,
  };
}

/** Whether A = Aᵀ, but for rounding. */
export function equalsTranspose(A: StoredMatrix): boolean {
  if (!A.matrix.complex) return isHermitian(A.facts);
  return A.backend.compiled && !isHermitian(A.facts) ? survey(A).symmetric : isSymmetric(A.matrix);
}

/** The vertex of each row, and the rows that each vertex stands for. */
export interface Grouping {
  readonly vertices: Int32Array;
  readonly weights: Int32Array;
}

export interface Balance extends Scaling {
  readonly form: FactorForm;
  /** Whether A has all the looks of a definite matrix, of either sign. */
  readonly likelyDefinite: boolean;
  /** Whether its pattern is so far from symmetric that a block triangular form is worth looking for. */
  readonly mayBeReducible: boolean;
  /** In the general form: the column of each row's pivot, unless those are all on the diagonal. */
  readonly matched?: Int32Array;
  /** In the others: the rows that are to be ordered together, so that a front can take them as a 2 × 2 pivot. */
  readonly pairs?: Grouping;
}

export function formFor(name: string, A: StoredMatrix, found: Survey): FactorForm {
  if (name === "cholesky") return name;
  if (found.exactlyHermitian || found.exactlySymmetric) return found.exactlyHermitian ? "hermitian" : "symmetric";
  if (name !== "ldl" && A.matrix.rows <= FEW_ROWS) return "general";
  if (found.hermitian || found.symmetric) return found.hermitian ? "hermitian" : "symmetric";
  return name !== "ldl" ? "general" : isHermitian(A.facts) ? "hermitian" : "symmetric";
}

/** Whether factors of this form, which read one triangle, are those of a matrix that is not quite A. */
export function departsFrom({ exactlyHermitian, exactlySymmetric }: Survey, form: FactorForm): boolean {
  return form !== "general" && !(form === "symmetric" ? exactlySymmetric : exactlyHermitian);
}

/** Returns a row that cannot be matched, if there is one. */
export function balance(
  A: StoredMatrix,
  form: FactorForm,
  found: Survey,
  mayMatch: boolean,
  watch: KernelCallback,
): Balance | number {
  const made = scaleAndMatch(A, form, found, mayMatch, watch);
  if (typeof made !== "number" && form !== "cholesky" && !made.likelyDefinite) shrinkDenseRows(A, made);
  return made;
}

/** The same pivots, with one scale for all rows and columns, which brings the largest entry near 1. */
export function unscaled({ matrix, facts }: StoredMatrix, balanced: Balance): Balance {
  const scale = 2 ** -Math.round(Math.log2(facts.largest || 1) / 2);
  const [rowScales, columnScales] = [0, 1].map(() => new Float64Array(matrix.rows).fill(scale));
  return { ...balanced, likelyDefinite: false, rowScales, columnScales };
}

function shrinkDenseRows({ matrix, facts, backend }: StoredMatrix, { form, rowScales, columnScales }: Balance): void {
  const { rows, entries, complex } = matrix;
  const limit = Math.floor(denseLimit(rows, entries));
  if (facts.longestRow > limit)
    backend.compiled!.shrinkRows(rows, complex, ...csrOf(matrix), limit, form !== "general", rowScales, columnScales);
}

function scaleAndMatch(
  A: StoredMatrix,
  form: FactorForm,
  { scales, largest, unmirrored }: Survey,
  mayMatch: boolean,
  watch: KernelCallback,
): Balance | number {
  const { rows } = A.matrix;
  const symmetric = form !== "general";
  const mayBeReducible = !symmetric && unmirrored > 0.01;
  if (form === "cholesky" || largest <= STRONG) {
    const oneSign = A.facts.leastRealDiagonal > 0 || A.facts.greatestRealDiagonal < 0;
    const likelyDefinite = form === "hermitian" && oneSign && largest <= 2;
    const columnScales = A.zeros(Float64Array, rows);
    columnScales.set(scales);
    return { form, mayBeReducible, likelyDefinite, rowScales: scales, columnScales };
  }
  if (!mayMatch) return { form, mayBeReducible, likelyDefinite: false, ...equilibrate(A.matrix, meterOf(watch)) };
  const matching = A.matching(watch);
  if (typeof matching === "number") return matching;
  const matched = matching.columns.slice();
  const rowScales = matching.rowScales.slice();
  const columnScales = matching.columnScales.slice();
  const vertices = new Int32Array(rows);
  const weights = new Int32Array(rows);
  const size = A.backend.compiled!.choosePivots(
    rows,
    symmetric,
    A.matrix.rowPointers,
    scales,
    matched,
    rowScales,
    columnScales,
    vertices,
    weights,
  );
  const aims = symmetric ? { pairs: { vertices, weights: weights.subarray(0, size) } } : { matched };
  return { form, mayBeReducible, likelyDefinite: false, rowScales, columnScales, ...(size > 0 && aims) };
}
