/** From the analysis of a leading block of A to that of a partial factorisation, whose last front is the *border*. */
import { allocate, checkSize } from "../../base/check.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { SymbolicAnalysis, Tree } from "../symbolic.js";

/** The multiplications that take as long as the assembly of one entry of a front. */
const ASSEMBLY = 30;

export interface Bordered {
  readonly symbolic: SymbolicAnalysis;
  /** In multiplications, and as a multiple of what the leading block costs alone. */
  readonly cost: number;
  readonly burden: number;
}

/** `transposed` has the pattern of Aᵀ. */
export function bordered(inner: SymbolicAnalysis, A: SparseMatrix, transposed: SparseMatrix): Bordered {
  const [firsts, starts, rows] = inner.tree;
  const count = firsts.length - 1;
  const extra = new Int32Array(count);
  forEachBorderRow(inner, A, transposed, (front) => extra[front]++);
  const ends = new Float64Array(count + 2);
  for (let f = 0; f < count; f++) ends[f + 1] = ends[f] + starts[f + 1] - starts[f] + extra[f];
  const indices = checkSize("The pattern of the factors", (ends[count + 1] = ends[count]));
  const tree: Tree = [Int32Array.from([...firsts, A.rows]), Int32Array.from(ends), allocate(Int32Array, indices)];
  for (let f = 0; f < count; f++) {
    tree[2].set(rows.subarray(starts[f], starts[f + 1]), ends[f]);
    ends[f] += starts[f + 1] - starts[f];
  }
  forEachBorderRow(inner, A, transposed, (front, row) => (tree[2][ends[front]++] = row));

  const extended = (places: Int32Array): Int32Array => new Int32Array(A.rows).map((_, i) => places[i] ?? i);
  const rowPlaces = extended(inner.rowPlaces);
  const columnPlaces = inner.columnPlaces === inner.rowPlaces ? rowPlaces : extended(inner.columnPlaces);
  const border = A.rows - firsts[count];
  const { entries, work, stack, cost } = measure(tree, count);
  // The last front first claims the room of its factors, and then that of its triangles.
  const whole = { rows: A.rows, entries: entries + border * (border + 1), stack: stack + border ** 2 / 2 };
  const prediction = { ...inner.prediction, ...whole, fill: whole.entries, work, indices };
  const symbolic = { ...inner, rowPlaces, columnPlaces, tree, prediction, partial: true };
  return { symbolic, cost, burden: cost / measure(inner.tree, count).cost };
}

/**
 * A row of the border is in the fronts of its neighbours and in all above them. The rows come in order. The first is in
 * every root too, which makes one tree of the forest.
 */
function forEachBorderRow(
  { tree: [firsts, starts, rows], rowPlaces, columnPlaces }: SymbolicAnalysis,
  A: SparseMatrix,
  transposed: SparseMatrix,
  visit: (front: number, row: number) => void,
): void {
  const count = firsts.length - 1;
  const size = firsts[count];
  const owners = new Int32Array(size);
  for (let f = 0; f < count; f++) owners.fill(f, firsts[f], firsts[f + 1]);
  const parents = new Int32Array(count).map((_, f) => (starts[f] < starts[f + 1] ? owners[rows[starts[f]]] : -1));
  const marks = new Int32Array(count);
  const climb = (from: number, row: number): void => {
    for (let f = from; f >= 0 && marks[f] !== row; f = parents[f]) {
      marks[f] = row;
      visit(f, row);
    }
  };
  parents.forEach((parent, f) => parent < 0 && climb(f, size));
  for (let row = size; row < A.rows; row++) {
    for (const [{ rowPointers, columnIndices }, places] of [
      [A, columnPlaces],
      [transposed, rowPlaces],
    ] as const) {
      for (let k = rowPointers[row]; k < rowPointers[row + 1] && columnIndices[k] < size; k++)
        climb(owners[places[columnIndices[k]]], row);
    }
  }
}

/** Of the first `count` fronts, as in `Prediction`. */
function measure([firsts, starts, rows]: Tree, count: number): Record<"entries" | "work" | "stack" | "cost", number> {
  const totals = { entries: 0, work: 0, stack: 0, cost: 0 };
  const waiting: { row: number; size: number }[] = [];
  for (let f = 0, held = 0; f < count; f++) {
    const pivots = firsts[f + 1] - firsts[f];
    const below = starts[f + 1] - starts[f];
    const order = pivots + below;
    const work = (order * order * order - below * below * below) / 6;
    totals.entries += (pivots * (pivots - 1)) / 2 + pivots * below;
    totals.work += work;
    totals.cost += work + (ASSEMBLY * order ** 2) / 2;
    totals.stack = Math.max(totals.stack, held + order ** 2 / 2);
    while (waiting.length > 0 && waiting.at(-1)!.row < firsts[f + 1]) held -= waiting.pop()!.size;
    if (below > 0) waiting.push({ row: rows[starts[f]], size: below ** 2 / 2 });
    held += below ** 2 / 2;
  }
  return totals;
}
