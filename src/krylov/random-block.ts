import { type Block, range } from "../space/block.js";
import type { Space } from "../space/space.js";
import { DenseMatrix } from "../matrix/dense.js";
import { Random } from "../base/random.js";

/** Up to so many rows, a process that holds some of them draws them all, and so gets the numbers of a serial solve. */
const DRAWN_WHOLE = 2 ** 20;

/** Entries uniform on (−1, 1). Column j depends on the seed and j alone, not on the width. */
export function randomBlock(space: Space, columns: number, random: Random, complex: boolean = space.complex): Block {
  const matrix = new DenseMatrix(space.rows, columns, complex);
  const { first, total } = space.partition;
  const parts = complex ? 2 : 1;
  if (!space.workspace.partition) random.fill(matrix.data);
  else if (total > DRAWN_WHOLE) new Random(Math.floor(2 ** 20 * random.uniform()) * 2 ** 32 + first).fill(matrix.data);
  else {
    const whole = new Float64Array(total * parts);
    for (let j = 0; j < columns; j++) {
      random.fill(whole);
      matrix.column(j).set(whole.subarray(first * parts, (first + space.rows) * parts));
    }
  }
  return space.load(matrix, range(columns));
}
