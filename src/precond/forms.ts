/**
 * The forms that a built preconditioner takes. Each is plain data, numbers and typed arrays, so that a worker thread
 * can share it, and has a row below that says how it is applied and how large it is. Its map works in place too.
 */
import { type Factors, inverseMap } from "../direct/factors.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { type Permutation, permutationOf, permutedMap } from "../ordering/permutation.js";
import type { Reordering } from "../ordering/reordering.js";
import type { LinearMap } from "../space/block.js";
import { constantMap, type TriangularFactors } from "../space/maps.js";
import type { Space } from "../space/space.js";
import { type Split, splitMap } from "./fields/split.js";
import { bindLevel, cycleMap, type Level } from "./multigrid/cycle.js";
import type { LevelSize } from "./multigrid/hierarchy.js";

interface Forms {
  diagonal: { readonly inverse: Float64Array; readonly complex: boolean };
  triangular: { readonly factors: TriangularFactors };
  complete: { readonly factors: Factors };
  multigrid: {
    readonly levels: readonly Level[];
    readonly coarsest: PreconditionerForm | undefined;
    readonly sizes: readonly LevelSize[];
  };
  split: { readonly split: Split<PreconditionerForm, SparseMatrix> };
  reordered: Permutation & { readonly inner: PreconditionerForm };
}

export type PreconditionerForm<Kind extends keyof Forms = keyof Forms> = {
  [K in Kind]: { readonly kind: K } & Forms[K];
}[Kind];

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
  complete: {
    bind: ({ factors }, space) => inverseMap(space, factors),
    entries: ({ factors }) => factors.entries,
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
  split: {
    bind: ({ split }, space) => splitMap(space, split, { part: bindForm, matrix: (A, own) => constantMap(own, A) }),
    entries: ({ split: { inverses, couplings } }) =>
      inverses.reduce(
        (sum, { part, diagonal }) =>
          sum + (part ? entriesOf(part) : 0) + (diagonal ? forms.diagonal.entries(diagonal) : 0),
        [...couplings, ...inverses.flatMap(({ between = [] }) => between)].reduce(
          (sum, { matrix }) => sum + matrix.columnIndices.length,
          0,
        ),
      ),
  },
  reordered: {
    bind: (form, space) => permutedMap(space, form, bindForm(form.inner, space)),
    entries: ({ inner }) => entriesOf(inner),
  },
};

export function bindForm<Kind extends keyof Forms>(form: PreconditionerForm<Kind>, space: Space): LinearMap {
  return forms[form.kind].bind(form, space);
}

export function entriesOf<Kind extends keyof Forms>(form: PreconditionerForm<Kind>): number {
  return forms[form.kind].entries(form);
}

export function factorsIn(form: PreconditionerForm): Factors | undefined {
  return form.kind === "reordered" ? factorsIn(form.inner) : form.kind === "complete" ? form.factors : undefined;
}

export function levelsOf(form: PreconditionerForm): readonly LevelSize[] | undefined {
  return form.kind === "reordered" ? levelsOf(form.inner) : form.kind === "multigrid" ? form.sizes : undefined;
}

/** From the inverse of a reordered matrix to that of the matrix. */
export function undoing(reordering: Reordering, inner: PreconditionerForm, exchanged?: Int32Array): PreconditionerForm {
  return { kind: "reordered", inner, ...permutationOf(reordering, exchanged) };
}
