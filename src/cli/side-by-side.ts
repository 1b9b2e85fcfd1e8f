import { DenseMatrix } from "../matrix/dense.js";

/** The columns of all the matrices, of which there is at least one, in order. Complex if any of them is. */
export function sideBySide(matrices: readonly DenseMatrix[]): DenseMatrix {
  const columns = matrices.reduce((sum, matrix) => sum + matrix.columns, 0);
  const complex = matrices.some((matrix) => matrix.complex);
  const joined = new DenseMatrix(matrices[0].rows, columns, complex);
  let at = 0;
  for (const matrix of matrices) {
    const stride = complex && !matrix.complex ? 2 : 1;
    for (let k = 0; k < matrix.data.length; k++, at += stride) joined.data[at] = matrix.data[k];
  }
  return joined;
}
