/** Ends the run for all columns. If it is `final`, starting again would not help. */
export class Breakdown {
  constructor(
    readonly reason: string,
    readonly final: boolean = false,
  ) {}
}

export const ZERO_DIVISOR = "the recurrence met a zero divisor";
export const TOO_COARSE = "single precision is too coarse";
