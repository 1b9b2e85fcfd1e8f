/** The files that a command line names. "-" stands for standard input or output. */
import { fstatSync, lstatSync, type Stats, statSync } from "node:fs";
import { FileError } from "../../base/errors.js";
import { type Labels, layouts, type ReadOptions, scalars } from "../../io/common/content.js";
import { suggest } from "../../base/suggest.js";
import { checkWritable, readContent } from "../../io/index.js";
import { writerOfName, writers, writeWith } from "../../io/writers.js";
import { probeOutput, targetOf, writeOutput } from "../../io/common/output.js";
import { descriptorNamed, systemCode } from "../../io/common/system.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { type Arguments, type Flag, usageError } from "./command.js";

export interface Output {
  readonly name: string;
  readonly isStdout: boolean;
  /** Returns where it has gone, which for a result that is not `whole` may be another file. */
  write(matrix: SparseMatrix | DenseMatrix, whole?: boolean): string;
}

export const readingFlags: readonly Flag[] = [
  { name: "decimal", value: "MARK", help: "the decimal mark of a table that leaves it in doubt: . or ," },
  { name: "header", value: "true|false", help: "whether the first row of a table holds names, if that is in doubt" },
  {
    name: "layout",
    value: "NAME[,NAME]",
    help: `what the lines of text with no banner are: ${layouts.join(", ")}. Two names are for A and --mass, and for B`,
  },
  { name: "index-base", value: "0|1", help: "the first index of triplets (0 if any index is 0, else 1)" },
  {
    name: "symmetric",
    value: "true|false",
    optional: ["true", "false"],
    help: "whether A and --mass are symmetric, where they list only one triangle",
  },
  {
    name: "scalar",
    value: "NAME",
    help: `the type of a binary PETSc file, if that is in doubt: ${scalars.join(", ")}`,
  },
].map((flag) => ({ ...flag, group: "Reading files" }));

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

/** What a file is to the command: a square matrix such as A, right-hand sides, or the vectors of an option. */
export type Role = "square" | "sides" | "vectors";

function switchOf(flags: Arguments["flags"], name: string): boolean | undefined {
  const text = flags.get(name);
  if (text === undefined || text === "true" || text === "false") return text === undefined ? text : text === "true";
  throw usageError(`--${name} must be true or false`);
}

function readOptionsOf(flags: Arguments["flags"], role: Role): ReadOptions {
  const names = flags.get("layout")?.split(",") ?? [];
  const base = flags.get("index-base");
  const symmetric = switchOf(flags, "symmetric");
  if (names.length > 2) throw usageError("--layout takes one name, or one for A and one for B");
  if (base !== undefined && base !== "0" && base !== "1") throw usageError("--index-base must be 0 or 1");
  const layout = { square: names[0], sides: names.at(-1), vectors: undefined }[role];
  return {
    ...{ decimal: flags.get("decimal"), header: switchOf(flags, "header"), scalar: flags.get("scalar"), layout },
    indexBase: base && (role === "square" || layout === "triplets") ? Number(base) : undefined,
    symmetric: role === "square" ? symmetric : false,
  } as ReadOptions;
}

