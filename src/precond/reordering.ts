/** The scaling and ordering that a matrix gets before it is factored. */
import { InputError } from "../base/errors.js";
import { equilibrate, type Scaling } from "../matrix/scaling.js";
import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { reverseCuthillMcKee } from "./ordering/bandwidth.js";
import { graphOf, identityOrder, inverseOrder } from "./ordering/graph.js";
import { maximumProductMatching } from "./ordering/matching.js";
import { type FillOrder, minimumDegree } from "./ordering/minimum-degree.js";

export interface ReorderingOptions {
  /** `"rcm"` narrows the band; `"amd"` reduces the fill. */
  ordering?: "natural" | "rcm" | "amd";
  /** Scales rows and columns to a largest entry near 1. */
  equilibrate?: boolean;
  /** Permutes columns to put large entries on the diagonal, and scales those to 1. */
  matching?: boolean;
}

/** Entry (i, j) of the reordered matrix is entry (rows[i], columns[j]) of the scaled one. */
export interface Reordering extends Scaling {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly fill?: FillOrder;
}

/** Undefined if a complete factorisation in the `"amd"` order would take more than `mostWork`. */
export function chooseReordering(
  A: SparseMatrix,
  options: ReorderingOptions,
  mostWork?: number,
): Reordering | undefined {
  const [natural, ones] = [identityOrder(A.rows), new Float64Array(A.rows).fill(1)];
  const matching = options.matching ? maximumProductMatching(A) : undefined;
  if (typeof matching === "number") {
    throw new InputError(
      "ERR_ZERO_PIVOT",
      `A is singular: no order of its columns gives row ${matching} and all others a nonzero diagonal`,
    );
  }
  const scaling = options.equilibrate ? equilibrate(A) : { rowScales: ones, columnScales: ones };
  const start: Reordering = { rows: natural, columns: natural, ...(matching ?? scaling) };
  if (!options.ordering || options.ordering === "natural") return start;

  const places = inverseOrder(start.columns);
  const graph = graphOf(
    matching ? ({ ...A, entries: A.entries, columnIndices: A.columnIndices.map((j) => places[j]) } as SparseMatrix) : A,
  );
  const fill = options.ordering === "amd" ? minimumDegree(graph, mostWork) : undefined;
  if (options.ordering === "amd" && !fill) return undefined;
  const order = fill?.order ?? reverseCuthillMcKee(graph);
  return { ...start, rows: order, columns: order.map((i) => start.columns[i]), fill };
}

export function reordered(A: SparseMatrix, { rows, columns, rowScales, columnScales }: Reordering): SparseMatrix {
  const B = blankSparse(A.rows, A.rows, A.complex, A.entries);
  const [places, parts] = [inverseOrder(columns), A.complex ? 2 : 1];
  for (let i = 0, at = 0; i < A.rows; i++) {
    const row = rows[i];
    for (let k = A.rowPointers[row]; k < A.rowPointers[row + 1]; k++, at++) {
      const j = A.columnIndices[k];
      B.columnIndices[at] = places[j];
      for (let part = 0; part < parts; part++)
        B.values[at * parts + part] = A.values[k * parts + part] * rowScales[row] * columnScales[j];
    }
    B.rowPointers[i + 1] = at;
  }
  return transpose(transpose(B)); // sorts the rows
}
