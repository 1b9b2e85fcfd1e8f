import { type Block, range } from "../backend/block.js";
import type { Space } from "../backend/space.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { Random } from "../random.js";

/** Entries uniform on (−1, 1). Column j depends on the seed and j alone, not on the width. */
export function randomBlock(space: Space, columns: number, random: Random, complex: boolean = space.complex): Block {
  const matrix = new DenseMatrix(space.rows, columns, complex);
  random.fill(matrix.data);
  return space.load(matrix, range(columns));
}
