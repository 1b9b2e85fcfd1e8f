/** The files that a command line names. "-" stands for standard input or output. */
import { fstatSync, type Stats, statSync } from "node:fs";
import { resolve } from "node:path";
import { FileError } from "../../base/errors.js";
import type { ReadOptions } from "../../io/common/content.js";
import { suggest } from "../../base/suggest.js";
import { checkWritable, readContent } from "../../io/index.js";
import { writerOfName, writers, writeWith } from "../../io/writers.js";
import { probeOutput, writeOutput } from "../../io/common/output.js";
import { descriptorNamed, systemCode } from "../../io/common/system.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { type Arguments, type Flag, usageError } from "./command.js";

export interface Output {
  readonly name: string;
  readonly isStdout: boolean;
  write(matrix: SparseMatrix | DenseMatrix): void;
}

export const readingFlags: readonly Flag[] = [
  { name: "decimal", value: "MARK", help: "the decimal mark of a table that leaves it in doubt: . or ," },
  { name: "header", value: "true|false", help: "whether the first row of a table holds names, if that is in doubt" },
  {
    name: "layout",
    value: "NAME[,NAME]",
    help: "what the lines of text with no banner are: dense, triplets or abaqus. Two names are for A and for B",
  },
  { name: "index-base", value: "0|1", help: "the first index of triplets (0 if any index is 0, else 1)" },
  { name: "symmetric", help: "the triplets of A are one triangle of a symmetric matrix" },
].map((flag) => ({ ...flag, group: "Reading tables" }));

export const formatFlag: Flag = {
  name: "format",
  value: "NAME",
  help: `the format to write, in place of the name's ending: ${Object.keys(writers).join(", ")}`,
};

/** FILE:NAME stands for a variable in FILE, unless a file has that very name. */
function splitVariable(name: string): [path: string, variable?: string] {
  const [, path, variable] = /^(.+):([\w.]+)$/s.exec(name) ?? [];
  return path && !statusOf(name) && statusOf(path) ? [path, variable] : [name];
}

/** `role` is 0 for A, 1 for B, and 2 for the file of an option, which no flag for triplets reaches. */
export function openOperand(name: string, flags: Arguments["flags"], role: number = 0): ReturnType<typeof readContent> {
  const [[path, variable], header] = [splitVariable(name), flags.get("header")];
  if (header !== undefined && header !== "true" && header !== "false")
    throw usageError("--header must be true or false");
  const [layouts, base] = [flags.get("layout")?.split(",") ?? [], flags.get("index-base")];
  if (layouts.length > 2) throw usageError("--layout takes one name, or one for A and one for B");
  if (base !== undefined && base !== "0" && base !== "1") throw usageError("--index-base must be 0 or 1");
  const layout = role < 2 ? layouts[Math.min(role, layouts.length - 1)] : undefined;
  const options = {
    ...{ variable, decimal: flags.get("decimal"), header: header && header === "true", layout },
    ...(base && (role === 0 || layout === "triplets") && { indexBase: Number(base) }),
    ...(role === 0 && flags.has("symmetric") && { symmetric: true }),
  } as ReadOptions;
  try {
    return readContent(path === "-" ? "/dev/stdin" : path, options);
  } catch (error) {
    if (error instanceof FileError) {
      error.message = error.message
        .replace("with the option variable", `as ${name}:NAME`)
        .replace(/the option (decimal|header|layout|symmetric)/, "--$1");
    }
    throw error;
  }
}

/** Checks at once that `name` can be written and is none of `inputs`, so that no work is done in vain. */
export function prepareOutput(name: string, inputs: readonly string[], format?: string): Output {
  const path = name === "-" ? "/dev/stdout" : name;
  if (format !== undefined && !Object.hasOwn(writers, format))
    throw usageError(`Unknown --format "${format}".${suggest(format, Object.keys(writers))}`);
  (format === undefined ? checkWritable : probeOutput)(path);
  const existing = statusOf(path);
  refuseOverwriting(name, path, inputs);

  // Two uses of /dev/null, or of a terminal, do not get in each other's way.
  const isStdout = descriptorNamed(path) === 1 || (!existing?.isCharacterDevice() && same(existing, fstatSync(1)));
  return {
    name: isStdout ? "standard output" : name,
    isStdout,
    write(matrix) {
      try {
        writeWith(format === undefined ? writerOfName(path) : writers[format]!, path, matrix);
      } catch (error) {
        if (!isStdout || systemCode((error as Error).cause) !== "EPIPE") throw error;
      }
    },
  };
}

export const reportFlag: Flag = { name: "report", value: "FILE", help: "write an HTML page with plots here" };

/** The same for `--report`, if it is given. */
export function prepareReport(
  flags: Arguments["flags"],
  inputs: readonly string[],
): ((page: string) => void) | undefined {
  const [path, out] = [flags.get("report"), flags.get("out")];
  if (path === undefined) return undefined;
  if (path === "-") throw usageError("--report needs the name of a file, such as report.html");
  if (out !== undefined && (resolve(out) === resolve(path) || same(statusOf(out), statusOf(path)))) {
    throw usageError("--report and --out name the same file");
  }
  probeOutput(path);
  refuseOverwriting(path, path, inputs);
  return (page) => writeOutput(path, [Buffer.from(page)].values());
}

function refuseOverwriting(name: string, path: string, inputs: readonly string[]): void {
  const existing = statusOf(path);
  const input = inputs.find((other) => existing?.isFile() && same(existing, statusOf(splitVariable(other)[0])));
  if (input !== undefined) throw usageError(`Writing to ${name} would overwrite the input ${input}`);
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // Whoever opens the file reports this better.
    return undefined;
  }
}

function same(one: Stats | undefined, other: Stats | undefined): boolean {
  return one !== undefined && one.ino !== 0 && one.dev === other?.dev && one.ino === other.ino;
}
