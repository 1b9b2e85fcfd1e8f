/** From the pattern of A to the tree of fronts: all that is known before any arithmetic. */
import { type OrderSource, orderSources } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import type { GraphArguments, KernelCallback } from "../backend/ordering-kernels.js";
import { MAX_SIZE } from "../base/check.js";
import { hasPatternOf, type Pattern } from "../matrix/same-pattern.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { isScattered, reverseCuthillMcKee } from "../ordering/bandwidth.js";
import { compiledGraph, compiledTwins, graphArguments } from "../ordering/compiled.js";
import { coreOf } from "../ordering/core.js";
import { denseLimit, flaggedLast } from "../ordering/dense.js";
import { type Graph, identityOrder, isolating } from "../ordering/graph.js";
import type { Ordering } from "../ordering/reordering.js";
import type { Arena } from "../space/arena.js";
import type { Balance } from "./balance.js";
import { type Blocks, blocksOf, byColumn, diagonalBlocks } from "./blocks.js";
import { factorCost, type FactorSize, multiplicationOn, type Prediction } from "./costs.js";
import { dissectionPays, type GraphSize } from "./ordering-costs.js";
import { meterOf } from "./progress.js";

/** As `bk_tree` in native/direct/direct.h. */
export type Tree = [firsts: Int32Array, starts: Int32Array, rows: Int32Array];

export interface SymbolicAnalysis {
  readonly ordering: Ordering;
  /** Where each row and column stands in the order. The two are one array unless a matching has moved the columns. */
  readonly rowPlaces: Int32Array;
  readonly columnPlaces: Int32Array;
  /** If only diagonal blocks are factored. */
  readonly blocks: Blocks | undefined;
  readonly tree: Tree;
  readonly prediction: Prediction;
  /** That of the graph which was ordered. */
  readonly graphSize: GraphSize;
  /** Whether the last front is left as it is assembled, as in `bk_factor_job`. */
  readonly partial?: boolean;
}

export interface AnalysisOptions {
  /**
   * Default: minimum degree, in a few pieces if A is a large plane mesh, and nested dissection too where the saving that
   * it promises is worth its time.
   */
  readonly ordering: Ordering | undefined;
  /** Whether to take nested dissection without trying minimum degree. */
  readonly dissectsAtOnce?: (graph: GraphSize) => boolean;
  /** Those that the factors will solve. */
  readonly columns?: number;
  readonly threads: number;
  readonly watch: KernelCallback;
  /** For what it needs only while it works. */
  readonly scratch: Arena;
}

/** The graph that is ordered. Rows that must or may stay together are one vertex. */
interface Quotient {
  readonly graph: GraphArguments;
  readonly vertices: Int32Array;
  /** No edge joins two of them, and the order must take them in turn. */
  readonly blocks?: Blocks;
}

export function analysePattern(
  A: SparseMatrix,
  balance: Balance,
  backend: Backend,
  options: AnalysisOptions,
): SymbolicAnalysis {
  const { columns = 1, watch, scratch } = options;
  const { matched, form } = balance;
  const blocks = balance.mayBeReducible ? blocksOf(A, matched, backend, watch) : undefined;
  const quotient = { ...quotientOf(diagonalBlocks(A, blocks, backend, scratch), balance, backend, options), blocks };
  const { graph } = quotient;
  const core = isBanded(options.ordering) ? undefined : coreOf(backend.compiled!, graph, watch, scratch.blank);
  const [size, , neighbours] = core?.graph ?? graph;
  const graphSize = { vertices: size, neighbours: neighbours.length };
  const ordering = options.ordering ?? (options.dissectsAtOnce?.(graphSize) ? "nested-dissection" : undefined);
  const tryOrder = (name: Ordering): Ordered & { ordering: Ordering } => {
    const given = (order: Int32Array): Ordered => treeOf(quotient, order, "given", backend, options);
    if (isBanded(name)) return { ordering: name, ...given(bandOrder(graph, name, watch)) };
    const order = scratch.blank(Int32Array, size);
    const source = name === "amd" && !ordering ? "shallow-dissection" : name;
    if (!core) return { ordering: name, ...treeOf(quotient, order, source, backend, options) };
    if (name === "amd") backend.compiled!.minimumDegree(watch, ...core.graph, order);
    else backend.compiled!.nestedDissection(watch, backend.simd, options.threads, ...core.graph, order);
    return { ordering: name, ...given(core.extend(order)) };
  };
  const sizeOf = ({ prediction }: Ordered): FactorSize => ({ ...prediction, form, complex: A.complex });

  let best = tryOrder(ordering ?? "amd");
  if (!ordering && dissectionPays(sizeOf(best), graphSize, columns)) {
    const other = tryOrder("nested-dissection");
    if (factorCost(sizeOf(other)) < factorCost(sizeOf(best))) best = other;
  }
  scratch.release();
  return { ...best, blocks, graphSize, columnPlaces: byColumn(backend, A.rows, matched, best.rowPlaces) };
}

const isBanded = (name: Ordering | undefined): name is "rcm" | "natural" => name === "rcm" || name === "natural";

