/**
 * The forms that a built preconditioner takes. Each is plain data, numbers and typed arrays, so that a worker thread
 * can share it, and has a row below that says how it is applied and how large it is. Its map works in place too.
 */
import { lasting } from "../base/memory.js";
import type { LinearMap } from "../space/block.js";
import { type FrontalFactors, frontalMap, type Transposition } from "../space/frontal.js";
import type { Factors } from "../space/maps.js";
import type { Space } from "../space/space.js";
import { bindLevel, cycleMap, type Level } from "./multigrid/cycle.js";
import type { LevelSize } from "./multigrid/hierarchy.js";
import { inverseOrder } from "./ordering/graph.js";
import type { Reordering } from "./reordering.js";

interface Forms {
  diagonal: { readonly inverse: Float64Array; readonly complex: boolean };
  triangular: { readonly factors: Factors };
  frontal: { readonly factors: FrontalFactors; readonly entries: number; readonly transpose?: Transposition };
  multigrid: {
    readonly levels: readonly Level[];
    readonly coarsest: Form | undefined;
    readonly sizes: readonly LevelSize[];
  };
  /** Row i of the inner problem is row `rows[i]` times `rowScales[i]`. Unknown j is inner one `places[j]` times `columnScales[j]`. */
  reordered: {
    readonly inner: Form;
    readonly rows: Int32Array;
    readonly rowScales: Float64Array;
    readonly places: Int32Array;
    readonly columnScales: Float64Array;
  };
}

export type Form<Kind extends keyof Forms = keyof Forms> = { [K in Kind]: { readonly kind: K } & Forms[K] }[Kind];

const forms: {
  [K in keyof Forms]: { bind(form: Forms[K], space: Space): LinearMap; entries(form: Forms[K]): number };
} = {
  diagonal: {
    bind: ({ inverse, complex }, space) => space.diagonalMap(inverse, complex),
    entries: ({ inverse, complex }) => inverse.length / (complex ? 2 : 1),
  },
  triangular: {
    bind: ({ factors }, space) => space.factorsMap(factors),
    entries: ({ factors: { lower, upper } }) => lower.rows + lower.entries + upper.entries,
  },
  frontal: {
    bind: ({ factors, transpose }, space) => frontalMap(space, factors, transpose),
    entries: ({ entries }) => entries,
  },
  multigrid: {
    bind({ levels, coarsest, sizes }, space) {
      const bottom = coarsest && bindForm(coarsest, space.withRows(sizes.at(-1)!.rows));
      const maps = levels.map((level) => bindLevel(space, level));
      // A rank with no rows has neither.
      return levels.length > 0 ? cycleMap(space, maps, bottom) : (bottom ?? { apply() {} });
    },
    entries: ({ levels, coarsest, sizes }) =>
      levels.reduce(
        (sum, { P }, depth) => sum + sizes[depth].entries + 2 * P.columnIndices.length,
        coarsest ? entriesOf(coarsest) : 0,
      ),
  },
  reordered: {
    bind({ inner, rows, rowScales, places, columnScales }, space) {
      const map = bindForm(inner, space);
      return {
        apply(X, Y) {
          const work = space.scopeLike(X);
          const between = space.gatherRows(X, rows, rowScales, work.block(X.columns));
          map.apply(between, between);
          space.gatherRows(between, places, columnScales, Y);
          work.releaseAll();
        },
      };
    },
    entries: ({ inner }) => entriesOf(inner),
  },
};

export function bindForm<Kind extends keyof Forms>(form: Form<Kind>, space: Space): LinearMap {
  return forms[form.kind].bind(form, space);
}

export function entriesOf<Kind extends keyof Forms>(form: Form<Kind>): number {
  return forms[form.kind].entries(form);
}

export function levelsOf(form: Form): readonly LevelSize[] | undefined {
  return form.kind === "reordered" ? levelsOf(form.inner) : form.kind === "multigrid" ? form.sizes : undefined;
}

/** From the inverse of a reordered matrix to that of the matrix. */
export function undoing({ rows, columns, rowScales, columnScales }: Reordering, inner: Form): Form {
  const scales = lasting(Float64Array, rows.length);
  for (let i = 0; i < rows.length; i++) scales[i] = rowScales[rows[i]];
  return { kind: "reordered", inner, rows, rowScales: scales, places: inverseOrder(columns), columnScales };
}
