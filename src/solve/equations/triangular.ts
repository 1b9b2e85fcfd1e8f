/** T Y + Y S = F for Schur forms T and S, by halving (Jonsson and Kågström 2002), so that nearly all the work is in products. */
import type { SmallMatrix } from "../../space/small-matrix.js";

const LEAF = 16;

/** Whether rows k and k + 1 of a real Schur form are one 2 × 2 block. */
export const isPair = (T: SmallMatrix, k: number): boolean => k + 1 < T.rows && !T.complex && T.abs(k + 1, k) !== 0;

function halves(T: SmallMatrix): [cut: number, first: SmallMatrix, corner: SmallMatrix, second: SmallMatrix] {
  const middle = T.rows >> 1;
  const cut = isPair(T, middle - 1) ? middle + 1 : middle;
  const rest = T.rows - cut;
  return [cut, T.view(0, 0, cut, cut), T.view(0, cut, cut, rest), T.view(cut, cut, rest, rest)];
}

/** F becomes Y. */
export function solveTriangularSylvester(T: SmallMatrix, S: SmallMatrix, F: SmallMatrix): void {
  if (Math.max(F.rows, F.columns) <= LEAF) {
    // prettier-ignore
    F.kernels.triangularSylvester(
      F.complex, F.rows, F.columns, T.data, T.offset, T.stride, S.data, S.offset, S.stride, F.data, F.offset, F.stride,
    );
  } else if (F.rows >= F.columns) {
    const [cut, first, corner, second] = halves(T);
    solveTriangularSylvester(second, S, F.rowRange(cut));
    solveTriangularSylvester(first, S, F.rowRange(0, cut).addProduct(corner, F.rowRange(cut), -1));
  } else {
    const [cut, first, corner, second] = halves(S);
    solveTriangularSylvester(T, first, F.columnRange(0, cut));
    solveTriangularSylvester(T, second, F.columnRange(cut).addProduct(F.columnRange(0, cut), corner, -1));
  }
}
