/** What the values of A decide before any ordering: the form of its factors, its scaling, and which pivots to aim for. */
import type { FactorForm } from "../../backend/direct-kernels.js";
import type { CompiledKernels } from "../../backend/kernels.js";
import type { Watch } from "../../backend/ordering-kernels.js";
import type { Scaling } from "../../matrix/scaling.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { isHermitian, type StoredMatrix } from "../../operator/stored-matrix.js";

/** With its diagonal scaled to between 1/2 and 2, a matrix with no entry above this needs no matching. */
const STRONG = 16;
/** A scaled diagonal entry below this needs another pivot, or a partner for a 2 × 2 one. */
const WEAK = 0.01;

export interface Survey {
  readonly hermitian: boolean;
  readonly symmetric: boolean;
  /** The entries whose mirror images are not stored. */
  readonly unmirrored: number;
  /** The scales that bring the diagonal near 1, and the largest entry then. */
  readonly scales: Float64Array;
  readonly largest: number;
}

export function survey(
  { rows, complex, rowPointers, columnIndices, values }: SparseMatrix,
  kernels: CompiledKernels,
): Survey {
  const [scales, found] = [new Float64Array(rows), new Float64Array(4)];
  kernels.survey(rows, complex, rowPointers, columnIndices, values, scales, found);
  return { hermitian: found[0] > 0, symmetric: found[1] > 0, unmirrored: found[2], largest: found[3], scales };
}

export interface Balance extends Scaling {
  readonly form: FactorForm;
  /** Whether A has all the looks of a definite matrix, of either sign. */
  readonly likelyDefinite: boolean;
  /** Whether its pattern is so far from symmetric that a block triangular form is worth looking for. */
  readonly mayBeReducible: boolean;
  /** The column that each row is matched with, unless that is its own. */
  readonly matched?: Int32Array;
  /** With that, the sizes of the scaled diagonal. */
  readonly strengths?: Float64Array;
}

export function formFor(name: string, A: StoredMatrix, { hermitian, symmetric }: Survey): FactorForm {
  if (name === "cholesky") return name;
  if (hermitian || symmetric) return hermitian ? "hermitian" : "symmetric";
  return name !== "ldl" ? "general" : isHermitian(A.facts) ? "hermitian" : "symmetric";
}

/** Returns a row that cannot be matched, if there is one. */
export function balance(
  A: StoredMatrix,
  form: FactorForm,
  { scales, largest, unmirrored }: Survey,
  watch: Watch,
): Balance | number {
  const { rows, complex, rowPointers, columnIndices, values } = A.matrix;
  const mayBeReducible = form === "general" && unmirrored > 0.01 * columnIndices.length;
  if (form === "cholesky" || largest <= STRONG) {
    const oneSign = A.facts.leastRealDiagonal > 0 || A.facts.greatestRealDiagonal < 0;
    return {
      form,
      mayBeReducible,
      likelyDefinite: form === "hermitian" && oneSign && largest <= 2,
      rowScales: scales,
      columnScales: scales.slice(),
    };
  }
  const [matched, rowScales, columnScales] = [new Int32Array(rows), new Float64Array(rows), new Float64Array(rows)];
  // prettier-ignore
  const failed = A.backend.compiled!.matching(
    watch, rows, complex, rowPointers, columnIndices, values, matched, rowScales, columnScales,
  );
  if (failed >= 0) return failed;
  // The geometric mean of the two scales bounds every entry of a symmetric matrix too (Duff and Pralet 2005).
  if (form !== "general") {
    for (let i = 0; i < rows; i++) rowScales[i] = columnScales[i] = Math.sqrt(rowScales[i]) * Math.sqrt(columnScales[i]);
  }
  // The survey's scales are the diagonal's inverse square roots.
  const strengths = new Float64Array(rows);
  for (let i = 0; i < rows; i++) strengths[i] = scales[i] && (rowScales[i] / scales[i]) * (columnScales[i] / scales[i]);
  const scaling = { rowScales: toPowersOfTwo(rowScales), columnScales: toPowersOfTwo(columnScales) };
  return { form, mayBeReducible, likelyDefinite: false, ...scaling, ...(keepNeededCycles(matched, strengths) && { matched, strengths }) };
}

/** Undoes each cycle of the matching whose own diagonal will do, as it only spoils the pattern. Returns whether any is left. */
function keepNeededCycles(matched: Int32Array, strengths: Float64Array): boolean {
  const needed = new Uint8Array(matched.length);
  for (let i = 0; i < matched.length; i++) for (let j = i; strengths[i] < WEAK && !needed[j]; j = matched[j]) needed[j] = 1;
  for (let i = 0; i < matched.length; i++) if (!needed[i]) matched[i] = i;
  return needed.includes(1);
}

/** Rounds in place, so that scaling is exact and what cancels in A cancels in its factors. */
function toPowersOfTwo(scales: Float64Array): Float64Array {
  const view = new DataView(scales.buffer);
  for (let at = 0; at < scales.byteLength; at += 8) {
    view.setUint32(at + 4, (view.getUint32(at + 4, true) + 0x80000) & 0x7ff00000, true);
    view.setUint32(at, 0);
  }
  return scales;
}

/**
 * For a symmetric form: splits the cycles of the matching into pairs, where a diagonal entry is weak (Duff and Pralet
 * 2005). A pair is ordered as one vertex, so its front can take it as a 2 × 2 pivot. Returns each row's vertex.
 */
export function pairedVertices(matched: Int32Array, strengths: Float64Array): { vertices: Int32Array; size: number } {
  const rows = matched.length;
  const partners = new Int32Array(rows).fill(-1);
  for (let i = 0; i < rows; i++) {
    if (partners[i] >= 0) continue;
    let [strongest, length] = [i, 0];
    for (let j = i; partners[j] < 0; j = matched[j], length++) {
      partners[j] = j;
      if (strengths[j] > strengths[strongest]) strongest = j;
    }
    // A cycle of odd length leaves out its strongest row.
    for (let j = matched[strongest], left = length; left > 1; j = matched[matched[j]], left -= 2) {
      if (Math.min(strengths[j], strengths[matched[j]]) < WEAK) partners[(partners[j] = matched[j])] = j;
    }
  }
  const vertices = new Int32Array(rows);
  let size = 0;
  for (let i = 0; i < rows; i++) vertices[i] = partners[i] < i ? vertices[partners[i]] : size++;
  return { vertices, size };
}
