/** From the form of a preconditioner for A to that of one for Aᵀ or Aᴴ, with no new factorisation or coarsening. */
import { transposedFactors } from "../direct/factors.js";
import { blankData } from "../matrix/data/sparse.js";
import { sumSparse } from "../matrix/data/sum.js";
import { conjugates } from "../matrix/data/transpose.js";
import { SparseMatrix, trimmed } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { transposedPermutation } from "../ordering/permutation.js";
import type { Compressed } from "../space/sparse-algebra.js";
import { transposedTriangles } from "../space/transposed-triangles.js";
import type { PreconditionerForm } from "./forms.js";
import type { Smoother } from "./multigrid/smoother.js";

const made = [false, true].map(() => new WeakMap<PreconditionerForm, PreconditionerForm>());

export function transposedForm(form: PreconditionerForm, conjugate: boolean): PreconditionerForm {
  const known = made[Number(conjugate)];
  if (!known.has(form)) known.set(form, transposeOnce(form, conjugate));
  return known.get(form)!;
}

function transposeOnce(form: PreconditionerForm, conjugate: boolean): PreconditionerForm {
  const mirrored = (values: Float64Array): Float64Array => (conjugate ? conjugates(values) : values);
  switch (form.kind) {
    case "diagonal":
      return { ...form, inverse: mirrored(form.inverse) };
    case "triangular":
      return { ...form, factors: transposedTriangles(form.factors, conjugate) };
    case "complete":
      return { ...form, factors: transposedFactors(form.factors, conjugate) };
    case "multigrid": {
      const levels = form.levels.map(({ smoother, P, R, visits }) => ({
        smoother: transposedSmoother(smoother, conjugate),
        P: transpose(inDouble(R), conjugate),
        R: transpose(inDouble(P), conjugate),
        visits,
      }));
      return { ...form, levels, coarsest: form.coarsest && transposedForm(form.coarsest, conjugate) };
    }
    case "split": {
      const turned = (A: Compressed): SparseMatrix => transpose(inDouble(A), conjugate);
      const inverses = form.split.inverses.map(({ diagonal, part, weight, constant, between }) => ({
        constant,
        weight,
        diagonal: diagonal && { ...diagonal, inverse: mirrored(diagonal.inverse) },
        part: part && transposedForm(part, conjugate),
        between: between?.toReversed().map(({ matrix }) => ({ matrix: turned(matrix), rows: matrix.columns })),
      }));
      const couplings = form.split.couplings.map(({ to, from, matrix }) => ({
        to: from,
        from: to,
        matrix: turned(matrix),
      }));
      return { ...form, split: { ...form.split, inverses, couplings } };
    }
    case "reordered":
      return { kind: "reordered", inner: transposedForm(form.inner, conjugate), ...transposedPermutation(form) };
  }
}

function inDouble({ rows, columns, complex, rowPointers, columnIndices, values }: Compressed): SparseMatrix {
  const doubles = values instanceof Float64Array ? values : new Float64Array(values);
  return new SparseMatrix(rows, columns, complex, rowPointers, columnIndices, doubles);
}

/** Splits the transposed level as `bk_smoother` says, with the same parts and the same diagonal. */
function transposedSmoother({ lower, upper, inverse, bounds }: Smoother, conjugate: boolean): Smoother {
  const [left, right] = [lower, upper].map((side) => transpose(inDouble(side), conjugate));
  const { rows, complex, entries, rowPointers, columnIndices, values } = sumSparse(left, right, { re: 1, im: 0 });
  const sides = [0, 1].map(() => blankData(rows, rows, complex, entries));
  const used = [0, 0];
  const isShared = new Uint8Array(rows);
  const parts = complex ? 2 : 1;
  for (let i = 0, part = 0; i < rows; i++) {
    while (bounds[part + 1] <= i) part++;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      const side = j >= bounds[part] && j < i ? 0 : 1;
      if (j < bounds[part] || j >= bounds[part + 1]) isShared[j] = 1;
      for (let p = 0; p < parts; p++) sides[side].values[used[side] * parts + p] = values[k * parts + p];
      sides[side].columnIndices[used[side]++] = j;
    }
    for (const side of [0, 1]) sides[side].rowPointers[i + 1] = used[side];
  }
  const shared = new Int32Array(rows).map((_, j) => j).filter((j) => isShared[j] === 1);
  const [L, U] = sides.map((side) => trimmed(SparseMatrix.of(side)));
  return { lower: L, upper: U, inverse: conjugate ? conjugates(new Float64Array(inverse)) : inverse, bounds, shared };
}
