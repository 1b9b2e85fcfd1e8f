/** Says what is wrong with a field of a text file. The fast readers learn only that something is. */
import { Buffer } from "buffer";
import { describe } from "../../base/errors.js";
import { parseDecimal } from "./decimal.js";

/** Text from a file, made safe for a terminal and with its invisible characters spelled out. */
export function quote(text: string): string {
  return describe(text).replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => `<${codePoint(hidden)}>`);
}

/** The value of a field, or NaN if it is no number. */
export function valueOf(field: string): number {
  const bytes = Buffer.from(`${field}\n`);
  const value = new Float64Array(1);
  return parseDecimal(bytes, 0, value, 0) === bytes.length - 1 ? value[0] : NaN;
}

/** `role` is what the message calls the field. */
export function numberFault(role: string, field: string): string | undefined {
  const value = valueOf(field);
  if (Number.isFinite(value)) return undefined;
  const subject = `the ${role} ${quote(field)}`;
  if (!Number.isNaN(value)) return `${subject} is too large for a double`;
  if (/^[+-]?(nan(\(.*\))?|inf|infinity|1\.#(inf|ind|qnan)\d*)$/i.test(field)) return `${subject} is not finite`;
  if (/\d,\d|^[+-]?,\d/.test(field)) {
    return `${subject} has a comma; write a decimal point, no thousands separators, and blanks between the numbers`;
  }
  return `${subject} is not a number${characterHint(field)}`;
}

export function wholeFault(role: string, field: string, least: number, most = Infinity): string | undefined {
  const whole = /^[+-]?\d+$/.test(field);
  if (!whole) return `the ${role} ${quote(field)} must be a whole number in plain digits${characterHint(field)}`;
  if (!field.startsWith("-") && Number(field) >= least && Number(field) <= most) return undefined;
  const range = most === Infinity ? `${least} or more` : `from ${least} to ${most}`;
  const hint = least === 1 && Number(field) === 0 ? " (indices count from 1)" : "";
  return `the ${role} must be ${range}; got ${quote(field).slice(1, -1)}${hint}`;
}

/** `roles` names the fields that the line should have. */
export function countFault(roles: readonly string[], fields: readonly string[]): string | undefined {
  if (fields.length === roles.length) return undefined;
  const text = fields.join(" ");
  const expected = `${roles.length} ${roles.length === 1 ? "number" : "numbers"} (${roles.join(", ")})`;
  const hint = /[,;]/.test(text) ? "; only blanks may separate numbers" : characterHint(text);
  return `expected ${expected} but found ${fields.length}: ${quote(text)}${hint}`;
}

/** Word processors put in minus signs and spaces that look like the plain ones. */
function characterHint(text: string): string {
  const stranger = /[^ -~]/u.exec(text)?.[0];
  return stranger === undefined ? "" : `; ${codePoint(stranger)} is not a plain ASCII character`;
}

function codePoint(character: string): string {
  return `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}
