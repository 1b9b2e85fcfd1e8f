/** Brings text to an encoding in which ASCII characters are single bytes. */
import { Buffer } from "buffer";
import type { Chunks } from "./chunks.js";
import type { Input } from "./input.js";

/** Drops a byte-order mark and converts UTF-16. Other bytes pass as they are, so a comment may be in any code page. */
export function* asciiCompatible({ head, chunks }: Input): Chunks {
  const encoding = wideEncoding(head);
  if (encoding === undefined) {
    let skip = /^(\xef\xbb\xbf)*/.exec(head.toString("latin1"))![0].length;
    for (const chunk of chunks) {
      yield chunk.subarray(skip);
      skip = Math.max(0, skip - chunk.length);
    }
    return;
  }
  const decoder = new TextDecoder(encoding);
  for (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** Without a mark, UTF-16 shows in the zero half of its first character, which in a matrix file is ASCII. */
function wideEncoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}
