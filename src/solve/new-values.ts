/** The argument of `update` where it is a list of values, which has a meaning only in a known order. */
import type { Backend } from "../backend/kernels.js";
import { checkFields, checkList, isList } from "../base/check.js";
import { InputError } from "../base/errors.js";
import { readerOf } from "../matrix/data/foreign.js";
import { isRearranged, rearrangedWith } from "../matrix/data/order.js";
import type { SparseData } from "../matrix/data/sparse.js";
import { hasPatternOf } from "../matrix/same-pattern.js";
import { csr, SparseMatrix } from "../matrix/sparse.js";

/** Values for the stored entries of a solver's matrix. They are complex if it is, unless `complex` says otherwise. */
export interface NewValues {
  values: ArrayLike<number>;
  complex?: boolean;
}

/** Undefined if it is a whole matrix or an operator. */
export function asNewValues(given: unknown): NewValues | undefined {
  if (isList(given)) return typeof given[0] === "number" ? { values: given as ArrayLike<number> } : undefined;
  if (typeof given !== "object" || given === null || !("values" in given) || "rows" in given || readerOf(given))
    return undefined;
  checkFields("the argument of update", given, ["values", "complex"]);
  return given as NewValues;
}

const sharesPattern = (A: SparseData, B: SparseData): boolean => A.columns === B.columns && hasPatternOf(A, B);

/** The matrix whose own `values` these are, where that settles their order: `old`, or another on its pattern. */
export function ownerOf(old: SparseMatrix | undefined, { values, complex }: NewValues): SparseMatrix | undefined {
  const owner = values === old?.values ? old : rearrangedWith(values);
  const fits =
    old && owner && (complex ?? old.complex) === owner.complex && (owner === old || sharesPattern(old, owner));
  return fits ? SparseMatrix.of(owner) : undefined;
}

/** The values on the pattern of `old`. */
export function withNewValues(old: SparseMatrix | undefined, given: NewValues): SparseMatrix {
  if (!old) throw new InputError("ERR_TYPE", "New values need a stored pattern, but this solver's A is a function");
  const owner = ownerOf(old, given);
  if (owner) return owner;
  if (isRearranged(old)) {
    throw new InputError(
      "ERR_OPTION",
      "These values can be read in two orders: the one in which A was given, and that of A.values, which goes row by " +
        "row with repeated entries summed. If they are in the first, build a matrix from them as A was built, and give " +
        "that to update. If they are in the second, write them to A.values and give A.values.",
    );
  }
  const { values, complex = old.complex } = given;
  checkList("values", values, old.entries * (complex ? 2 : 1), ` for the ${old.entries} stored entries of A`);
  return csr({ ...old, values, complex });
}

/** It changes if the caller writes to the values. */
export function digestOfValues(A: SparseMatrix | undefined, { blocks }: Backend): string {
  const words = new Int32Array(8);
  if (A) blocks.digest(A.values.length, A.values, words);
  return words.join();
}
