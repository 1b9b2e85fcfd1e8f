/** Reading and writing matrix files. */
import { fileURLToPath } from "node:url";
import { checkFields, checkFlag } from "../base/check.js";
import { describe, FileError, InputError } from "../base/errors.js";
import { type MatrixLike, toMatrix } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Content, ReadOptions } from "./common/content.js";
import { type FormatName, formatOfContent, readers, writerOfName } from "./formats.js";
import { gzip } from "./common/gzip.js";
import { withInput } from "./common/input.js";
import { probeOutput, writeOutput } from "./common/output.js";

/**
 * Reads a Matrix Market, Harwell-Boeing, Rutherford-Boeing, .npy, .npz, .mat or CSV file, gzipped or not.
 * @throws FileError with the cause and, where there is one, the line.
 */
export function readMatrix(path: string | URL, options: ReadOptions = {}): SparseMatrix | DenseMatrix {
  return readContent(path, options).A;
}

/** As `readMatrix`, with the right-hand sides if the file holds any. */
export function readProblem(
  path: string | URL,
  options: ReadOptions = {},
): { A: SparseMatrix | DenseMatrix; B: SparseMatrix | DenseMatrix | undefined } {
  const { A, B } = readContent(path, options);
  return { A, B: B?.() };
}

/** @internal */
export function readContent(
  path: string | URL,
  options: ReadOptions,
  accept?: (format: FormatName, path: string) => void,
): Content & { format: FormatName } {
  const name = toPath(path);
  checkReadOptions(options);
  return inFileTerms(name, () =>
    withInput(name, (input) => {
      const format = formatOfContent(input);
      accept?.(format, name);
      if (options.variable !== undefined && format !== "mat" && format !== "npz") {
        throw new FileError("ERR_OPTION", "only .mat and .npz files have variables to choose from", { path: name });
      }
      const { A, B }: Content = readers[format](input, options);
      return { format, A, B: B && (() => inFileTerms(name, B)) };
    }),
  );
}

function checkReadOptions(options: ReadOptions): void {
  checkFields("options", options, ["variable", "decimal", "header"]);
  const { variable = "", decimal = ".", header } = options;
  checkFlag("header", header);
  if (typeof variable !== "string")
    throw new InputError("ERR_OPTION", `variable must be a name; got ${describe(variable)}`);
  if (decimal !== "." && decimal !== ",")
    throw new InputError("ERR_OPTION", `decimal must be "." or ","; got ${describe(decimal)}`);
}

function inFileTerms<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (cause instanceof FileError || !(cause instanceof InputError)) throw cause;
    // The matrix builders know nothing of files.
    if (cause.code === "ERR_TOO_LARGE") throw new FileError(cause.code, cause.message, { path: name, cause });
    throw new FileError("ERR_FORMAT", `${cause.message} (rows and columns counted from 0)`, { path: name, cause });
  }
}

/**
 * Writes Matrix Market, or .npy, .npz or .csv if the name says so, and gzips it if the name ends in `.gz`. Every
 * double reads back exactly. An existing file is replaced only once the new one is complete.
 */
export function writeMatrix(path: string | URL, matrix: MatrixLike): void {
  const name = toPath(path);
  const chunks = writerOfName(name)(toMatrix("matrix", matrix), name);
  writeOutput(name, /\.gz$/i.test(name) ? gzip(chunks) : chunks);
}

/** Throws what `writeMatrix` would throw on account of the path, and changes nothing. */
export function checkWritable(path: string | URL): void {
  const name = toPath(path);
  writerOfName(name);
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
