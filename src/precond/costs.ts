/** The units of the cost model, in nanoseconds of a typical core, for real numbers. */

/** An entry of A in a fill-reducing ordering. */
export const ORDERING_COST = 400;
/** A multiplication in a factorisation. */
export const ELIMINATION_COST = 1.2;
/** A stored entry, applied to one column of a wide block. */
export const ENTRY_COST = 0.15;
/** The vector work of an iteration, for one row of one column. */
export const ROW_COST = 4;

/** By how much complex arithmetic multiplies those. */
export function weightOf({ complex }: { readonly complex: boolean }): number {
  return complex ? 3 : 1;
}
