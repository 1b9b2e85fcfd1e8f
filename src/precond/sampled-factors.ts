/** Runs the elimination within the budget, and turns its rows into triangular factors. */
import { Random } from "../base/random.js";
import type { WorkMeter } from "../base/work-meter.js";
import { OverBudget } from "../direct/options.js";
import { blankSparse } from "../matrix/sparse.js";
import { watchOf } from "../ordering/compiled.js";
import { inverseOrder } from "../ordering/graph.js";
import type { TriangularFactors } from "../space/maps.js";
import { scaleEntries } from "../space/sizes.js";
import { type SetUpExecutor, transposed } from "../space/sparse-algebra.js";
import type { Dominant } from "./elimination/dominance.js";
import { eliminate, type Elimination } from "./elimination/plain.js";
import type { BuildContext } from "./row.js";

/** For each row: the kernel's 240 bytes, and the arrays around it. */
const ROW_BYTES = 320;
/** For each real of a sampled edge in the kernel's lists. */
const EDGE_BYTES = 12.8;

/** The factors of the matrix in `order`, or the row of a pivot that is out of range. `expected` guesses U's entries. */
export function sampledFactors(
  { matrix, diagonal, excess }: Dominant,
  { A: { backend, facts }, options, budget, meter, arena }: BuildContext,
  expected: number,
): { factors: TriangularFactors; order: Int32Array } | number {
  const { rows, complex, rowPointers, columnIndices, values } = matrix;
  const copies = options.copies!;
  const seed = Math.floor(new Random(options.seed!).uniform() * 2 ** 31);
  const order = new Int32Array(rows);
  const pivots = new Float64Array(rows);
  const parts = complex ? 2 : 1;
  // The rows as they come are held first beside the lists of edges, and then beside L and U.
  const entryBytes = 4 + 8 * parts + Math.max(EDGE_BYTES * parts * copies, 2 * (4 + 8 * parts));
  const most = Math.min(Math.floor((budget.bytes - ROW_BYTES * rows) / entryBytes), 2 ** 31 - 1);
  if (most < 0) throw new OverBudget(budget.bytes);

  // Room that is never written to costs next to nothing, while too little costs a second run.
  for (let wanted = Math.ceil(2 * expected) + rows; ; wanted *= 2) {
    const capacity = Math.min(wanted, most);
    const U = blankSparse(rows, rows, complex, capacity, arena.blank);
    const job = { excess, copies, seed, order, pivots, U };
    // prettier-ignore
    const done = backend.compiled?.approximateCholesky(
      watchOf(meter), rows, complex, rowPointers, columnIndices, values, excess, copies, seed, order, pivots,
      capacity, U.rowPointers, U.columnIndices, U.values,
    ) ?? eliminate(matrix, job, meter);
    if (done) {
      const inverses = invertPivots(job, diagonal, facts.largest || 1);
      if (typeof inverses === "number") return inverses;
      return { order, factors: triangles(job, inverses, { backend, threads: 1, arena }, meter) };
    }
    if (capacity === most) throw new OverBudget(budget.bytes);
  }
}

/** The last vertex of a singular component has no pivot. It is pinned by its own diagonal, or by `usual` if it has none. */
function invertPivots({ order, pivots }: Elimination, diagonal: Float64Array, usual: number): Float64Array | number {
  for (let t = 0; t < order.length; t++) {
    pivots[t] = 1 / (1 / pivots[t] === Infinity ? diagonal[order[t]] || usual : pivots[t]);
    if (!(pivots[t] > 0 && pivots[t] < Infinity)) return order[t];
  }
  return pivots;
}

/** U with its columns in the order of elimination, and L = Uᴴ D⁻¹. The entries in a row of U stay in order of weight. */
function triangles(
  { order, U }: Elimination,
  inverses: Float64Array,
  executor: SetUpExecutor,
  meter: WorkMeter,
): TriangularFactors {
  const { backend, arena } = executor;
  const { rows, complex, rowPointers } = U;
  const upper = blankSparse(rows, rows, complex, rowPointers[rows], arena.blank);
  const { columnIndices: columns, values } = upper;
  upper.rowPointers.set(rowPointers);
  meter.copy(U.values.subarray(0, values.length), values);
  columns.set(U.columnIndices.subarray(0, columns.length));
  const places = inverseOrder(order);
  if (backend.compiled) backend.compiled.regroup(rows, places, columns.length, rows, columns, new Int32Array(rows));
  else for (let k = 0; k < columns.length; k++) columns[k] = places[columns[k]];
  meter.spend(columns.length);
  const lower = transposed(executor, upper, true);
  meter.spend(columns.length);
  scaleEntries(backend, lower, { rowScales: new Float64Array(rows).fill(1), columnScales: inverses }, lower.values);
  const inverse = complex ? new Float64Array(2 * rows) : inverses;
  for (let t = 0; complex && t < rows; t++) inverse[2 * t] = inverses[t];
  return { lower, upper, inverse };
}
