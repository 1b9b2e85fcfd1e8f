import { InputError } from "../base/errors.js";
import type { Circumstances } from "./direct/factorisation.js";
import type { Keeper } from "./keeper.js";

/** What a factorisation may cost. */
export interface Budget extends Circumstances {
  /** The multiplications of a factorisation that goes row by row. */
  readonly work: number;
  /** Whether any preconditioner that is definite with A may be negative definite with it. */
  readonly eitherSign?: true;
  readonly keeper?: Keeper;
}

export class OverBudget extends InputError {
  constructor(bytes: number) {
    super(
      "ERR_TOO_LARGE",
      `The factors need more than the ${bytes} bytes that memoryLimit allows. Drop more, or raise it.`,
    );
  }
}
