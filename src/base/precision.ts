/** The largest relative error of rounding to a double. */
export const ROUNDOFF = 2 ** -53;
