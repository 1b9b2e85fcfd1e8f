/** The scaling and ordering that a matrix gets before it is factored. */
import type { Backend } from "../backend/kernels.js";
import { WorkMeter } from "../base/work-meter.js";
import { equilibrate, type Scaling } from "../matrix/scaling.js";
import { blankSparse, type SparseMatrix } from "../matrix/sparse.js";
import { compiledMatching, type Matching } from "../space/matching.js";
import { reverseCuthillMcKee } from "./bandwidth.js";
import { compiledFillOrder, compiledGraph, graphArguments, watchOf } from "./compiled.js";
import { denseLines, flaggedLast } from "./dense.js";
import { type Graph, graphOf, identityOrder, inverseOrder, isolating } from "./graph.js";
import { maximumProductMatching } from "./matching.js";
import { type FillOrder, minimumDegree } from "./minimum-degree.js";
import { renumberColumns } from "./renumber.js";

export const orderings = ["natural", "rcm", "amd", "nested-dissection"] as const;
export type Ordering = (typeof orderings)[number];

export interface ReorderingOptions {
  /** `"rcm"` narrows the band; `"amd"` and `"nested-dissection"` reduce the fill. */
  ordering?: Ordering;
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

/**
 * Gives a row that cannot be matched, if there is one, and nothing if a complete factorisation in the `"amd"` order would take
 * more than `mostWork`. If the factorisation `fills`, dense rows and columns go last in any order.
 */
export function findReordering(
  A: SparseMatrix,
  options: ReorderingOptions,
  fills: boolean,
  mostWork: number | undefined,
  meter: WorkMeter,
  backend?: Backend,
): Reordering | number | undefined {
  const kernels = backend?.compiled;
  const natural = identityOrder(A.rows);
  const ones = new Float64Array(A.rows).fill(1);
  const match = (): Matching | number =>
    kernels ? compiledMatching(kernels, A, watchOf(meter)) : maximumProductMatching(A, meter);
  const matching = options.matching ? match() : undefined;
  if (typeof matching === "number") return matching;
  const scaling = matching ?? (options.equilibrate ? equilibrate(A, meter) : { rowScales: ones, columnScales: ones });
  const start: Reordering = { rows: natural, columns: natural, ...scaling };
  const inOrder = (order: Int32Array): Reordering => ({
    ...start,
    rows: order,
    columns: order.map((i) => start.columns[i]),
  });
  const graph = (): Graph => {
    const places = matching && inverseOrder(matching.columns);
    if (!kernels) return graphOf(A, meter, places);
    return compiledGraph(kernels, A, meter, { size: A.rows, rows: natural, columns: places ?? natural });
  };

  if (options.ordering === "nested-dissection" && kernels) {
    const order = new Int32Array(A.rows);
    kernels.nestedDissection(watchOf(meter), backend.simd, 1, ...graphArguments(graph()), order);
    return inOrder(order);
  }
  if (options.ordering === "amd" || options.ordering === "nested-dissection") {
    const fill = kernels
      ? compiledFillOrder(kernels, graph(), mostWork, meter)
      : minimumDegree(graph(), mostWork, meter);
    return fill && { ...inOrder(fill.order), fill };
  }
  const dense = fills ? denseLines(A, meter) : undefined;
  const last = dense?.rows.map((flag, i) => flag | dense.columns[start.columns[i]]);
  if (options.ordering !== "rcm") return last ? inOrder(flaggedLast(natural, last)) : start;
  if (!last) return inOrder(reverseCuthillMcKee(graph(), meter));
  return inOrder(flaggedLast(reverseCuthillMcKee(isolating(graph(), last, meter), meter), last));
}

export function reordered(
  A: SparseMatrix,
  { rows, columns, rowScales, columnScales }: Reordering,
  meter: WorkMeter,
): SparseMatrix {
  const B = blankSparse(A.rows, A.rows, A.complex, A.entries);
  const parts = A.complex ? 2 : 1;
  for (let i = 0, at = 0; i < A.rows; i++) {
    const row = rows[i];
    for (let k = A.rowPointers[row]; k < A.rowPointers[row + 1]; k++, at++) {
      const j = A.columnIndices[k];
      B.columnIndices[at] = j;
      for (let part = 0; part < parts; part++)
        B.values[at * parts + part] = A.values[k * parts + part] * rowScales[row] * columnScales[j];
    }
    B.rowPointers[i + 1] = at;
    meter.spend(4 + 2 * (at - B.rowPointers[i]));
  }
  return renumberColumns(B, inverseOrder(columns), meter);
}
