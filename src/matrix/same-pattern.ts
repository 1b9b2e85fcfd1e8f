/** A matrix beside an earlier one whose pattern it is to have. */
import { InputError } from "../base/errors.js";
import { placeOf, promoted, withValues } from "./data/sparse.js";
import { SparseMatrix } from "./sparse.js";

/** Whether a kernel may compare it with `old`, entry by entry. */
export function isShapedLike(given: unknown, old: SparseMatrix): given is SparseMatrix {
  return (
    given instanceof SparseMatrix &&
    given.rows === old.rows &&
    given.columns === old.columns &&
    given.complex === old.complex &&
    given.rowPointers?.length === old.rowPointers.length &&
    given.columnIndices?.length === old.columnIndices.length &&
    given.values?.length === old.values.length
  );
}

export type Pattern = Pick<SparseMatrix, "rowPointers" | "columnIndices">;

function areEqual(a: Int32Array, b: Int32Array): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

export function hasPatternOf(A: Pattern, old: Pattern): boolean {
  return areEqual(A.rowPointers, old.rowPointers) && areEqual(A.columnIndices, old.columnIndices);
}

/** A checked matrix, with the pattern and the scalar type of `old`. It may lack some entries, as dense input does its zeros. */
export function onPatternOf(given: SparseMatrix, old: SparseMatrix): SparseMatrix {
  if (given.rows !== old.rows || given.columns !== old.columns) {
    const hint = given.columns === 1 ? ". To make a matrix of a list of values, use createAssembler." : "";
    throw new InputError(
      "ERR_SHAPE",
      `A must be ${old.rows} × ${old.columns}, as it was; it is ${given.rows} × ${given.columns}${hint}`,
    );
  }
  if (given.complex && !old.complex)
    throw new InputError("ERR_TYPE", "A is complex, but these are factors of a real matrix. Call factorize again.");
  const A = SparseMatrix.of(promoted(given, old.complex));
  if (hasPatternOf(A, old)) return A;
  const parts = old.complex ? 2 : 1;
  const values = new Float64Array(old.values.length);
  for (let i = 0; i < A.rows; i++) {
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
      const at = placeOf(old, i, A.columnIndices[k]);
      if (at < 0) {
        const remedy = "Store it in the first matrix too, even as 0, or call factorize again.";
        throw new InputError(
          "ERR_SHAPE",
          `A has an entry at (${i}, ${A.columnIndices[k]}), which is not in the pattern that was factored. ${remedy}`,
        );
      }
      for (let part = 0; part < parts; part++) values[at * parts + part] = A.values[k * parts + part];
    }
  }
  return SparseMatrix.of(withValues(old, values));
}
