/** Gzip and its kin on streams of chunks. node:zlib is either synchronous or streaming; minizlib makes it both. */
import { crc32 } from "node:zlib";
import { Gunzip, Gzip, Inflate, InflateRaw, ZlibError } from "minizlib";
import type { Chunks } from "./chunks.js";
import { type Codec, inflationError, STEP_BYTES, type Wrapping } from "./codec.js";

export const zlibCodec: Codec = { inflate, crc32 };

export function gzip(chunks: Chunks): Chunks {
  return through(new Gzip({ portable: true }), chunks);
}

function* inflate(path: string, wrapping: Wrapping, chunks: Chunks): Chunks {
  try {
    yield* through(new { gzip: Gunzip, zlib: Inflate, raw: InflateRaw }[wrapping]({}), chunks);
  } catch (cause) {
    if (!(cause instanceof ZlibError)) throw cause;
    throw inflationError(path, wrapping, cause.code === "Z_BUF_ERROR" ? undefined : cause.message, cause);
  }
}

function* through(stream: Gzip | Gunzip | Inflate | InflateRaw, chunks: Chunks): Chunks {
  const ready: Buffer[] = [];
  let failure: unknown;
  stream.on("data", (chunk) => ready.push(chunk));
  stream.on("error", (error) => (failure ??= error));
  const collect = (): Buffer[] => {
    if (failure !== undefined) throw failure;
    return ready.splice(0);
  };
  try {
    for (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        stream.write(chunk.subarray(at, at + STEP_BYTES));
        yield* collect();
      }
    }
    stream.end();
    yield* collect();
  } finally {
    stream.close();
  }
}
