/** zlib for browsers, whose own is asynchronous. */
import { Buffer } from "buffer";
import CRC32 from "crc-32";
import { Inflate } from "pako";
import type { Chunks } from "./chunks.js";
import { type Codec, inflationError, STEP_BYTES, type Wrapping } from "./codec.js";

export const pakoCodec: Codec = { inflate, crc32: (bytes, sum) => CRC32.buf(bytes, sum) >>> 0 };

function* inflate(path: string, wrapping: Wrapping, chunks: Chunks): Chunks {
  const stream = new Inflate({ windowBits: { gzip: 31, zlib: 15, raw: -15 }[wrapping] });
  const ready: Buffer[] = [];
  let status: number | undefined;
  stream.onData = (data) => void ready.push(Buffer.from(data as Uint8Array));
  stream.onEnd = (code) => void (status = code);
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length && status === undefined; at += STEP_BYTES) {
      stream.push(chunk.subarray(at, at + STEP_BYTES));
      yield* ready.splice(0);
    }
  }
  if (status !== 0)
    throw inflationError(
      path,
      wrapping,
      status && status !== -5 ? "it does not inflate, or its checksum is wrong" : undefined,
    );
}
