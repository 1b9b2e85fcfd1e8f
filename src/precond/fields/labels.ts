/** Which field each row belongs to: as the caller says, or as the diagonal of a saddle point shows. */
import { isList } from "../../base/check.js";
import { describe, InputError } from "../../base/errors.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import type { SparseMatrix } from "../../matrix/sparse.js";

/** The rows of each field, or for each row the number of its field. */
export type Fields = readonly ArrayLike<number>[] | ArrayLike<number> | MatrixLike;

export const MOST_FIELDS = 64;

const areLists = (fields: Fields): fields is readonly ArrayLike<number>[] =>
  Array.isArray(fields) && fields.length > 0 && fields.every(isList);

/** The option, for a matrix with so many rows. */
export function labelsOf(fields: Fields, rows: number): Int32Array {
  const labels = new Int32Array(rows).fill(-1);
  if (areLists(fields)) {
    if (fields.length > MOST_FIELDS)
      throw new InputError(
        "ERR_OPTION",
        `fields lists the rows of ${fields.length} fields; the most is ${MOST_FIELDS}`,
      );
    fields.forEach((list, field) => {
      for (const row of Array.from(list)) {
        if (!Number.isInteger(row) || row < 0 || row >= rows)
          throw new InputError(
            "ERR_OPTION",
            `Field ${field} has the row ${describe(row)}, but those of A go from 0 to ${rows - 1}`,
          );
        if (labels[row] >= 0)
          throw new InputError("ERR_OPTION", `fields has row ${row} twice, in fields ${labels[row]} and ${field}`);
        labels[row] = field;
      }
    });
    if (labels.includes(-1))
      throw new InputError("ERR_OPTION", `Row ${labels.indexOf(-1)} of A is in none of the fields`);
    return labels;
  }
  const { data } = toDense("fields", fields as MatrixLike);
  if (data.length !== rows)
    throw new InputError(
      "ERR_SHAPE",
      `fields has ${data.length} numbers, but A has ${rows} rows. Give the field of each row, or a list of rows for each field.`,
    );
  const bad = data.findIndex((label) => !Number.isInteger(label) || label < 0 || label >= MOST_FIELDS);
  if (bad >= 0)
    throw new InputError(
      "ERR_OPTION",
      `The field of row ${bad} must be a whole number from 0 to ${MOST_FIELDS - 1}; got ${data[bad]}`,
    );
  labels.set(data);
  return labels;
}

/** Field 1 has the multipliers: the rows whose diagonal is zero, or has not the sign that most have. `sum` adds over processes. */
export function multipliersIn(realDiagonal: Float64Array, sum: (own: number) => number): Int32Array {
  const sign = sum(realDiagonal.reduce((balance, entry) => balance + Math.sign(entry), 0)) < 0 ? -1 : 1;
  return new Int32Array(realDiagonal.length).map((_, i) => Number(!(sign * realDiagonal[i] > 0)));
}

/** Multipliers that constrain only other multipliers, as one that fixes the mean pressure does, become field 2. */
export function separateNested(
  { rows, rowPointers, columnIndices }: SparseMatrix,
  labels: Int32Array,
  ofColumns: Int32Array,
): void {
  for (let i = 0; i < rows; i++) {
    if (labels[i] === 0) continue;
    let nested = false;
    let k = rowPointers[i];
    for (; k < rowPointers[i + 1] && ofColumns[columnIndices[k]] > 0; k++) nested ||= columnIndices[k] !== i;
    if (nested && k === rowPointers[i + 1]) labels[i] = 2;
  }
}

/** Field after field, and where each begins. */
export function rowsByField(labels: Int32Array, count: number): { order: Int32Array; bounds: number[] } {
  const bounds = new Array<number>(count + 1).fill(0);
  for (const label of labels) bounds[label + 1]++;
  for (let field = 0; field < count; field++) bounds[field + 1] += bounds[field];
  const next = bounds.slice();
  const order = new Int32Array(labels.length);
  labels.forEach((label, i) => (order[next[label]++] = i));
  return { order, bounds };
}
