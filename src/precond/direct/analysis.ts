/** From the pattern of A to the tree of fronts: all that is known before any arithmetic. */
import { type OrderSource, orderSources } from "../../backend/direct-kernels.js";
import type { Backend } from "../../backend/kernels.js";
import type { GraphArguments, Watch } from "../../backend/ordering-kernels.js";
import { helpWith } from "../../base/addon-help.js";
import { MAX_SIZE } from "../../base/check.js";
import { discard, lasting, transient } from "../../base/memory.js";
import { regroup } from "../../base/passes.js";
import { withinBlocks } from "../../matrix/block-diagonal.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { isScattered, reverseCuthillMcKee } from "../ordering/bandwidth.js";
import { compiledGraph, compiledNaturalOrder, compiledTwins, graphArguments } from "../ordering/compiled.js";
import { inverseOrder } from "../ordering/graph.js";
import type { Balance } from "./balance.js";
import { type Blocks, sortByBlock } from "./blocks.js";
import { dissectionCost, factorCost, hopedSaving, multiplicationOn, type Prediction } from "./costs.js";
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
  /**
   * Default: minimum degree, in a few pieces if A is a large plane mesh, and nested dissection too where the saving that
   * it promises is worth its time.
   */
  readonly ordering: Ordering | undefined;
  readonly threads: number;
  readonly watch: Watch;
}

/** The graph that is ordered. Rows that must or may stay together are one vertex. */
interface Quotient {
  readonly graph: GraphArguments;
  readonly vertices: Int32Array;
}

export function analyse(A: SparseMatrix, balance: Balance, backend: Backend, options: AnalysisOptions): Analysis {
  const { ordering, threads, watch } = options;
  const { matched, form } = balance;
  const blocks = balance.mayBeReducible ? blocksOf(A, matched, backend, watch) : undefined;
  const quotient = quotientOf(blocks ? withinBlocks(A, blocks) : A, balance, backend, ordering === "natural", watch);
  const { graph, vertices } = quotient;
  const [size, starts, neighbours] = graph;
  const tryOrder = (name: Ordering): Ordered & { ordering: Ordering } => {
    const order =
      name === "rcm"
        ? reverseCuthillMcKee({ size, starts, neighbours }, meterOf(watch))
        : name === "natural"
          ? compiledNaturalOrder(backend.compiled!, size)
          : transient(Int32Array, size);
    if (blocks) {
      if (name === "amd") backend.compiled!.minimumDegree(watch, ...graph, order);
      if (name === "nested-dissection")
        backend.compiled!.nestedDissection(watch, backend.simd, threads, ...graph, order);
      sortByBlock(order, vertices, blocks);
    }
    const source = blocks || name === "rcm" || name === "natural" ? "given" : name;
    const shallow = source === "amd" && !ordering;
    return { ordering: name, ...treeOf(quotient, order, shallow ? "shallow-dissection" : source, backend, options) };
  };
  const costOf = ({ prediction }: Ordered): number => factorCost(prediction, form, A.complex);

  let best = tryOrder(ordering ?? "amd");
  if (!ordering && hopedSaving(best.prediction, form, A.complex) > dissectionCost(size, neighbours.length)) {
    const other = tryOrder("nested-dissection");
    if (costOf(other) < costOf(best)) best = other;
  }
  discard(neighbours);
  return { ...best, blocks, columnPlaces: matched ? byColumn(best.rowPlaces, matched) : best.rowPlaces };
}

function blocksOf(
  A: SparseMatrix,
  matched: Int32Array | undefined,
  backend: Backend,
  watch: Watch,
): Blocks | undefined {
  const owners = matched ? inverseOrder(matched) : compiledNaturalOrder(backend.compiled!, A.rows);
  const ofRows = lasting(Int32Array, A.rows);
  const count = backend.compiled!.strongComponents(watch, A.rows, A.rowPointers, A.columnIndices, owners, ofRows);
  return count > 1 ? { count, ofRows, ofColumns: matched ? byColumn(ofRows, matched) : ofRows } : undefined;
}

