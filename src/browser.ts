/** The library in a browser: the solvers, on wasm. There is no file system and no pool of workers. */
import { pakoCodec } from "./io/common/pako.js";
import { type FileContent, parseContent, type ParseOptions } from "./io/parse.js";
import type { DenseMatrix } from "./matrix/dense.js";
import type { SparseMatrix } from "./matrix/sparse.js";

export type { FileContent, ParseOptions };
export * from "./solvers.js";

/**
 * Reads a matrix from the content of a file in any of the formats: text, bytes, or an upload.
 * @throws FileError with the cause and, where there is one, the line.
 */
export function parseMatrix(content: FileContent, options: ParseOptions = {}): SparseMatrix | DenseMatrix {
  return parseContent(content, options, pakoCodec).A;
}
