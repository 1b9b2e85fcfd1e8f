/** What a complete factorisation tells as it goes. */
import type { KernelCallback } from "../backend/ordering-kernels.js";
import { heed, type Stop } from "../base/interrupt.js";
import { WorkMeter } from "../base/work-meter.js";

/** What `onSetUp` is told as a complete factorisation goes on. */
export interface SetUpProgress {
  readonly preconditioner: string;
  readonly phase: "ordering" | "factorisation" | "inversion" | "done";
  /** The share of the factorisation's arithmetic that is done. It starts again if the factors must be made anew. */
  readonly share: number;
  /** The rest comes when it is done. */
  readonly form?: "cholesky" | "ldl" | "lu" | "qr";
  readonly precision?: "single" | "double";
  readonly ordering?: string;
  /** The numbers that are stored, which for a symmetric form are those of one triangle, and their bytes with the indices. */
  readonly entries?: number;
  readonly bytes?: number;
}

export interface Observers {
  readonly signal?: Stop;
  readonly onSetUp?: (progress: SetUpProgress) => void;
}

/** Reports that a phase begins. Returns the watch for its kernels, if anyone is listening. */
export function beginPhase(
  preconditioner: string,
  phase: SetUpProgress["phase"],
  { signal, onSetUp }: Observers,
): KernelCallback {
  const watch = (share: number): void => {
    heed(signal);
    onSetUp?.({ preconditioner, phase, share: Math.min(share, 1) });
  };
  watch(0);
  return (signal ?? onSetUp) && watch;
}

/** Lets a watch follow work that is done in JavaScript. */
export function meterOf(watch: KernelCallback): WorkMeter {
  return new WorkMeter({
    get aborted(): boolean {
      watch?.(0);
      return false;
    },
  });
}
