/** The files that a command line names. "-" stands for standard input or output. */
import { fstatSync, type Stats, statSync } from "node:fs";
import { resolve } from "node:path";
import { FileError } from "../../base/errors.js";
import type { ReadOptions } from "../../io/common/content.js";
import { checkWritable, readContent, writeMatrix } from "../../io/index.js";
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
];

/** FILE:NAME stands for a variable in FILE, unless a file has that very name. */
function splitVariable(name: string): [path: string, variable?: string] {
  const [, path, variable] = /^(.+):([\w.]+)$/s.exec(name) ?? [];
  return path && !statusOf(name) && statusOf(path) ? [path, variable] : [name];
}

export function openOperand(name: string, flags: Arguments["flags"]): ReturnType<typeof readContent> {
  const [[path, variable], header] = [splitVariable(name), flags.get("header")];
  if (header !== undefined && header !== "true" && header !== "false")
    throw usageError("--header must be true or false");
  const options = { variable, decimal: flags.get("decimal"), header: header && header === "true" } as ReadOptions;
  try {
    return readContent(path === "-" ? "/dev/stdin" : path, options);
  } catch (error) {
    if (error instanceof FileError) {
      error.message = error.message
        .replace("with the option variable", `as ${name}:NAME`)
        .replace(/the option (decimal|header)/, "--$1");
    }
    throw error;
  }
}

/** Checks at once that `name` can be written and is none of `inputs`, so that no work is done in vain. */
export function prepareOutput(name: string, inputs: readonly string[]): Output {
  const path = name === "-" ? "/dev/stdout" : name;
  checkWritable(path);
  const existing = statusOf(path);
  refuseOverwriting(name, path, inputs);

  // Two uses of /dev/null, or of a terminal, do not get in each other's way.
  const isStdout = descriptorNamed(path) === 1 || (!existing?.isCharacterDevice() && same(existing, fstatSync(1)));
  return {
    name: isStdout ? "standard output" : name,
    isStdout,
    write(matrix) {
      try {
        writeMatrix(path, matrix);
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
