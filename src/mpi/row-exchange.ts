/** Sending rows of sparse matrices between ranks. They travel with the column numbers of the whole matrix. */
import { blankSparse, csr, type SparseMatrix } from "../matrix/sparse.js";
import { multiply, type SetUpExecutor, transposed } from "../space/sparse-algebra.js";
import { Halo } from "./halo.js";
import { narrowed, selection, sideBySide, stacked, topRows, widened } from "./shares.js";
import type { Split } from "./split.js";
import { joined, post, rank, size } from "./world.js";

/** Sends the rows that are picked, and returns those that come. `counts` is as for `post`. */
function exchange(A: SparseMatrix, picks: Int32Array, counts: Int32Array): SparseMatrix {
  const { columns, complex, rowPointers } = A;
  const parts = A.complex ? 2 : 1;
  const sum = (list: Int32Array): number => list.reduce((total, count) => total + count, 0);
  const arriving = sum(counts.subarray(0, size));
  const lengths = new Int32Array(arriving + picks.length);
  picks.forEach((i, k) => (lengths[arriving + k] = rowPointers[i + 1] - rowPointers[i]));
  post(counts, 4, lengths.subarray(arriving))(lengths.subarray(0, arriving));

  const outgoing = blankSparse(0, columns, complex, sum(lengths.subarray(arriving)));
  let at = 0;
  for (const i of picks) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      for (let part = 0; part < parts; part++) outgoing.values[at * parts + part] = A.values[k * parts + part];
      outgoing.columnIndices[at++] = A.columnIndices[k];
    }
  }
  const incoming = blankSparse(arriving, columns, complex, sum(lengths.subarray(0, arriving)));
  for (let i = 0; i < arriving; i++) incoming.rowPointers[i + 1] = incoming.rowPointers[i] + lengths[i];
  let row = 0;
  const entries = counts.map((count) => sum(lengths.subarray(row, (row += count))));
  post(entries, 4, outgoing.columnIndices)(incoming.columnIndices);
  post(entries, 8 * parts, outgoing.values)(incoming.values);
  return incoming;
}

/** This rank's rows of a matrix, and below them those of the halo. */
export function withHaloRows(share: SparseMatrix, { sent, counts }: Halo): SparseMatrix {
  return stacked(share, exchange(share, sent, counts));
}

/** The halo's rows of a row-major array with so many numbers in each row. */
export function haloValues(values: Float64Array, width: number, { rows, sent, counts }: Halo): Float64Array {
  const [outgoing, incoming] = [sent, rows].map(({ length }) => new Float64Array(length * width));
  for (let k = 0; k < outgoing.length; k++) outgoing[k] = values[sent[Math.floor(k / width)] * width + (k % width)];
  post(counts, 8 * width, outgoing)(incoming);
  return incoming;
}

/**
 * This rank's rows of the sum of all ranks' terms. `names` ascend, and say which rows of the whole those of `term` are.
 * The two lists of starts say how the rows and the columns are shared.
 */
export function summedByOwners(
  executor: SetUpExecutor,
  term: SparseMatrix,
  names: Int32Array,
  [rowStarts, columnStarts]: readonly (readonly number[])[],
): SparseMatrix {
  const [first, end] = rowStarts.slice(rank);
  const isForeign = (row: number): boolean => row < first || row >= end;
  const picks = names.map((_, i) => i).filter((i) => isForeign(names[i]));
  const { sent, counts } = new Halo(rowStarts, first, names.filter(isForeign));
  const backwards = Int32Array.of(...counts.subarray(size), ...counts.subarray(0, size));
  const all = narrowed(stacked(term, exchange(term, picks, backwards)), columnStarts[rank], columnStarts[rank + 1]);

  // Rows that were sent away go to one more row, which is not computed.
  const rows = end - first;
  const targets = new Int32Array(all.matrix.rows);
  names.forEach((row, i) => (targets[i] = isForeign(row) ? rows : row - first));
  targets.set(sent, names.length);
  const adding = topRows(transposed(executor, selection(targets, rows + 1, term.complex), false), rows);
  return widened(multiply(executor, [adding, all.matrix], all.matrix.entries), all.names, term.columns);
}

/** The whole of a square matrix, on every rank. A share's rows may be unsorted. */
export function gatheredRows({ columns, complex, rowPointers, columnIndices, values }: SparseMatrix): SparseMatrix {
  const pointers = new Int32Array(columns + 1);
  const lengths = joined(rowPointers.subarray(1).map((end, i) => end - rowPointers[i]));
  for (let i = 0; i < columns; i++) pointers[i + 1] = pointers[i] + lengths[i];
  const entries = { columnIndices: new Int32Array(joined(columnIndices)), values: joined(values) };
  return csr({ rows: columns, columns, complex, rowPointers: pointers, ...entries });
}

export function gatheredMatrix({
  own,
  outer,
  halo,
  first,
  rows,
  size: total,
}: Split & Record<"first" | "rows" | "size", number>): SparseMatrix {
  const names = new Int32Array(rows + halo.rows.length).map((_, j) => (j < rows ? first + j : halo.rows[j - rows]));
  return gatheredRows(widened(sideBySide(own, outer), names, total));
}
