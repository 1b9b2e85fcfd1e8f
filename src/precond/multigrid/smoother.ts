/** Gauss–Seidel, with a part of the rows for each thread. */
import type { Values } from "../../backend/algebra-kernels.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { type Block, isSingle, widthOf } from "../../space/block.js";
import { buildRows, type Compressed, contextOf, csrOf, type Site } from "../../space/sparse-algebra.js";

/** As `bk_smoother` in native/kernels/relax.h. */
export interface Smoother {
  readonly lower: Compressed;
  readonly upper: Compressed;
  readonly inverse: Values;
  readonly bounds: Int32Array;
  readonly shared: Int32Array;
}

/** With fewer entries or rows, a part gains less than it costs in iterations. */
const [PART_ENTRIES, PART_ROWS] = [50_000, 2000];
/** Convection leaves coarse rows without dominance, on which a sweep would grow without bound. */
const SAFETY = 0.7;

function boundsOf({ rows, entries, rowPointers }: SparseMatrix, threads: number): Int32Array {
  const parts = Math.max(1, Math.floor(Math.min(threads, 256, entries / PART_ENTRIES, rows / PART_ROWS)));
  const bounds = new Int32Array(parts + 1).fill(rows, 1);
  for (let part = 1, i = 0; part < parts; bounds[part++] = i)
    while (i + 16 < rows && rowPointers[i] + i < ((entries + rows) * part) / parts) i += 16;
  return bounds;
}

export function smootherOf(
  site: Site,
  A: SparseMatrix,
  { single, hermitian }: Record<"single" | "hermitian", boolean>,
): Smoother {
  const { rows, complex } = A;
  const bounds = boundsOf(A, site.threads);
  const [inverse, marks] = [new Float64Array(rows * (complex ? 2 : 1)), new Int32Array(rows)];
  const plan = { rows, columns: rows, complex, values: single ? "single" : "double", entries: A.entries / 2 } as const;
  const [lower, upper] = [false, true].map((side) =>
    buildRows(site, plan, (...output) =>
      // prettier-ignore
      site.backend.blocks.splitSmoother(
        ...contextOf(site), rows, complex, ...csrOf(A), bounds, hermitian ? 0 : SAFETY, side, inverse, marks, ...output,
      ),
    ),
  );
  let count = 0;
  if (bounds.length > 2) for (let i = marks.indexOf(1); i >= 0; i = marks.indexOf(1, i + 1)) marks[count++] = i;
  return { lower, upper, inverse: single ? new Float32Array(inverse) : inverse, bounds, shared: marks.slice(0, count) };
}

const converted = new WeakMap<Values, Values>();

/** Values that never change, in the precision of a block. A copy is made when it is first needed. */
export function inPrecisionOf(X: Block, values: Values): Values {
  if (isSingle(X) === values instanceof Float32Array) return values;
  if (!converted.has(values)) converted.set(values, isSingle(X) ? new Float32Array(values) : new Float64Array(values));
  return converted.get(values)!;
}

/** One sweep on A X = B, in a direction that `bk_sweep` names. */
export function relax(site: Site, smoother: Smoother, sweep: number, B: Block, X: Block, spare: Block): void {
  const { lower: L, upper: U, inverse, bounds, shared } = smoother;
  // prettier-ignore
  site.backend.blocks.relax(
    site.backend.simd, site.threads, L.rows, L.complex, L.rowPointers, L.columnIndices, inPrecisionOf(X, L.values),
    U.rowPointers, U.columnIndices, inPrecisionOf(X, U.values), inPrecisionOf(X, inverse), bounds, shared,
    sweep, widthOf(X), B.data, X.data, spare.data,
  );
}
