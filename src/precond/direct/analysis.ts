/** From the pattern of A to the tree of fronts: all that is known before any arithmetic. */
import type { Backend } from "../../backend/kernels.js";
import type { GraphArguments, Watch } from "../../backend/ordering-kernels.js";
import { allocate, MAX_SIZE } from "../../base/check.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { reverseCuthillMcKee } from "../ordering/bandwidth.js";
import { identityOrder, inverseOrder } from "../ordering/graph.js";
import { type Balance, pairedVertices } from "./balance.js";
import { type Blocks, diagonalBlocks, findBlocks, sortByBlock } from "./blocks.js";
import { dissectionCost, factorCost, type Prediction } from "./costs.js";
import { meterOf } from "./request.js";

export type Ordering = "natural" | "rcm" | "amd" | "nested-dissection";

/** As `bk_tree` in native/direct/direct.h. */
type Tree = [firsts: Int32Array, starts: Int32Array, rows: Int32Array];

export interface Analysis {
  readonly ordering: Ordering;
  /** Where each row and column stands in the order. The two are one array unless a matching has moved the columns. */
  readonly rowPlaces: Int32Array;
  readonly columnPlaces: Int32Array;
  /** If only diagonal blocks are factored. */
  readonly blocks: Blocks | undefined;
  readonly tree: Tree;
  readonly prediction: Prediction;
}

export interface AnalysisOptions {
  /** Default: minimum degree, and nested dissection too where the saving that it promises is worth its time. */
  readonly ordering: Ordering | undefined;
  readonly threads: number;
  readonly watch: Watch;
}

/** The graph that is ordered. Rows that must or may stay together are one vertex. */
interface Quotient {
  readonly graph: GraphArguments;
  readonly vertices: Int32Array;
}

/** The share of minimum degree's factorisation that nested dissection may be hoped to save. */
const HOPED_SAVING = 0.5;

export function analyse(A: SparseMatrix, balance: Balance, backend: Backend, options: AnalysisOptions): Analysis {
  const { ordering, threads, watch } = options;
  const kernels = backend.compiled!;
  const { matched, form } = balance;
  const blocks = balance.mayBeReducible ? blocksOf(A, matched, options) : undefined;
  const { graph, vertices } = quotientOf(
    blocks ? diagonalBlocks(A, blocks) : A,
    balance,
    backend,
    ordering === "natural",
    watch,
  );
  const [size, starts, neighbours, weights] = graph;
  const tryOrder = (name: Ordering): Pick<Analysis, "ordering" | "tree" | "prediction"> & { order: Int32Array } => {
    const order =
      name === "rcm" ? reverseCuthillMcKee({ size, starts, neighbours }, meterOf(watch)) : identityOrder(size);
    if (name === "amd") kernels.minimumDegree(watch, ...graph, order);
    if (name === "nested-dissection") kernels.nestedDissection(watch, backend.simd, threads, ...graph, order);
    if (blocks) sortByBlock(order, vertices, blocks);
    return { ordering: name, order, ...treeOf(graph, order, A.rows, backend, watch) };
  };
  const costOf = ({ prediction }: Pick<Analysis, "prediction">): number =>
    factorCost(prediction, balance.form, A.complex);

  let best = tryOrder(ordering ?? "amd");
  if (!ordering && HOPED_SAVING * costOf(best) > dissectionCost(size, neighbours.length)) {
    const other = tryOrder("nested-dissection");
    if (costOf(other) < costOf(best)) best = other;
  }
  const { order, ...chosen } = best;
  const rowPlaces = placesOf(order, weights, vertices);
  return {
    ...chosen,
    blocks,
    rowPlaces,
    columnPlaces: matched && form === "general" ? byColumn(rowPlaces, matched) : rowPlaces,
  };
}

function blocksOf(A: SparseMatrix, matched: Int32Array | undefined, { watch }: AnalysisOptions): Blocks | undefined {
  const blocks = findBlocks(A, matched ? inverseOrder(matched) : identityOrder(A.rows), meterOf(watch));
  return blocks.count > 1 ? blocks : undefined;
}

/** What each column's matched row has. */
function byColumn(ofRows: Int32Array, matched: Int32Array): Int32Array {
  const ofColumns = new Int32Array(ofRows.length);
  for (let i = 0; i < matched.length; i++) ofColumns[matched[i]] = ofRows[i];
  return ofColumns;
}

