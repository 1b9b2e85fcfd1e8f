/** From the content of a file to a matrix, wherever that content is. It needs nothing of Node. */
import { Buffer } from "buffer";
import { checkFields, checkFlag } from "../base/check.js";
import { describe, FileError, InputError } from "../base/errors.js";
import type { Codec } from "./common/codec.js";
import type { Content, ReadOptions } from "./common/content.js";
import { chunksOf, type Input, withChunks } from "./common/input.js";
import { type FormatName, formatOfContent, readers } from "./formats.js";

/** The content of a matrix file: its text, or its bytes. */
export type FileContent = string | ArrayBufferLike | ArrayBufferView;

/** The options of `parseMatrix`. */
export interface ParseOptions extends ReadOptions {
  /** The name of the file, as an upload gives it. Messages use it, and its ending can settle a format. */
  name?: string;
}

export function parseContent(content: FileContent, options: ParseOptions, codec: Codec): Content {
  checkReadOptions(options, "name");
  const { name: path = "input" } = options;
  if (typeof path !== "string") throw new InputError("ERR_OPTION", `name must be a string; got ${describe(path)}`);
  const chunks = chunksOf(toBytes(content));
  return inFileTerms(path, () => withChunks({ path, chunks, codec }, (input) => contentOf(input, options)));
}

function toBytes(content: FileContent): ArrayBufferView {
  if (ArrayBuffer.isView(content)) return content;
  if (/ArrayBuffer]$/.test(Object.prototype.toString.call(content))) return new DataView(content as ArrayBuffer);
  if (
    typeof content === "string" &&
    /^[^\n\r]*\.(mtx|np[yz]|mat|csv|gz|txt|json|bin|r[su]a|rb)$/i.test(content.slice(0, 4096))
  )
    throw new InputError(
      "ERR_TYPE",
      `parseMatrix takes the content of a file. For the file ${describe(content)}, use readMatrix.`,
    );
  if (typeof content === "string") return Buffer.from(content);
  const hint =
    typeof (content as unknown as Blob | null)?.arrayBuffer === "function" ? ". Give it await file.arrayBuffer()." : "";
  throw new InputError(
    "ERR_TYPE",
    `parseMatrix takes a string, an ArrayBuffer or a typed array; got ${describe(content)}${hint}`,
  );
}

/** `accept` may refuse the format before anything is read. */
export function contentOf(
  input: Input,
  options: ReadOptions,
  accept?: (format: FormatName, path: string) => void,
): Content & { format: FormatName } {
  const [{ path }, format] = [input, formatOfContent(input, options)];
  accept?.(format, path);
  if (options.variable !== undefined && !["mat", "npz", "petsc", "petsc-matlab"].includes(format))
    throw new FileError("ERR_OPTION", "only .mat and .npz files, and those of PETSc, have variables to choose from", {
      path,
    });
  const { A, B }: Content = readers[format](input, options);
  return { format, A, B: B && (() => inFileTerms(path, B)) };
}

export function checkReadOptions(options: ReadOptions, ...further: string[]): void {
  checkFields("options", options, ["variable", "decimal", "header", "layout", "indexBase", "symmetric", ...further]);
  const { variable = "", decimal = ".", header, layout = "dense", indexBase = 0 } = options;
  checkFlag("header", header);
  checkFlag("symmetric", options.symmetric);
  if (!["dense", "triplets", "abaqus"].includes(layout))
    throw new InputError("ERR_OPTION", `layout must be "dense", "triplets" or "abaqus"; got ${describe(layout)}`);
  if (indexBase !== 0 && indexBase !== 1)
    throw new InputError("ERR_OPTION", `indexBase must be 0 or 1; got ${describe(indexBase)}`);
  if (typeof variable !== "string")
    throw new InputError("ERR_OPTION", `variable must be a name; got ${describe(variable)}`);
  if (decimal !== "." && decimal !== ",")
    throw new InputError("ERR_OPTION", `decimal must be "." or ","; got ${describe(decimal)}`);
}

export function inFileTerms<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (cause instanceof FileError || !(cause instanceof InputError)) throw cause;
    // The matrix builders know nothing of files.
    if (cause.code === "ERR_TOO_LARGE") throw new FileError(cause.code, cause.message, { path: name, cause });
    throw new FileError("ERR_FORMAT", `${cause.message} (rows and columns counted from 0)`, { path: name, cause });
  }
}
