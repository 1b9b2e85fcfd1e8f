/** Complete factors, and what is done with them. They are plain data, so that a worker thread can share them. */
import type { FrontalFactors } from "../backend/direct-kernels.js";
import type { LinearOperator } from "../operator/operator.js";
import { type Permutation, permutedMap, transposedPermutation } from "../ordering/permutation.js";
import type { Arena } from "../space/arena.js";
import type { LinearMap } from "../space/block.js";
import type { TriangularFactors } from "../space/maps.js";
import type { Space } from "../space/space.js";
import { transposedTriangles } from "../space/transposed-triangles.js";
import { frontalMap, type Transposition } from "./frontal-map.js";
import type { Resources } from "./options.js";
import { refine } from "./refine.js";

export interface Factors {
  /** Dense fronts, or two sparse triangles from a backend that has no compiled kernels. */
  readonly storage:
    | { readonly fronts: FrontalFactors; readonly transpose?: Transposition }
    | { readonly triangles: TriangularFactors; readonly permutation: Permutation };
  /** Those of L, D and U, without the zeros that fronts are padded with. */
  readonly entries: number;
  readonly single: boolean;
  /** Whether they show A to be Hermitian positive definite. */
  readonly definite: boolean;
  /** Whether some fronts are block low-rank. The factors are then only a preconditioner. */
  readonly compressed?: boolean;
  /** The solves that refinement needs to make x as accurate as factors in double precision can. */
  readonly solves: number;
  /** A row whose pivot is no more than rounding error. */
  readonly dependentRow: number | undefined;
  /** The least pivot, where the entries of A are scaled to about 1. Only factors in double precision tell it. */
  readonly leastPivot: number | undefined;
  /** The largest entry of an update, roughly, on the same scale. Only fronts tell it. */
  readonly growth?: number;
}

/** Why there are no factors: the row of a pivot that cannot be divided by, or of one that no matching gives. */
export interface ZeroPivot {
  readonly badRow: number;
  readonly unmatchable?: boolean;
}

/** All that is known of a matrix's factors before any arithmetic. */
export interface Analysis {
  /** In nanoseconds of the model: to factor, which is for ever if the factors do not fit, and to solve so many columns. */
  cost(columns: number, resources: Resources): { build: number; solve: number };
  /** The factors lie in the arena. */
  factorise(resources: Resources, arena: Arena): Factors | ZeroPivot;
  /** The same two for block low-rank factors, with the cost of one solve. Only large fronts have them. */
  compressedCost?(columns: number): { build: number; solve: number; bytes: number } | undefined;
  compress?(tolerance: number, resources: Resources, arena: Arena): Factors | ZeroPivot;
}

/** One solve with the factors. It works in place too. */
export function inverseMap(space: Space, { storage }: Factors): LinearMap {
  return "fronts" in storage
    ? frontalMap(space, storage.fronts, storage.transpose)
    : permutedMap(space, storage.permutation, space.factorsMap(storage.triangles));
}

/** The factors of Aᵀ or Aᴴ, from those that were made of A. */
export function transposedFactors(factors: Factors, conjugate: boolean): Factors {
  const { storage } = factors;
  if ("fronts" in storage) return { ...factors, storage: { ...storage, transpose: conjugate ? "conjugate" : true } };
  const triangles = transposedTriangles(storage.triangles, conjugate);
  return { ...factors, storage: { triangles, permutation: transposedPermutation(storage.permutation) } };
}

/** A⁻¹, from the factors of A and the refinement that they need. */
export function refinedInverse(factors: Factors, A: LinearOperator): LinearOperator {
  const { solves, storage } = factors;
  return {
    rows: A.rows,
    complex: "fronts" in storage ? storage.fronts.complex : storage.triangles.lower.complex,
    bind(space) {
      const inverse = inverseMap(space, factors);
      if (solves === 1) return inverse;
      const product = A.bind(space);
      return {
        apply(B, X) {
          const work = space.scopeLike(B);
          const R = work.copy(B);
          const residual = (): void => {
            product.apply(X, R);
            space.combine(R, [B, 1], [R, -1]);
          };
          refine(space, { inverse, X, R, residual }, solves, true);
          work.releaseAll();
        },
      };
    },
  };
}
