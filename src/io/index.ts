/** Reading and writing matrix files. */
import { fileURLToPath } from "node:url";
import { describe, FileError, InputError } from "../errors.js";
import { type MatrixLike, toMatrix } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { formatOfContent, formatOfName } from "./formats.js";
import { gzip } from "./gzip.js";
import { withInput } from "./input.js";
import { probeOutput, writeOutput } from "./output.js";

/**
 * Reads a Matrix Market file, gzipped or not. A coordinate file gives a sparse matrix and an array file a dense one.
 * @throws FileError with the cause and, where there is one, the line.
 */
export function readMatrix(path: string | URL): SparseMatrix | DenseMatrix {
  const name = toPath(path);
  try {
    return withInput(name, (input) => formatOfContent(input).read(input));
  } catch (cause) {
    if (cause instanceof FileError || !(cause instanceof InputError)) throw cause;
    // The matrix builders know nothing of files.
    if (cause.code === "ERR_TOO_LARGE") throw new FileError(cause.code, cause.message, { path: name, cause });
    throw new FileError("ERR_FORMAT", `${cause.message} (rows and columns counted from 0)`, { path: name, cause });
  }
}

/**
 * Writes a Matrix Market file from which every double reads back exactly, gzipped if the name ends in `.gz`.
 * An existing file is replaced only once the new one is complete.
 */
export function writeMatrix(path: string | URL, matrix: MatrixLike): void {
  const name = toPath(path);
  const chunks = formatOfName(name).write(toMatrix("matrix", matrix));
  writeOutput(name, /\.gz$/i.test(name) ? gzip(chunks) : chunks);
}

/** Throws what `writeMatrix` would throw on account of the path, and changes nothing. */
export function checkWritable(path: string | URL): void {
  const name = toPath(path);
  formatOfName(name);
  probeOutput(name);
}

function toPath(path: unknown): string {
  const wanted = `The path must be a file name or a file: URL; got ${path instanceof URL ? path : describe(path)}`;
  try {
    const name = path instanceof URL ? fileURLToPath(path) : path;
    if (typeof name === "string" && name !== "" && !name.includes("\0")) return name;
  } catch (cause) {
    throw new InputError("ERR_TYPE", wanted, { cause });
  }
  throw new InputError("ERR_TYPE", wanted);
}
