/** Runs solves for a command: with their progress on show, and stopped by Ctrl-C. */
import { ConvergenceError } from "../driver/failure.js";
import type { CallOptions } from "../solve/types.js";
import type { CommandResult } from "./common/command.js";
import { inFlagTerms, withFlagNames } from "./common/options.js";
import { canRedraw, type Display, progressBar } from "./progress.js";

export type Control = Pick<CallOptions, "signal" | "onProgress" | "onSetUp">;

/** The first Ctrl-C aborts the signal. A second finds no listener, and ends the process. */
export async function interruptible<Value>(work: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
  const stop = new AbortController();
  const interrupt = (): void => stop.abort();
  process.once("SIGINT", interrupt);
  try {
    return await work(stop.signal);
  } finally {
    process.off("SIGINT", interrupt);
  }
}

/** `offTerminal` shows the progress where a bar cannot be drawn. */
export async function attempt<Result>(
  solve: (control: Control) => Promise<Result>,
  signal: AbortSignal,
  quiet: boolean,
  offTerminal?: Display,
): Promise<{ solution: Result; error?: CommandResult["error"] }> {
  const display = quiet ? undefined : canRedraw(process.stderr) ? progressBar(process.stderr) : offTerminal;
  try {
    return { solution: await solve({ signal, onProgress: display?.update, onSetUp: display?.setUp }) };
  } catch (error) {
    if (error instanceof ConvergenceError)
      return { solution: error.solution as Result, error: { code: error.code, message: withFlagNames(error.message) } };
    throw inFlagTerms(error);
  } finally {
    display?.close();
  }
}
