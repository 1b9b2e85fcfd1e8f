/** The content of a file as a stream of chunks, with any gzip wrapping taken off. */
import { Buffer } from "buffer";
import { FileError } from "../../base/errors.js";
import type { Chunks } from "./chunks.js";
import type { Codec } from "./codec.js";

export interface Input {
  readonly path: string;
  /** The first bytes, enough to tell the format by. `chunks` holds them too. */
  readonly head: Buffer;
  readonly chunks: Chunks;
  readonly codec: Codec;
}

export const CHUNK_BYTES = 1 << 16;
const HEAD_BYTES = 2048;
/** How far to inflate past a fault, in search of damage that would explain it. */
const DIAGNOSIS_BYTES = 1 << 26;

type Source = Omit<Input, "head">;

export function withChunks<T>(source: Source, read: (input: Input) => T): T {
  const input = withHead(source);
  return isGzip(input.head) ? readInflated(input, read) : read(input);
}

/** In pieces, as a file would come. */
export function* chunksOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Chunks {
  for (let at = 0; at < byteLength; at += CHUNK_BYTES)
    yield Buffer.from(buffer, byteOffset + at, Math.min(CHUNK_BYTES, byteLength - at));
}

const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

function readInflated<T>({ path, chunks, codec }: Input, read: (input: Input) => T): T {
  const inflated = codec.inflate(path, "gzip", chunks);
  try {
    const input = withHead({ path, chunks: inflated, codec });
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

/** Takes whole chunks until they come to `bytes` or run out, and leaves the stream open. */
function take(chunks: Chunks, bytes: number, receive?: (chunk: Buffer) => void): void {
  for (let taken = 0; taken < bytes;) {
    const { done, value } = chunks.next();
    if (done) return;
    receive?.(value);
    taken += value.length;
  }
}

function withHead({ path, chunks: rest, codec }: Source): Input {
  const first: Buffer[] = [];
  take(rest, HEAD_BYTES, (chunk) => first.push(chunk));
  const start = Buffer.concat(first);
  function* all(): Chunks {
    yield start;
    yield* rest;
  }
  return { path, head: start.subarray(0, HEAD_BYTES), chunks: all(), codec };
}