function quotientOf(
  A: SparseMatrix,
  { form, matched, strengths }: Balance,
  backend: Backend,
  asGiven: boolean,
  watch: Watch,
): Quotient {
  const kernels = backend.compiled!;
  const joined = (
    rows: number,
    pointers: Int32Array,
    indices: Int32Array,
    size: number,
    ofRows: Int32Array,
    ofColumns: Int32Array,
  ): [Int32Array, Int32Array] => {
    const [starts, room] = [new Int32Array(size + 1), allocate(Int32Array, 2 * indices.length, "an ordering")];
    return [
      starts,
      room.subarray(0, kernels.graph(watch, rows, pointers, indices, size, ofRows, ofColumns, starts, room)),
    ];
  };
  const { vertices, size } =
    matched && form !== "general"
      ? pairedVertices(matched, strengths!)
      : { vertices: identityOrder(A.rows), size: A.rows };
  const ofColumns = matched && form === "general" ? byColumn(vertices, matched) : vertices;
  const [starts, neighbours] = joined(A.rows, A.rowPointers, A.columnIndices, size, vertices, ofColumns);
  const graph: GraphArguments = [size, starts, neighbours, weightsOf(vertices, size)];

  // Unknowns of one node have the same neighbours, and so at least as many as they are, several times over.
  if (asGiven || neighbours.length < 8 * size) return { graph, vertices };
  const groups = new Int32Array(size);
  const count = kernels.twins(watch, ...graph, groups);
  if (count > 0.9 * size) return { graph, vertices };
  for (let i = 0; i < A.rows; i++) vertices[i] = groups[vertices[i]];
  return {
    graph: [count, ...joined(size, starts, neighbours, count, groups, groups), weightsOf(vertices, count)],
    vertices,
  };
}

function weightsOf(vertices: Int32Array, size: number): Int32Array {
  const weights = new Int32Array(size);
  if (size === vertices.length) return weights.fill(1);
  for (let i = 0; i < vertices.length; i++) weights[vertices[i]]++;
  return weights;
}

/** It brings the order into line with the tree. */
function treeOf(
  graph: GraphArguments,
  order: Int32Array,
  rows: number,
  backend: Backend,
  watch: Watch,
): Pick<Analysis, "tree" | "prediction"> {
  const [firsts, starts, found] = [
    new Int32Array(order.length + 1),
    new Int32Array(order.length + 1),
    new Float64Array(5),
  ];
  // Memory that is never touched costs nothing, but wasm copies all of it.
  let below = new Int32Array(Math.min((backend.free ? 4 : 24) * rows, 2 ** 28));
  const run = (): number => backend.compiled!.analyse(watch, ...graph, order, firsts, starts, below, found);
  let count = run();
  while (found[4] > below.length && found[4] <= MAX_SIZE) {
    below = allocate(Int32Array, found[4], "the pattern of the factors");
    count = run();
  }
  const [entries, fill, work, stack, indices] = found;
  return {
    tree: [firsts.slice(0, count + 1), starts.slice(0, count + 1), below.subarray(0, indices)],
    prediction: { rows, entries, fill, work, stack, indices },
  };
}

function placesOf(order: Int32Array, weights: Int32Array, vertices: Int32Array): Int32Array {
  const [next, places] = [new Int32Array(order.length), new Int32Array(vertices.length)];
  for (let k = 0, place = 0; k < order.length; place += weights[order[k++]]) next[order[k]] = place;
  for (let i = 0; i < vertices.length; i++) places[i] = next[vertices[i]]++;
  return places;
}

/** Holds the analysis of a solver's last matrix, for the next if that has the same pattern. */
export class AnalysisKeeper {
  private kept: { pointers: Int32Array; indices: Int32Array; analysis: Analysis } | undefined;

  keep({ rowPointers, columnIndices }: SparseMatrix, analysis: Analysis): void {
    if (analysis !== this.kept?.analysis)
      this.kept = { pointers: rowPointers.slice(), indices: columnIndices.slice(), analysis };
  }

  recall({ rowPointers, columnIndices }: SparseMatrix, { form }: Balance): Analysis | undefined {
    if (!this.kept) return undefined;
    const { pointers, indices, analysis } = this.kept;
    const suits = form === "general" || (analysis.rowPlaces === analysis.columnPlaces && !analysis.blocks);
    return suits && areEqual(pointers, rowPointers) && areEqual(indices, columnIndices) ? analysis : undefined;
  }
}

function areEqual(a: Int32Array, b: Int32Array): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}
