/** Ending work early: by the caller's signal, or when its time is up. */

/** All that is needed of an `AbortSignal`. */
export interface Stop {
  readonly aborted: boolean;
}

/** The signal came during a set-up. The solve goes on without what was being built, and ends before its first step. */
export class Interrupted extends Error {}

/** Call it every few milliseconds of a long set-up. */
export function heed(stop: Stop | undefined): void {
  if (stop?.aborted) throw new Interrupted();
}
