/** The lines of a Matrix Market file that follow its header, each checked against that header. */
import type { FileError } from "../../base/errors.js";
import { countFault, numberFault, quote, valueOf, wholeFault } from "../common/faults.js";
import type { Scanner } from "../common/scanner.js";
import type { Header } from "./header.js";

export class Entries {
  /** The place of the latest entry of a coordinate file, counted from 0. */
  row = 0;
  column = 0;
  /** The real and imaginary parts of the latest entry. A pattern leaves them at 1 and 0. */
  readonly value = Float64Array.of(1, 0);

  private found = 0;
  /** How many of each kind of field a line has. */
  private readonly indices: number;
  private readonly parts: number;
  private readonly integer: boolean;

  constructor(
    private readonly scanner: Scanner,
    private readonly header: Header,
  ) {
    const { object, format, field } = header;
    this.indices = format === "array" ? 0 : object === "vector" ? 1 : 2;
    this.parts = field === "pattern" ? 0 : field === "complex" ? 2 : 1;
    this.integer = field.endsWith("integer");
  }

  /** Reads one entry. Returns false only once the whole file has been read and holds just what it promised. */
  next(): boolean {
    const { scanner } = this;
    const { entries } = this.header;
    if (!scanner.nextRecord()) {
      if (this.found === entries) return false;
      throw scanner.error(`too few entries: ${this.tally()}. The file may be cut off`);
    }
    if (this.found === entries) {
      throw scanner.error(`too many entries: ${entries} promised, and after them comes ${quote(scanner.text())}`);
    }
    if (!this.parse()) throw this.explain();
    this.found++;
    return true;
  }

  private parse(): boolean {
    const { scanner, header, indices, parts, value } = this;
    if (indices > 0) {
      const row = scanner.whole();
      const column = indices > 1 ? scanner.whole() : 1;
      if (row < 1 || row > header.rows || column < 1 || column > header.columns) return false;
      this.row = (row - 1) | 0;
      this.column = (column - 1) | 0;
    }
    for (let part = 0; part < parts; part++) if (!scanner.decimal(value, part)) return false;
    return (!this.integer || Number.isInteger(value[0])) && scanner.endOfRecord();
  }

  private explain(): FileError {
    const { scanner, header, indices, parts } = this;
    const { line } = scanner;
    const fields = scanner.fields();
    const valueRoles = [[], ["value"], ["real part", "imaginary part"]][parts];
    const roles = [...["row", "column"].slice(0, indices), ...valueRoles];
    const faults = fields.slice(0, roles.length).map((field, k) => {
      if (k < indices) return wholeFault(roles[k], field, 1, k === 0 ? header.rows : header.columns);
      const fractional = this.integer && !Number.isInteger(valueOf(field));
      const mismatch = `the banner says ${header.field}, but the value is ${quote(field)}`;
      return numberFault(roles[k], field) ?? (fractional ? mismatch : undefined);
    });
    const fault = countFault(roles, fields) ?? faults.find(Boolean);
    const cutOff = this.found + 1 < header.entries && !scanner.nextRecord();
    return scanner.error(cutOff ? `${fault}. The file is cut off here: ${this.tally()}` : `${fault}`, undefined, line);
  }

  private tally(): string {
    return `${this.header.entries} promised, ${this.found} found`;
  }
}
