/** A square matrix taken apart at its diagonal. */
import type { BlockKernels } from "../../kernels.js";
import { copy, set } from "./scalar.js";

export const split: BlockKernels["split"] = (
  rows,
  complex,
  lPointers,
  lIndices,
  L,
  uPointers,
  uIndices,
  U,
  diagonal,
  pointers,
  indices,
  A,
) => {
  lPointers[0] = uPointers[0] = 0;
  for (let i = 0, lower = 0, upper = 0; i < rows; i++) {
    set(complex, diagonal, i, 0, 0);
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const j = indices[k];
      if (j < i) {
        lIndices[lower] = j;
        copy(complex, L, lower++, A, k);
      } else if (j > i) {
        uIndices[upper] = j;
        copy(complex, U, upper++, A, k);
      } else copy(complex, diagonal, i, A, k);
    }
    lPointers[i + 1] = lower;
    uPointers[i + 1] = upper;
  }
};
