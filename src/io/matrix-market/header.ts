/** The banner and the size line of a Matrix Market file. */
import { MAX_SIZE } from "../../base/check.js";
import { suggest } from "../../base/suggest.js";
import { sizeFault } from "../common/content.js";
import { countFault, quote, wholeFault } from "../common/faults.js";
import type { Scanner } from "../common/scanner.js";

const vocabulary = {
  object: ["matrix", "vector"],
  format: ["coordinate", "array"],
  field: ["real", "integer", "complex", "pattern", "double", "unsigned-integer"],
  symmetry: ["general", "symmetric", "skew-symmetric", "hermitian"],
} as const;

type Banner = { readonly [Part in keyof typeof vocabulary]: (typeof vocabulary)[Part][number] };

export interface Header extends Banner {
  readonly rows: number;
  readonly columns: number;
  /** The entries that the file promises to list. */
  readonly entries: number;
}

const EXAMPLE = '"%%MatrixMarket matrix coordinate real general"';

export function readHeader(scanner: Scanner): Header {
  const banner = readBanner(scanner);
  const { object, format, symmetry } = banner;
  const roles = object === "vector" ? ["rows"] : ["rows", "columns"];
  if (format === "coordinate") roles.push("entries");
  const sizes = readSizes(scanner, roles);
  const rows = sizes[0];
  const columns = object === "vector" ? 1 : sizes[1];
  const general = symmetry === "general";
  if (!general && rows !== columns)
    throw scanner.error(`a ${symmetry} matrix must be square; got ${rows} × ${columns}`);

  const listed = format === "array" ? undefined : sizes[sizes.length - 1];
  const fault = sizeFault(rows, columns, listed);
  if (fault) throw scanner.error(fault, "ERR_TOO_LARGE");
  const triangle = (rows * (symmetry === "skew-symmetric" ? rows - 1 : rows + 1)) / 2;
  return { ...banner, rows, columns, entries: listed ?? (general ? rows * columns : triangle) };
}

function readBanner(scanner: Scanner): Banner {
  if (!scanner.nextLine()) throw scanner.error("the file is empty");
  const text = scanner.text().trim();
  const [mark, ...words] = text.toLowerCase().split(/\s+/, 100);
  if (mark !== "%%matrixmarket" && mark !== "%matrixmarket") {
    const hint = /^\d+[\s,]+\d+[\s,]+[^\s,]+$/.test(text)
      ? '. If every line is row, column and value, set the option layout to "triplets"'
      : "";
    throw scanner.error(`a Matrix Market file must begin with a banner such as ${EXAMPLE}; got ${quote(text)}${hint}`);
  }
  const parts = Object.entries<readonly string[]>(vocabulary);
  parts.forEach(([part, choices], k) => {
    if (k >= words.length) throw scanner.error(`the banner lacks the ${part}: one of ${choices.join(", ")}`);
    if (choices.includes(words[k])) return;
    throw scanner.error(`unknown ${part} ${quote(words[k])} in the banner.${suggest(words[k].slice(0, 40), choices)}`);
  });
  if (words.length > parts.length) {
    throw scanner.error(`unexpected ${quote(words.slice(parts.length).join(" "))} at the end of the banner`);
  }

  const banner = Object.fromEntries(parts.map(([part], k) => [part, words[k]])) as Banner;
  const { object, format, field, symmetry } = banner;
  if (object === "vector" && symmetry !== "general") throw scanner.error(`a vector cannot be ${symmetry}`);
  if (field === "pattern" && format === "array") throw scanner.error("a pattern must be in coordinate format");
  if (field === "pattern" && symmetry === "skew-symmetric") throw scanner.error("a pattern cannot be skew-symmetric");
  return banner;
}

function readSizes(scanner: Scanner, roles: readonly string[]): number[] {
  if (!scanner.nextRecord()) throw scanner.error(`the file ends before its size line (${roles.join(", ")})`);
  const fields = scanner.fields();
  const miscount = countFault(roles, fields);
  if (miscount) throw scanner.error(`on the size line, ${miscount}`);
  return fields.map((field, k) => {
    const fault = wholeFault(`number of ${roles[k]}`, field, 0);
    if (fault) throw scanner.error(fault);
    if (Number(field) <= MAX_SIZE) return Number(field);
    throw scanner.error(`${Number(field)} ${roles[k]} is over the limit of ${MAX_SIZE}`, "ERR_TOO_LARGE");
  });
}
