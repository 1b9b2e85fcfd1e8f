/** A matrix from CSV, or from columns parted by blanks. */
import { MAX_SIZE } from "../../base/check.js";
import { dense } from "../../matrix/dense.js";
import type { Content, ReadOptions } from "../common/content.js";
import { numberFault, quote, valueOf } from "../common/faults.js";
import { enlarged } from "../common/growth.js";
import type { Input } from "../common/input.js";
import { Scanner } from "../common/scanner.js";
import { cellsOf, DecimalMarks, delimiterOf, standsForNumber } from "./dialect.js";
import { isIndex, likeness, namedOrder, tripletsOf } from "./triplets.js";

interface Line {
  readonly text: string;
  readonly line: number;
}

/** The dialect is told from so many lines or characters, whichever come first. */
const [SAMPLE_LINES, SAMPLE_CHARACTERS] = [1000, 1 << 20];
const MOST_TITLE_LINES = 20;

function* linesOf(scanner: Scanner): Generator<Line, undefined> {
  while (scanner.nextLine()) {
    const text = scanner.indentedText();
    // pandas writes a missing value in a single column like this, and it is no blank row.
    if (text.trim() === '""') throw scanner.error("the cell is empty");
    if (!/^\s*(%|#(?![A-Z/0]+[!?]|N\/A)|$)|^[\s,;"]*$/.test(text)) yield { text, line: scanner.line };
  }
}

export function readTable(input: Input, options: ReadOptions): Content {
  const scanner = new Scanner(input, "\n");
  const refuse = (reason: string, { line }: { line: number }): Error => scanner.error(reason, "ERR_FORMAT", line);
  const lines = linesOf(scanner);
  const { header, sample } = opening(scanner, lines, options);
  const delimiter = delimiterOf(
    sample.map(({ text }) => text),
    header?.text,
    options,
  );
  if (!delimiter) {
    const example = sample.find(({ text }) => text.includes(","))!;
    throw refuse(
      `${quote(example.text.trim())} could be two whole numbers, or one with a decimal comma; set the option decimal to "." or ","`,
      example,
    );
  }
  // pandas and R write the names of the rows under an empty heading, or in quotes under none.
  const names = header && cellsOf(header.text, delimiter);
  const firstCells = cellsOf(sample[0].text, delimiter);
  const unheaded = names?.length === firstCells.length - 1 && /^"[^"]*"[^"]*$/.test(sample[0].text);
  const skipped = unheaded || names?.[0] === "" ? 1 : 0;
  const first = firstCells.slice(skipped);
  if (names && names.length > first.length + skipped && sample[0].text.replaceAll(/[ "]/g, "").endsWith(delimiter)) {
    throw refuse(`cell ${first.length + skipped + 1} is empty`, sample[0]);
  }
  const counting = first.length > 1 && first.every((cell, j) => cell === String(j));
  if (!header && options.header === undefined && counting && sample.some(({ text }) => text.includes("."))) {
    throw refuse(
      "this row could be the column numbers that pandas writes; set the option header to true or false",
      sample[0],
    );
  }

  const marks = new DecimalMarks(delimiter, options.decimal);
  const columns = first.length;
  let [re, im] = [new Float64Array(0), undefined as Float64Array | undefined];
  let count = 0;
  const order =
    names?.length === columns + (unheaded ? 0 : skipped) && options.layout !== "dense"
      ? namedOrder(names.slice(-columns))
      : undefined;
  const asked =
    order !== undefined ||
    options.layout === "triplets" ||
    options.indexBase !== undefined ||
    options.symmetric === true;
  if (asked && (columns < 2 || columns > 4))
    throw refuse(
      `triplets have a row, a column and a value on each line, but this one has ${columns} cells`,
      sample[0],
    );
  // Our own CSV files have a point in every number, and are dense whatever they hold.
  let pointed = delimiter === ",";
  const add = (at: Line): void => {
    const cells = cellsOf(at.text, delimiter).slice(skipped);
    if (cells.length !== columns)
      throw refuse(`this row has ${cells.length} cells, but that on line ${sample[0].line} has ${columns}`, at);
    if (count + columns > MAX_SIZE)
      throw scanner.error(`the table is over the limit of ${MAX_SIZE} entries`, "ERR_TOO_LARGE");
    if (count + columns > re.length) re = enlarged(re, 2 * (count + columns));
    for (const [j, cell] of (order?.map((k) => cells[k]) ?? cells).entries()) {
      if (cell === "") throw refuse(`cell ${(order?.[j] ?? j) + 1 + skipped} is empty`, at);
      const text = marks.plain(cell, at.line);
      if (text === undefined)
        throw refuse(
          `${quote(cell)} mixes decimal points and commas with the cells so far; leave out thousands separators`,
          at,
        );
      const [real, imaginary] = partsOf(text);
      if (!Number.isFinite(real) || !Number.isFinite(imaginary ?? 0))
        throw refuse(numberFault("value", cell) ?? `${quote(cell)} is not a number`, at);
      if (j < 2) pointed &&= cell.includes(".");
      if (asked && j < 2 && (!isIndex(real) || imaginary || real < (options.indexBase ?? 0)))
        throw refuse(
          `the ${j ? "column" : "row"} ${quote(cell)} must be a whole number, ${options.indexBase ?? 0} or more`,
          at,
        );
      if (asked && imaginary !== undefined && columns === 4) throw refuse(`${quote(cell)} must be a real number`, at);
      if (imaginary !== undefined)
        (im = im && im.length > count ? im : enlarged(im ?? new Float64Array(0), re.length))[count] = imaginary;
      re[count++] = real;
    }
  };
  sample.forEach(add);
  for (const line of lines) add(line);

  if (marks.doubtful) {
    throw refuse(
      `${quote(marks.doubtful.cell)} could have a decimal mark or a thousands separator; if the former, name it with the option decimal`,
      marks.doubtful,
    );
  }
  const rows = count / (columns || 1);
  const unsettled = !header && options.header === undefined && options.layout !== "dense";
  if (unsettled && (delimiter === " " || asked) && isBannerless(re, rows, columns)) {
    throw refuse(
      "this looks like a Matrix Market file, which must begin with a banner; if it is a table, set the option header to false",
      sample[0],
    );
  }
  const table = { rows, columns, re: re.subarray(0, count), im };
  const settled =
    options.layout === "dense" ||
    pointed ||
    header !== undefined ||
    (options.header === false && isBannerless(re, rows, columns));
  const verdict = asked ? "certain" : settled ? "none" : likeness(table);
  if (verdict === "certain") return { A: tripletsOf(table, options, (reason) => refuse(reason, sample[0])) };
  if (verdict === "possible") {
    const readings = `a dense ${rows} × ${columns} matrix, or triplets (row, column, value) of a sparse one`;
    throw refuse(`this could be ${readings}; set the option layout to "dense" or "triplets"`, sample[0]);
  }
  const data = im
    ? Float64Array.from({ length: 2 * count }, (_, k) => (k % 2 ? (im![k >>> 1] ?? 0) : re[k >>> 1]))
    : re.subarray(0, count);
  return { A: dense({ rows, columns, complex: im !== undefined, data, order: "row" }) };
}

/** The last of any lines of names, and the first lines of numbers. */
function opening(
  scanner: Scanner,
  lines: Generator<Line, undefined>,
  options: ReadOptions,
): { header?: Line; sample: Line[] } {
  let [header, next] = [undefined as Line | undefined, lines.next().value];
  if (!next) throw scanner.error("the file is empty");
  const start = next;
  const isNames = ({ text }: Line, k: number): boolean => {
    if (options.header !== undefined && (k === 0 || !options.header)) return options.header;
    const delimiter = ([";", "\t", "|", ","] as const).find((mark) => text.includes(mark)) ?? " ";
    const cells = cellsOf(text, delimiter);
    if (cells[0] === "" && cells.slice(1).every((cell, j) => cell === String(j))) return true;
    // A title may have a number among its words, but not as most of them.
    const numbers = cells.filter(standsForNumber).length;
    return numbers === 0 || (delimiter === " " && !standsForNumber(cells[0]) && 2 * numbers < cells.length);
  };
  for (let k = 0; next && k < MOST_TITLE_LINES && isNames(next, k); k++) [header, next] = [next, lines.next().value];
  if (!next || isNames(next, 1)) {
    throw scanner.error(
      `this is not a matrix in a known format: it begins ${quote(start.text.trim())}, and no row of numbers follows`,
      "ERR_FORMAT",
      start.line,
    );
  }
  const sample = [next];
  for (
    let size = next.text.length;
    size < SAMPLE_CHARACTERS && sample.length < SAMPLE_LINES && (next = lines.next().value);
    size += next.text.length
  )
    sample.push(next);
  return { header, sample };
}

/** Reads 1.5, 1-2i, 2j and NumPy's (1+2j). A bare exponent, as in Fortran's 0.5-100, is not a table's. */
export function partsOf(text: string): [number, number?] {
  if (!/[ij]\)?$/i.test(text)) return [/[\d.][+-]/.test(text) ? NaN : valueOf(text)];
  const [, real = "0", imaginary = ""] = /^\(?(?:(.*[\d.])(?=[+-]))?\+?(.+)[ij]\)?$/i.exec(text) ?? [];
  return [valueOf(real), valueOf(imaginary)];
}

/** Whether the first row is a size line for the others. */
function isBannerless(values: Float64Array, rows: number, columns: number): boolean {
  if (columns !== 3 || rows < 2 || values[2] !== rows - 1) return false;
  return values
    .subarray(0, 3 * rows)
    .every((value, k) => k % 3 === 2 || (Number.isInteger(value) && value >= 1 && value <= values[k % 3]));
}
