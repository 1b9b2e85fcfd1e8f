/** The content of a file as a stream of chunks, with any gzip wrapping taken off. */
import { closeSync, openSync, readSync } from "node:fs";
import { FileError } from "../../base/errors.js";
import type { Chunks } from "./chunks.js";
import { inflate, isGzip } from "./gzip.js";
import { accessing, blocking, descriptorNamed } from "./system.js";

export interface Input {
  readonly path: string;
  /** The first bytes, enough to tell the format by. `chunks` holds them too. */
  readonly head: Buffer;
  readonly chunks: Chunks;
}

const CHUNK_BYTES = 1 << 16;
const HEAD_BYTES = 2048;
/** How far to inflate past a fault, in search of damage that would explain it. */
const DIAGNOSIS_BYTES = 1 << 26;

/** Reads from start to end and never seeks, so that a pipe serves as well as a file. */
export function withInput<T>(path: string, read: (input: Input) => T): T {
  return accessing(path, "read", () => {
    const borrowed = descriptorNamed(path);
    const descriptor = borrowed ?? openSync(path, "r");
    try {
      const input = withHead(path, readChunks(descriptor));
      return isGzip(input.head) ? readInflated(input, read) : read(input);
    } finally {
      if (borrowed === undefined) closeSync(descriptor);
    }
  });
}

function readInflated<T>({ path, chunks }: Input, read: (input: Input) => T): T {
  const inflated = inflate(path, "gzip", chunks);
  try {
    const input = withHead(path, inflated);
    if (isGzip(input.head)) throw new FileError("ERR_FORMAT", "the file is gzipped twice; gunzip it once", { path });
    return read(input);
  } catch (error) {
    // Damaged data often inflates to nonsense before the checksum is reached. The damage is the better report.
    if (error instanceof FileError && error.code === "ERR_FORMAT") take(inflated, DIAGNOSIS_BYTES);
    throw error;
  } finally {
    inflated.return?.();
  }
}

function* readChunks(descriptor: number): Chunks {
  for (;;) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const length = blocking(() => readSync(descriptor, chunk));
    if (length === 0) return;
    yield chunk.subarray(0, length);
  }
}

/** Takes whole chunks until they come to `bytes` or run out, and leaves the stream open. */
function take(chunks: Chunks, bytes: number, receive?: (chunk: Buffer) => void): void {
  for (let taken = 0; taken < bytes;) {
    const { done, value } = chunks.next();
    if (done) return;
    receive?.(value);
    taken += value.length;
  }
}

function withHead(path: string, rest: Chunks): Input {
  const first: Buffer[] = [];
  take(rest, HEAD_BYTES, (chunk) => first.push(chunk));
  const start = Buffer.concat(first);
  function* all(): Chunks {
    yield start;
    yield* rest;
  }
  return { path, head: start.subarray(0, HEAD_BYTES), chunks: all() };
}
