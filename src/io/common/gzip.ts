/** Gzip and its kin on streams of chunks. node:zlib is either synchronous or streaming; minizlib makes it both. */
import { Gunzip, Gzip, Inflate, InflateRaw, ZlibError } from "minizlib";
import { FileError } from "../../base/errors.js";
import type { Chunks } from "./chunks.js";

/** Deflate expands by 1032 times at most, so this bounds what one step can put out at about 16 MiB. */
const STEP_BYTES = 1 << 14;

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function gzip(chunks: Chunks): Chunks {
  return through(new Gzip({ portable: true }), chunks);
}

/** The checksum and the length come last, so they are checked only if the stream is read to its end. */
export function* inflate(path: string, wrapping: "gzip" | "zlib" | "raw", chunks: Chunks): Chunks {
  try {
    yield* through(new { gzip: Gunzip, zlib: Inflate, raw: InflateRaw }[wrapping]({}), chunks);
  } catch (cause) {
    if (!(cause instanceof ZlibError)) throw cause;
    const detail = cause.message.replaceAll("zlib: ", "").replace("incorrect data check", "its checksum is wrong");
    const fault = cause.code === "Z_BUF_ERROR" ? "is cut off" : `is corrupt: ${detail}`;
    throw new FileError("ERR_FORMAT", `the ${wrapping === "gzip" ? "gzip" : "compressed"} data ${fault}`, {
      path,
      cause,
    });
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