/** What each column's matched row has. */
function byColumn(ofRows: Int32Array, matched: Int32Array): Int32Array {
  const ofColumns = lasting(Int32Array, ofRows.length);
  for (let i = 0; i < matched.length; i++) ofColumns[matched[i]] = ofRows[i];
  return ofColumns;
}

function quotientOf(
  A: SparseMatrix,
  { matched, pairs }: Balance,
  backend: Backend,
  asGiven: boolean,
  watch: Watch,
): Quotient {
  const [kernels, meter] = [backend.compiled!, meterOf(watch)];
  const vertices = pairs?.vertices ?? compiledNaturalOrder(kernels, A.rows);
  const weights = pairs?.weights ?? transient(Int32Array, A.rows).fill(1);
  if (!asGiven && !pairs && A.rows >= 50_000 && isScattered(A))
    kernels.breadthFirst(watch, A.rows, A.rowPointers, A.columnIndices, vertices);
  const columns = matched ? byColumn(vertices, matched) : vertices;
  const graph = { ...compiledGraph(kernels, A, meter, { size: weights.length, rows: vertices, columns }), weights };

  // The unknowns of one node have the same neighbours, and many.
  if (asGiven || graph.neighbours.length < 8 * graph.size) return { graph: graphArguments(graph), vertices };
  const { count, groups } = compiledTwins(kernels, graph, meter);
  if (count > 0.9 * graph.size) return { graph: graphArguments(graph), vertices };
  const pattern = { rows: graph.size, rowPointers: graph.starts, columnIndices: graph.neighbours };
  const merged = compiledGraph(kernels, pattern, meter, { size: count, rows: groups, columns: groups });
  discard(graph.neighbours);
  const [ofRows, sums] = [transient(Int32Array, A.rows), transient(Int32Array, count)];
  (helpWith(A.rows)?.regroup ?? regroup)(A.rows, vertices, groups, ofRows, sums);
  return { graph: graphArguments({ ...merged, weights: sums }), vertices: ofRows };
}

type Ordered = Pick<Analysis, "tree" | "prediction" | "rowPlaces">;

/** Unless the order is given, the kernel fills it in. */
function treeOf(
  { graph, vertices }: Quotient,
  order: Int32Array,
  source: OrderSource,
  backend: Backend,
  { threads, watch }: AnalysisOptions,
): Ordered {
  const [rows, found] = [vertices.length, new Float64Array(5)];
  const [firsts, starts, rowPlaces] = [
    transient(Int32Array, order.length + 1),
    transient(Int32Array, order.length + 1),
    lasting(Int32Array, rows),
  ];
  // Memory that is never touched costs nothing, but wasm copies all of it.
  let below = lasting(Int32Array, Math.min((backend.free ? 4 : 16) * rows, 2 ** 28));
  const run = (from: OrderSource): number =>
    // prettier-ignore
    backend.compiled!.analyse(
      watch, backend.simd, threads, ...graph, orderSources.indexOf(from), order, firsts, starts, below, found,
      vertices, rowPlaces,
    );
  let count = run(source);
  while (found[4] > below.length && found[4] <= MAX_SIZE) {
    below = lasting(Int32Array, found[4], "the pattern of the factors");
    count = run("given");
  }
  const [entries, fill, work, stack, indices] = found;
  return {
    rowPlaces,
    tree: [firsts.slice(0, count + 1), starts.slice(0, count + 1), below.subarray(0, indices)],
    prediction: { rows, entries, fill, work, stack, indices, multiplication: multiplicationOn(backend) },
  };
}

/** Holds the analysis of a solver's last matrix, for the next if that has the same pattern. */
export class AnalysisKeeper {
  private kept: { pointers: Int32Array; indices: Int32Array; analysis: Analysis } | undefined;

  keep({ rowPointers, columnIndices }: SparseMatrix, analysis: Analysis): void {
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
