/** The JSON form of a matrix, or of a solution, as a file. Its long lists never pass through V8's heap. */
import { Buffer } from "buffer";
import { FileError } from "../base/errors.js";
import { toMatrix } from "../matrix/convert.js";
import { jsonFields } from "../matrix/data/json.js";
import { type Chunks, inChunks } from "./common/chunks.js";
import type { Content, Matrix } from "./common/content.js";
import { formatDecimal } from "./common/decimal.js";
import { asciiCompatible } from "./common/encoding.js";
import { numberFault, valueOf } from "./common/faults.js";
import { Numbers } from "./common/growth.js";
import type { Input } from "./common/input.js";

const LIST_START =
  /"(data|values|rowPointers|columnIndices|columnPointers|rowIndices|negativeZeros)"\s{0,16}:\s{0,16}\[(?=\s{0,64}[-\d])/;
/** The longest text that can match that, and the longest number. */
const OVERLAP = 128;
/** The most text besides those lists. `JSON.parse` can take twenty times as much of the heap. */
const MOST_CHARACTERS = 1 << 22;
const MARK = "\0list";

export function readJson(input: Input): Content {
  const refuse = (reason: string, code: "ERR_FORMAT" | "ERR_TOO_LARGE" = "ERR_FORMAT"): FileError =>
    new FileError(code, reason, { path: input.path });
  const lists: Numbers[] = [];
  let [frame, text, list]: [string, string, Numbers | undefined] = ["", "", undefined];
  for (const chunk of asciiCompatible(input)) {
    text += chunk.toString("latin1");
    for (let more = true; more;) {
      if (list) {
        const close = text.indexOf("]");
        const end = close >= 0 ? close : text.lastIndexOf(",");
        for (const word of end < 0 ? [] : text.slice(0, end).split(",")) {
          const value = valueOf(word.trim());
          if (!Number.isFinite(value)) throw refuse(numberFault("value", word.trim())!);
          list.push(value);
        }
        [text, more, list] = [text.slice(end + 1), close >= 0, close >= 0 ? undefined : list];
      } else {
        const start = LIST_START.exec(text);
        const end = start ? start.index + start[0].length : Math.max(0, text.length - OVERLAP);
        frame += start ? `${text.slice(0, end - 1)}${JSON.stringify({ [MARK]: lists.length })}` : text.slice(0, end);
        if (start) lists.push((list = new Numbers()));
        [text, more] = [text.slice(end), start !== null];
      }
      if (frame.length + text.length > MOST_CHARACTERS + chunk.length)
        throw refuse("the JSON is over the limit of 4 MiB besides its flat lists of numbers", "ERR_TOO_LARGE");
    }
  }
  let parsed;
  try {
    if (list) throw new SyntaxError("a list does not end");
    parsed = JSON.parse(
      Buffer.from(frame + text, "latin1").toString(),
      (_, value) => lists[value?.[MARK]]?.all ?? value,
    );
  } catch {
    throw refuse("this is not valid JSON, which has no NaN, comments or trailing commas. The file may be cut off");
  }
  return { A: toMatrix("the JSON", parsed?.x ?? parsed) };
}

const NUMBERS_ON_A_LINE = 256;

export function writeJson(matrix: Matrix): Chunks {
  function* lines(): Generator<string> {
    let before = "{";
    for (const [name, value] of Object.entries(jsonFields(matrix))) {
      yield `${before}"${name}": ${typeof value === "object" ? "[" : value}`;
      before = typeof value === "object" ? "], " : ", ";
      for (let at = 0; typeof value === "object" && at < value.length; at += NUMBERS_ON_A_LINE) {
        const end = at + NUMBERS_ON_A_LINE;
        yield Array.from(value.subarray(at, end), formatDecimal).join(",") + (end < value.length ? "," : "");
      }
    }
    yield "]}";
  }
  return inChunks(lines());
}