/** `labels` are those of A, if it has been read and has any. */
export function openOperand(
  name: string,
  flags: Arguments["flags"],
  role: Role = "square",
  labels?: Labels,
): ReturnType<typeof readContent> {
  const [path, variable] = splitVariable(name);
  try {
    return readContent(path === "-" ? "/dev/stdin" : path, { ...readOptionsOf(flags, role), variable, labels });
  } catch (error) {
    if (error instanceof FileError) {
      error.message = error.message
        .replace("with the option variable", () => `as ${name}:NAME`)
        .replace(/, or set the option labels.*/, "")
        .replace(/the option (decimal|header|layout|symmetric|scalar)/, "--$1");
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
    write(matrix, whole = true) {
      const target = whole || isStdout ? path : sparingEarlier(path);
      try {
        writeWith(format === undefined ? writerOfName(path) : writers[format]!, target, matrix);
      } catch (error) {
        if (!isStdout || systemCode((error as Error).cause) !== "EPIPE") throw error;
      }
      return target === path ? name : target;
    },
  };
}

export const reportFlag: Flag = { name: "report", value: "FILE", help: "write an HTML page with plots here" };

/** What a failed run leaves must not replace an earlier result, so it gets a name beside that: X.unsolved.mtx for X.mtx. */
function sparingEarlier(path: string): string {
  const earlier = statusOf(path);
  if (!earlier?.isFile() || earlier.size === 0 || descriptorNamed(path) !== undefined) return path;
  for (let count = 1; ; count++) {
    const beside = path.replace(/(\.\w+(\.gz)?)?$/i, `.unsolved${count > 1 ? `-${count}` : ""}$1`);
    if (!lstatSync(beside, { throwIfNoEntry: false })) return beside;
  }
}

/** The flags that name a file to write. */
const OUTPUTS = ["out", "report", "labels"];

/** The same for the text that such a flag asks for, if it is given. */
export function prepareText(
  flags: Arguments["flags"],
  flag: string,
  inputs: readonly string[],
): ((text: string, whole: boolean) => string) | undefined {
  const path = flags.get(flag);
  if (path === undefined) return undefined;
  if (path === "-")
    throw usageError(`--${flag} needs the name of a file${flag === "report" ? ", such as report.html" : ""}`);
  probeOutput(path);
  for (const other of OUTPUTS.filter((name) => name !== flag && flags.has(name))) {
    const theirs = flags.get(other)!;
    if (targetOf(theirs) === targetOf(path) || same(statusOf(theirs), statusOf(path)))
      throw usageError(`--${flag} and --${other} name the same file`);
  }
  refuseOverwriting(path, path, inputs);
  return (text, whole) => {
    const target = whole ? path : sparingEarlier(path);
    writeOutput(target, [Buffer.from(text)].values());
    return target;
  };
}

function refuseOverwriting(name: string, path: string, inputs: readonly string[]): void {
  const existing = statusOf(path);
  const sourceOf = (input: string): string => (input === "-" ? "/dev/stdin" : splitVariable(input)[0]);
  const input = inputs.find((other) => existing?.isFile() && same(existing, statusOf(sourceOf(other))));
  if (input !== undefined) throw usageError(`Writing to ${name} would overwrite the input ${input}`);
}

function statusOf(path: string): Stats | undefined {
  try {
    const descriptor = descriptorNamed(path);
    return descriptor === undefined ? statSync(path) : fstatSync(descriptor);
  } catch {
    // Whoever opens the file reports this better.
    return undefined;
  }
}

function same(one: Stats | undefined, other: Stats | undefined): boolean {
  return one !== undefined && one.ino !== 0 && one.dev === other?.dev && one.ino === other.ino;
}

/** Where a command's matrix and its report go. */
export interface Results {
  readonly output: Output | undefined;
  /** `notes` tell of the files that a result which is not `whole` has left as they were. */
  write(matrix: DenseMatrix, page: () => string, whole: boolean): { written: string | undefined; notes: string };
}

/** Checks `--out` and `--report` at once, as `prepareOutput` does. */
export function prepareResults(flags: Arguments["flags"], inputs: readonly string[]): Results {
  const out = flags.get("out") ?? (flags.has("format") ? "-" : undefined);
  const output = out === undefined ? undefined : prepareOutput(out, inputs, flags.get("format"));
  if (output?.isStdout && flags.has("json")) throw usageError("--json and --out cannot both use standard output");
  const report = prepareText(flags, "report", inputs);
  return {
    output,
    write(matrix, page, whole) {
      const written = output?.write(matrix, whole);
      const moved = [
        [written, out],
        [report?.(page(), whole), flags.get("report")],
      ].filter(([target, asked]) => target !== asked);
      const notes = moved.map(([target, asked]) => ` ${asked} is left as it was, and this run's is ${target}.`);
      return { written, notes: notes.join("") };
    },
  };
}
