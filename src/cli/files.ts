/** The files that a command line names. "-" stands for standard input or output. */
import { fstatSync, type Stats, statSync } from "node:fs";
import { checkWritable, readMatrix, writeMatrix } from "../io/index.js";
import { descriptorNamed, systemCode } from "../io/system.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { usageError } from "./command.js";

export interface Output {
  readonly name: string;
  readonly isStdout: boolean;
  write(matrix: SparseMatrix | DenseMatrix): void;
}

export function readOperand(name: string): SparseMatrix | DenseMatrix {
  return readMatrix(name === "-" ? "/dev/stdin" : name);
}

/** Checks at once that `name` can be written and is none of `inputs`, so that no work is done in vain. */
export function prepareOutput(name: string, inputs: readonly string[]): Output {
  const path = name === "-" ? "/dev/stdout" : name;
  checkWritable(path);
  const existing = statusOf(path);
  const input = inputs.find((other) => existing?.isFile() && same(existing, statusOf(other)));
  if (input !== undefined) throw usageError(`Writing to ${name} would overwrite the input ${input}`);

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
