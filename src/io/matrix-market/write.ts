/** The Matrix Market text of a matrix: coordinate format if it is sparse, array format if it is dense. */
import type { DenseMatrix } from "../../matrix/dense.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { type Chunks, inChunks } from "../common/chunks.js";
import { formatDecimal } from "../common/decimal.js";

export function writeMatrixMarket(matrix: SparseMatrix | DenseMatrix): Chunks {
  return inChunks(matrix instanceof SparseMatrix ? coordinateLines(matrix) : arrayLines(matrix));
}

function* coordinateLines(A: SparseMatrix): Generator<string> {
  const { rows, columns, complex, rowPointers, columnIndices, values } = A;
  yield banner("coordinate", complex);
  yield `${rows} ${columns} ${A.entries}`;
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      yield `${i + 1} ${columnIndices[k] + 1} ${entry(values, k, complex)}`;
    }
  }
}

function* arrayLines({ rows, columns, complex, data }: DenseMatrix): Generator<string> {
  yield banner("array", complex);
  yield `${rows} ${columns}`;
  for (let k = 0; k < rows * columns; k++) yield entry(data, k, complex);
}

function banner(format: string, complex: boolean): string {
  return `%%MatrixMarket matrix ${format} ${complex ? "complex" : "real"} general`;
}

function entry(values: Float64Array, k: number, complex: boolean): string {
  return complex ? `${formatDecimal(values[2 * k])} ${formatDecimal(values[2 * k + 1])}` : formatDecimal(values[k]);
}
