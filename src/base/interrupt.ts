/** The signal came during a factorisation. The solve goes on without one, and ends before its first step. */
export class Interrupted extends Error {}
