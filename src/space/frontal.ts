/** Multifrontal factors as a linear map. */
import { type FactorForm, factorForms, type FrontalArguments, STRIP_BYTES } from "../backend/direct-kernels.js";
import { solveFronts } from "../backend/js/blocks/fronts.js";
import type { Values } from "../backend/kernels.js";
import { type Block, type LinearMap, widthOf } from "./block.js";
import type { Space } from "./space.js";

/** The entries between the diagonal blocks, as in `bk_frontal_solve`. */
export type Coupling = readonly [starts: Int32Array, columns: Int32Array, values: Float64Array];

const UNCOUPLED: Coupling = [new Int32Array(0), new Int32Array(0), new Float64Array(0)];

/** As `bk_frontal_factors` in native/direct/direct.h. */
export interface FrontalFactors {
  readonly form: FactorForm;
  readonly complex: boolean;
  readonly rowPlaces: Int32Array;
  readonly columnPlaces: Int32Array;
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  readonly fronts: Int32Array;
  readonly indices: Int32Array;
  readonly values: Values;
  readonly coupling?: Coupling;
}

export function frontalArguments(f: FrontalFactors): FrontalArguments {
  // prettier-ignore
  return [
    factorForms.indexOf(f.form), f.complex, f.rowPlaces.length, f.fronts.length / 3,
    f.rowPlaces, f.columnPlaces, f.rowScales, f.columnScales, f.fronts, f.indices, f.values,
  ];
}

/** Which of A, Aᵀ and Aᴴ is meant. */
export type Transposition = boolean | "conjugate";

/** Applies the inverse of the factored matrix, or of its transpose. X and Y may be the same block. */
export function frontalMap(space: Space, factors: FrontalFactors, transpose: Transposition = false): LinearMap {
  const { backend, threads, workspace } = space;
  const solve = backend.compiled?.solveFronts ?? solveFronts;
  const [list, transposed, conjugated] = [frontalArguments(factors), transpose !== false, transpose === "conjugate"];
  const roomFor = (X: Block): number =>
    (X.rows * Math.ceil((widthOf(X) * factors.values.BYTES_PER_ELEMENT) / STRIP_BYTES) * STRIP_BYTES) / 8;
  const run = (X: Block, Y: Block, room: Float64Array): void =>
    // prettier-ignore
    solve(
      backend.simd, threads, ...list, ...(factors.coupling ?? UNCOUPLED), transposed, conjugated, widthOf(X), X.data,
      Y.data, room,
    );
  const apply = (X: Block, Y: Block): void => {
    const room = workspace.take(roomFor(X));
    run(X, Y, room);
    workspace.give(room);
  };
  return {
    apply,
    applyWithin(X, Y, room) {
      // Factors in single precision take several solves, and so need their own room in any case.
      const suits = factors.values instanceof Float64Array && roomFor(X) <= room.rows * widthOf(room);
      if (suits && room.data instanceof Float64Array) run(X, Y, room.data);
      else apply(X, Y);
    },
  };
}
