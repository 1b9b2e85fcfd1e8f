/** How a table separates its cells and marks its decimals, told from its first lines. */
import { InputError } from "../../base/errors.js";
import type { ReadOptions } from "../common/content.js";

/** A blank stands for any run of blanks and tabs. */
export type Delimiter = "," | ";" | "\t" | "|" | " ";

const CELL: Readonly<Record<Delimiter, RegExp>> = {
  ",": /\s*(?:"([^"]*)"\s*|([^,]*))(,|$)/y,
  ";": /\s*(?:"([^"]*)"\s*|([^;]*))(;|$)/y,
  "|": /\s*(?:"([^"]*)"\s*|([^|]*))(\||$)/y,
  "\t": / *(?:"([^"]*)" *|([^\t]*))(\t|$)/y,
  " ": /[ \t]*(?:"([^"]*)"|([^ \t]*))([ \t]+|$)/y,
};

/** Each cell of a line is a string on V8's heap. */
const MOST_CELLS = 2 ** 21;

/** Without their quotes and padding, and without empty ones at the end. */
export function cellsOf(line: string, delimiter: Delimiter): string[] {
  const [cells, pattern] = [[] as string[], CELL[delimiter]];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(line));) {
    cells.push((match[1] ?? match[2]).trim());
    if (match[3] === "") break;
    if (cells.length === MOST_CELLS)
      throw new InputError("ERR_TOO_LARGE", `a line is over the limit of ${MOST_CELLS} cells`);
  }
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** Whether it is a number, or what a program or a slip of the hand leaves in the place of one. */
export function standsForNumber(cell: string): boolean {
  return /^[\p{Sc}('=\s]*[-+−–]?[.,]?\d|^[+-]?(nan|inf|infinity|na|n\/a|null|none|-+|\?)$|^#/iu.test(cell);
}

/** `lines` hold numbers. Undefined where a comma could as well part two whole numbers as mark a decimal. */
export function delimiterOf(
  lines: readonly string[],
  header: string | undefined,
  { decimal }: ReadOptions,
): Delimiter | undefined {
  const bare = lines.map((line) => line.replace(/"[^"]*"/g, "0").trim());
  const some = (pattern: RegExp): boolean => bare.some((line) => pattern.test(line));
  if (some(/;/)) return ";";
  if (some(/\|/)) return "|";
  if (some(/[^,\s]\s+[^,\s]/) && !some(/,\s|\s,/)) return some(/\t/) && !some(/ \t|\t |\S +\S/) ? "\t" : " ";
  if (!some(/,/) || decimal === ".") return ",";
  if (!bare.every((line) => /^[+-]?\d+(,\d+)?(e[+-]?\d+)?$/i.test(line)) || lines.some((line) => line.includes('"')))
    return ",";
  const names = header === undefined ? undefined : cellsOf(header, ",").length;
  if (decimal === "," || some(/,0\d/)) return " ";
  return names === 2 ? "," : undefined;
}

/** The decimal mark that all the cells agree on. Its being a thousands separator must be ruled out by one of them. */
export class DecimalMarks {
  private mark: string | undefined;
  /** The first cell with a mark, as long as all could be whole numbers in groups of three. */
  doubtful: { cell: string; line: number } | undefined;

  constructor(
    private readonly delimiter: Delimiter,
    private readonly given: string | undefined,
  ) {
    this.mark = given;
  }

  /** The cell with a decimal point, or undefined if its mark is not that of the others. */
  plain(cell: string, line: number): string | undefined {
    const mark = cell.includes(",") ? "," : cell.includes(".") ? "." : undefined;
    if (!mark) return cell;
    // Where semicolons part the cells, the comma is the usual decimal mark, and elsewhere the point.
    const usual = this.delimiter === ";" ? "," : ".";
    const grouped = !this.given && mark !== usual && /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
    if (!grouped) this.doubtful = undefined;
    else if (!this.mark) this.doubtful = { cell, line };
    if ((this.mark ??= mark) !== mark || (mark === "," && cell.includes("."))) return undefined;
    return mark === "," ? cell.replaceAll(",", ".") : cell;
  }
}
