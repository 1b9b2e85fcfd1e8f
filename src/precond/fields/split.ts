/** A field split as it is applied. The fields lie one after another. A `Part` is an approximate inverse of some kind. */
import { type Block, type LinearMap, widthOf } from "../../space/block.js";
import type { Space } from "../../space/space.js";

/** The inverse of one field's block, or of its Schur complement. It is the sum of the terms that it has. */
export interface FieldInverse<Part, Matrix> {
  readonly diagonal?: { readonly inverse: Float64Array; readonly complex: boolean };
  readonly part?: Part;
  /** Of the part. */
  readonly weight: number;
  /** Beside a diagonal: every entry gains this times the sum of the vector. */
  readonly constant?: number;
  /** With them, the part is applied before and after these products, which come in turn. */
  readonly between?: readonly { readonly matrix: Matrix; readonly rows: number }[];
}

export interface Split<Part, Matrix> {
  readonly bounds: readonly number[];
  readonly inverses: readonly FieldInverse<Part, Matrix>[];
  /** The blocks of one triangle, if the form is triangular. */
  readonly couplings: readonly { readonly to: number; readonly from: number; readonly matrix: Matrix }[];
}

export interface Binder<Part, Matrix> {
  part(part: Part, space: Space): LinearMap;
  matrix(matrix: Matrix, space: Space): LinearMap;
}

function addSums(work: Space, X: Block, Y: Block, factor: number): void {
  const ones = work.zeros(1);
  for (let i = 0; i < ones.rows; i++) ones.data[i * widthOf(ones)] = 1;
  work.addProduct(Y, ones, work.inner(ones, X), factor);
}

function inverseMap<Part, Matrix>(
  space: Space,
  field: FieldInverse<Part, Matrix>,
  bind: Binder<Part, Matrix>,
): LinearMap {
  const { diagonal, weight, constant, between = [] } = field;
  const scaling = diagonal && space.diagonalMap(diagonal.inverse, diagonal.complex);
  const part = field.part && bind.part(field.part, space);
  if (!part) return scaling!;
  if (!scaling && weight === 1 && between.length === 0) return part;
  const products = between.map(({ matrix, rows }) => ({ map: bind.matrix(matrix, space), rows }));
  return {
    apply(X, Y) {
      const work = space.scopeLike(X);
      let Z = work.block(X.columns);
      part.apply(X, Z);
      for (const { map, rows } of products) map.apply(Z, (Z = work.withRows(rows).block(X.columns)));
      if (products.length > 0) part.apply(Z, Z);
      scaling?.apply(X, Y);
      if (scaling) space.combine(Y, [Y, 1], [Z, weight]);
      else space.combine(Y, [Z, weight]);
      if (constant) addSums(work, X, Y, constant);
      work.releaseAll();
    },
  };
}

/** Block substitution, from the last field if the triangle is the upper one. X and Y may be the same block. */
export function splitMap<Part, Matrix>(
  space: Space,
  split: Split<Part, Matrix>,
  bind: Binder<Part, Matrix>,
): LinearMap {
  const { bounds, couplings } = split;
  const fields = split.inverses.map((inverse, k) => {
    const own = space.withRows(bounds[k + 1] - bounds[k]);
    const sources = couplings
      .filter(({ to }) => to === k)
      .map(({ from, matrix }) => ({ from, map: bind.matrix(matrix, own) }));
    return { k, own, sources, inverse: inverseMap(own, inverse, bind) };
  });
  if (couplings.some(({ to, from }) => from > to)) fields.reverse();
  const rowsOf = (X: Block, k: number): Block => ({
    ...X,
    rows: bounds[k + 1] - bounds[k],
    data: X.data.subarray(bounds[k] * widthOf(X), bounds[k + 1] * widthOf(X)),
  });
  return {
    apply(X, Y) {
      for (const { k, own, sources, inverse } of fields) {
        const work = own.scopeLike(X);
        const rest = sources.length > 0 || X.data === Y.data ? work.copy(rowsOf(X, k)) : rowsOf(X, k);
        for (const { from, map } of sources) map.subtract!(rowsOf(Y, from), rest);
        inverse.apply(rest, rowsOf(Y, k));
        work.releaseAll();
      }
    },
  };
}
