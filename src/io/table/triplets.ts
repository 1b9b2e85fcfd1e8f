/** Tables that list the entries of a sparse matrix, as `row column value` or `row column re im`. */
import { MAX_SIZE } from "../../base/check.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { ReadOptions } from "../common/content.js";
import { Triplets } from "../common/triplets.js";

/** The numbers of a table, row after row. */
export interface Table {
  readonly rows: number;
  readonly columns: number;
  readonly re: Float64Array;
  readonly im: Float64Array | undefined;
}

export const isIndex = (value: number): boolean => Number.isInteger(value) && value >= 0 && value <= MAX_SIZE;

const INDEX_NAMES = ["i|r|rows?", "j|c|col(umn)?s?"].map(
  (names) => new RegExp(`^(${names})([ _]?(ind\\w*|idx|id))?$`, "i"),
);

/** If a header names the rows and the columns of triplets: the places of those two cells, and then of the others. */
export function namedOrder(names: readonly string[]): number[] | undefined {
  const places = INDEX_NAMES.map((pattern) => names.findIndex((name) => pattern.test(name)));
  if (places.includes(-1) || names.length < 3 || names.length > 4) return undefined;
  const others = [...names.keys()].filter((k) => !places.includes(k));
  // Columns that are merely lettered, as in i, j, k, are no triplets.
  return /^k$/i.test(names[others[0]]) ? undefined : [...places, ...others];
}

/** How much the table looks like triplets. It has no header. */
export function likeness({ rows, columns, re, im }: Table): "none" | "possible" | "certain" {
  if (columns !== 3 && (columns !== 4 || im)) return "none";
  const isIndexAt = (k: number): boolean => isIndex(re[k]) && !im?.[k];
  let [least, zeros] = [Infinity, 0];
  for (let k = 0; k < rows * columns; k += columns) {
    if (!isIndexAt(k) || !isIndexAt(k + 1)) return "none";
    least = Math.min(least, re[k], re[k + 1]);
    if (re[k + 2] === 0 && re[k + columns - 1] === 0 && !im?.[k + 2]) zeros++;
  }
  if (rows < 2 || least > 1 || 2 * zeros > rows) return "none";

  // The matrix of a system, and a right-hand side as a rule, has no empty row or column.
  const [down, across, diagonal] = [0, 1, 2].map(() => new Uint8Array(rows));
  const ends = [0, 0];
  for (let k = 0; k < rows * columns; k += columns) {
    const [i, j] = [re[k] - least, re[k + 1] - least];
    if (i >= rows || j >= rows) return "none";
    down[i] = across[j] = 1;
    if (i === j) diagonal[i] = 1;
    [ends[0], ends[1]] = [Math.max(ends[0], i + 1), Math.max(ends[1], j + 1)];
  }
  const isFull = (marks: Uint8Array, end: number): boolean => !marks.subarray(0, end).includes(0);
  if (!isFull(down, ends[0]) || !isFull(across, ends[1])) return "none";
  // A square table is far more likely a dense matrix of small whole numbers, unless each line has a row of its own.
  if (rows === columns && ends[0] < rows) return "none";
  return rows > columns && ends[0] === ends[1] && ends[0] > 2 && isFull(diagonal, ends[0]) ? "certain" : "possible";
}

/** All indices have been checked. With no column of values, each entry is 1. */
export function tripletsOf(
  { rows, columns, re, im }: Table,
  options: ReadOptions,
  refuse: (reason: string) => Error,
): SparseMatrix {
  const base = options.indexBase ?? (re.some((value, k) => k % columns < 2 && value === 0) ? 0 : 1);
  const entries = new Triplets(columns === 4 || im !== undefined);
  let [height, width] = [0, 0];
  for (let k = 0; k < rows * columns; k += columns) {
    const [i, j] = [re[k] - base, re[k + 1] - base];
    entries.add(i, j, columns > 2 ? re[k + 2] : 1, columns === 4 ? re[k + 3] : (im?.[k + 2] ?? 0));
    [height, width] = [Math.max(height, i + 1), Math.max(width, j + 1)];
  }
  if (!options.symmetric) return entries.build(height, width);
  if (entries.hasBothTriangles)
    throw refuse(
      "there are entries on both sides of the diagonal, so this is not one triangle; leave out the option symmetric",
    );
  entries.mirror();
  return entries.build(Math.max(height, width), Math.max(height, width));
}
