/** What to say after a zero pivot: the likeliest cause, and a remedy that the options do not hold already. */
import { InputError } from "../base/errors.js";
import { diagonalValues } from "../matrix/data/sparse.js";
import type { SparseMatrix } from "../matrix/sparse.js";

/** What was tried. For a part of a preconditioner, it includes the options of the whole. */
export interface Tried {
  readonly A: SparseMatrix;
  readonly matching: boolean;
  readonly pivotTolerance: number | undefined;
  /** Whether only the diagonal blocks of A were factored. */
  readonly inBlocks: boolean;
}

export function zeroPivot(name: string, A: SparseMatrix, row: number, remedy: string): InputError {
  const advice = isEmpty(A, row) ? "That row is empty: give it an entry, or remove it and its unknown." : remedy;
  return new InputError("ERR_ZERO_PIVOT", `${name} met a pivot in row ${row} that it cannot divide by. ${advice}`);
}

/** No matching exists. */
export function unmatched(A: SparseMatrix, row: number): InputError {
  const reason = isEmpty(A, row)
    ? `row ${row} is empty`
    : `no order of its columns gives row ${row} and all others a nonzero diagonal`;
  return new InputError("ERR_ZERO_PIVOT", `A is singular: ${reason}`);
}

export function withoutPivoting({ matching }: Tried): string {
  return matching
    ? "Use ilut, which exchanges columns as it goes."
    : "Use ilut, or matching, which puts large entries on the diagonal.";
}

export function withPivoting({ pivotTolerance, inBlocks }: Tried): string {
  const what = inBlocks ? "Its diagonal block" : "A";
  if (pivotTolerance === 0) return `${what} is singular, or needs a pivotTolerance above 0.`;
  return `${what} appears to be singular.${inBlocks ? " Use another blockSize, or factor all of A." : ""}`;
}

export function notDefinite({ A }: Tried): string {
  const negative = diagonalValues(A).every((value, k) => value < 0 || (A.complex && k % 2 === 1));
  return negative
    ? "A is not positive definite, and appears to be negative definite. Negating A and B mends that, and leaves X as it is."
    : "A is not positive definite.";
}

function isEmpty({ rowPointers, values, complex }: SparseMatrix, row: number): boolean {
  const parts = complex ? 2 : 1;
  return values.subarray(rowPointers[row] * parts, rowPointers[row + 1] * parts).every((value) => value === 0);
}
