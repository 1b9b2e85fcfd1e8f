import { Buffer } from "buffer";

/** The bytes of a file, piece by piece. Each chunk is the taker's to keep. */
export type Chunks = IterableIterator<Buffer>;

const CHUNK_CHARACTERS = 1 << 16;

export function* inChunks(lines: Iterable<string>): Chunks {
  let text = "";
  for (const line of lines) {
    text += `${line}\n`;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield Buffer.from(text, "latin1");
    text = "";
  }
  yield Buffer.from(text, "latin1");
}
