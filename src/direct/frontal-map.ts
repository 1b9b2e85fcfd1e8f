/** Multifrontal factors as a linear map. */
import {
  type OffDiagonalEntries,
  frontalArguments,
  type FrontalFactors,
  STRIP_BYTES,
} from "../backend/direct-kernels.js";
import { solveFronts } from "../backend/js/blocks/fronts.js";
import { type Block, type LinearMap, widthOf } from "../space/block.js";
import type { Space } from "../space/space.js";

const UNCOUPLED: OffDiagonalEntries = [new Int32Array(0), new Int32Array(0), new Float64Array(0)];

/** Which of A, Aᵀ and Aᴴ is meant. */
export type Transposition = boolean | "conjugate";

/**
 * Applies the inverse of the factored matrix, or of its transpose. X and Y may be the same block. A `sweep` is
 * half of that, as in `bk_sweeps`, and needs compiled kernels.
 */
export function frontalMap(
  space: Space,
  factors: FrontalFactors,
  transpose: Transposition = false,
  sweep?: "forward" | "backward",
): LinearMap {
  const { backend, threads, workspace } = space;
  const solve: typeof solveFronts = sweep
    ? (...args): void => backend.compiled!.sweepFronts(sweep === "backward", ...args)
    : (backend.compiled?.solveFronts ?? solveFronts);
  const list = frontalArguments(factors);
  const transposed = transpose !== false;
  const conjugated = transpose === "conjugate";
  const roomFor = (X: Block): number =>
    (X.rows * Math.ceil((widthOf(X) * factors.segments[0].BYTES_PER_ELEMENT) / STRIP_BYTES) * STRIP_BYTES) / 8;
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
      const suits = factors.segments[0] instanceof Float64Array && roomFor(X) <= room.rows * widthOf(room);
      if (suits && room.data instanceof Float64Array) run(X, Y, room.data);
      else apply(X, Y);
    },
  };
}