/** Dense vertices go last, since an early one would fill the whole factor. */
function bandOrder(
  [size, starts, neighbours]: GraphArguments,
  name: "rcm" | "natural",
  watch: KernelCallback,
): Int32Array {
  const meter = meterOf(watch);
  const limit = denseLimit(size, size + neighbours.length);
  const dense = new Uint8Array(size).map((_, v) => Number(starts[v + 1] - starts[v] > limit));
  const sparse = (): Graph => isolating({ size, starts, neighbours }, dense, meter);
  return flaggedLast(name === "rcm" ? reverseCuthillMcKee(sparse(), meter) : identityOrder(size), dense);
}

export function quotientOf(
  A: SparseMatrix,
  { matched, pairs }: Balance,
  backend: Backend,
  { ordering, watch, scratch }: AnalysisOptions,
): Quotient {
  const { rows, entries, rowPointers, columnIndices } = A;
  const kernels = backend.compiled!;
  const meter = meterOf(watch);
  // The unknowns of one node have the same neighbours, and many.
  const mayMerge = (vertices: number, neighbours: number): boolean => !isBanded(ordering) && neighbours >= 8 * vertices;
  const vertices = pairs ? scratch.copy(pairs.vertices) : scratch.blank(Int32Array, rows);
  const room = pairs?.weights ?? scratch.blank(Int32Array, rows);
  const merges = !matched && mayMerge(rows, entries - rows);
  const size = pairs?.weights.length ?? kernels.groupRows(rows, rowPointers, columnIndices, merges, vertices, room);
  if (ordering !== "natural" && size === rows && rows >= 50_000 && isScattered(A))
    kernels.breadthFirst(watch, rows, rowPointers, columnIndices, vertices);
  const map = { size, rows: vertices, columns: byColumn(backend, rows, matched, vertices) };
  const graph = { ...compiledGraph(kernels, A, meter, map, scratch.blank), weights: room.subarray(0, size) };

  if (!mayMerge(size, graph.neighbours.length)) return { graph: graphArguments(graph), vertices };
  const { count, groups } = compiledTwins(kernels, graph, meter);
  if (count > 0.9 * size) return { graph: graphArguments(graph), vertices };
  const pattern = { rows: size, rowPointers: graph.starts, columnIndices: graph.neighbours };
  const merged = compiledGraph(kernels, pattern, meter, { size: count, rows: groups, columns: groups }, scratch.blank);
  scratch.discard(graph.neighbours);
  const weights = scratch.blank(Int32Array, count);
  kernels.regroup(size, groups, rows, count, vertices, weights);
  return { graph: graphArguments({ ...merged, weights }), vertices };
}

type Ordered = Pick<SymbolicAnalysis, "tree" | "prediction" | "rowPlaces">;

/** Unless the order is given, the kernel fills it in. */
function treeOf(
  { graph, vertices, blocks }: Quotient,
  order: Int32Array,
  source: OrderSource,
  backend: Backend,
  { threads, watch, scratch }: AnalysisOptions,
): Ordered {
  const rows = vertices.length;
  const found = new Float64Array(5);
  const firsts = scratch.zeros(Int32Array, order.length + 1);
  const starts = scratch.zeros(Int32Array, order.length + 1);
  const rowPlaces = new Int32Array(rows);
  // Memory that is never touched costs nothing, but wasm copies all of it.
  let below = scratch.blank(Int32Array, Math.min((backend.separateMemory ? 4 : 16) * rows, 2 ** 28));
  const run = (from: OrderSource): number =>
    // prettier-ignore
    backend.compiled!.analyse(
      watch, backend.simd, threads, ...graph, orderSources.indexOf(from), order, firsts, starts, below, found,
      vertices, rowPlaces, blocks?.ofRows ?? new Int32Array(0),
    );
  let count = run(source);
  while (found[4] > below.length && found[4] <= MAX_SIZE) {
    below = scratch.blank(Int32Array, found[4], "the pattern of the factors");
    count = run("given");
  }
  const [entries, fill, work, stack, indices] = found;
  return {
    rowPlaces,
    tree: [firsts.slice(0, count + 1), starts.slice(0, count + 1), below.slice(0, indices)],
    prediction: { rows, entries, fill, work, stack, indices, multiplication: multiplicationOn(backend) },
  };
}

/** Holds the last analysis, for the next matrix if that has the same pattern. */
export class AnalysisCache {
  private kept: { pattern: Pattern; analysis: SymbolicAnalysis } | undefined;

  keep({ rowPointers, columnIndices }: SparseMatrix, analysis: SymbolicAnalysis): void {
    this.kept = { pattern: { rowPointers: rowPointers.slice(), columnIndices: columnIndices.slice() }, analysis };
  }

  recall(A: SparseMatrix, { form }: Balance): SymbolicAnalysis | undefined {
    if (!this.kept) return undefined;
    const { pattern, analysis } = this.kept;
    const suits = form === "general" || (analysis.rowPlaces === analysis.columnPlaces && !analysis.blocks);
    return suits && hasPatternOf(A, pattern) ? analysis : undefined;
  }
}
