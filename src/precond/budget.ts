import { InputError } from "../base/errors.js";
import type { Stop } from "../base/interrupt.js";

/** What a factorisation may cost. */
export interface Budget {
  readonly bytes: number;
  readonly work: number;
  readonly signal?: Stop;
}

export class OverBudget extends InputError {
  constructor(bytes: number) {
    super(
      "ERR_TOO_LARGE",
      `The factors need more than the ${bytes} bytes that memoryLimit allows. Drop more, or raise it.`,
    );
  }
}
