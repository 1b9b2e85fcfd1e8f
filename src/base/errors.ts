/** The base of every error that the library raises. `code` is stable; the wording of a message is not. */
export class BlockKrylovError extends Error {
  /** Each class spells its own out, since bundlers rename classes. */
  static override readonly name: string = "BlockKrylovError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode | (string & {}), message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code as ErrorCode;
    this.name = new.target.name;
  }
}

/** The `code` of any error of the library. */
export type ErrorCode =
  | InputErrorCode
  | "ERR_NOT_CONVERGED"
  | "ERR_BACKEND"
  | "ERR_WORKER"
  | "ERR_QUEUE_FULL"
  | "ERR_RANK"
  | "ERR_ABORTED"
  | "ERR_TIME_LIMIT";

/** The `code` of an `InputError`. */
export type InputErrorCode =
  | "ERR_TYPE"
  | "ERR_SHAPE"
  | "ERR_NOT_FINITE"
  | "ERR_INDEX"
  | "ERR_OPTION"
  | "ERR_TOO_LARGE"
  | "ERR_ZERO_PIVOT"
  | "ERR_COARSENING"
  | "ERR_NOT_HERMITIAN"
  | "ERR_SINGULAR"
  | "ERR_UNSTABLE"
  | "ERR_STATE"
  | "ERR_FILE"
  | "ERR_FORMAT";

/** Something the caller gave cannot be used. The message says what, and where. */
export class InputError extends BlockKrylovError {
  static override readonly name: string = "InputError";
  declare readonly code: InputErrorCode;

  constructor(code: InputErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
  }
}

/** A file cannot be read or written (`ERR_FILE`), is malformed (`ERR_FORMAT`) or is too large (`ERR_TOO_LARGE`). */
export class FileError extends InputError {
  static override readonly name: string = "FileError";
  readonly path: string;
  /** Counted from 1, where the fault lies on one line of a text file. */
  readonly line: number | undefined;

  constructor(code: InputErrorCode, reason: string, where: { path: string; line?: number; cause?: unknown }) {
    const place = where.line === undefined ? where.path : `${where.path}, line ${where.line}`;
    super(code, `${place}: ${reason}`, where.cause === undefined ? undefined : { cause: where.cause });
    this.path = where.path;
    this.line = where.line;
  }
}

/** The kernels cannot be loaded, or one of them failed. */
export class BackendError extends BlockKrylovError {
  static override readonly name: string = "BackendError";
  declare readonly code: "ERR_BACKEND";

  constructor(message: string, options?: ErrorOptions) {
    super("ERR_BACKEND", message, options);
  }
}

/** A short account of a value, for the "got …" part of a message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  if (typeof value !== "object" || value === null) return String(value);
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  return kind === "Object" ? "an object" : `${/^[AEIO]/.test(kind) ? "an" : "a"} ${kind}`;
}

/** Nothing if a set-up finds that it cannot be done for this matrix, or not within its memory. */
export function unlessRefused<Result>(setUp: () => Result): Result | undefined {
  try {
    return withTypedErrors(setUp);
  } catch (error) {
    if (error instanceof InputError && ["ERR_ZERO_PIVOT", "ERR_TOO_LARGE", "ERR_COARSENING"].includes(error.code))
      return undefined;
    throw error;
  }
}

/** The error as it is, unless it is a kernel's or the runtime's failure to allocate. */
export function inOurTerms(error: unknown): unknown {
  const { code, name, message } = (error ?? {}) as { code?: unknown; name?: unknown; message?: unknown };
  const ofRuntime =
    name === "RangeError" &&
    /allocation failed|Invalid (typed )?array (buffer )?length|out of memory/i.test(`${message}`);
  if (code !== "BK_NO_MEMORY" && !ofRuntime) return error;
  return new InputError("ERR_TOO_LARGE", "There is not enough memory for a problem of this size", { cause: error });
}

export function withTypedErrors<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw inOurTerms(error);
  }
}

/** Nothing if a kernel ran out of memory, or a limit refused the work. */
export function unlessOutOfMemory<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    const { code } = error as { code?: unknown };
    if (code === "BK_NO_MEMORY" || code === "ERR_TOO_LARGE") return undefined;
    throw error;
  }
}
