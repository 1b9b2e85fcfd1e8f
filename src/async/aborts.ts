/** Signals, and the solves that they end before a worker has taken them. */
import { setImmediate } from "node:timers/promises";
import type { Steps } from "../base/steps.js";
import type { Solution } from "../driver/result.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { Operator } from "../operator/matrix-free.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { solveInSteps } from "../solve/solve.js";
import type { SolveOptions } from "../solve/types.js";
import { unpack } from "./serialise.js";

const watchers = new WeakMap<AbortSignal, { readonly calls: Set<() => void>; readonly listener: () => void }>();

/** All solves on one signal share a listener, as Node warns of more than ten. Returns what ends the watch. */
export function watchSignal(signal: AbortSignal, call: () => void): () => void {
  if (!watchers.has(signal)) {
    const calls = new Set<() => void>();
    watchers.set(signal, { calls, listener: () => calls.forEach((one) => one()) });
    signal.addEventListener("abort", watchers.get(signal)!.listener);
  }
  const { calls, listener } = watchers.get(signal)!;
  calls.add(call);
  return () => {
    if (!calls.delete(call) || calls.size > 0) return;
    signal.removeEventListener("abort", listener);
    watchers.delete(signal);
  };
}

let last: Promise<unknown> = Promise.resolve();

/** One signal can end hundreds of solves. Each gets its result in a turn of the event loop of its own. */
export function inOwnTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = last.then(() => setImmediate()).then(work);
  last = result.then(
    () => {},
    () => {},
  );
  return result;
}

/** The residual of x = 0 is b whatever A is, so this takes its place, and the entries of A are not read. */
export function standInFor({ rows, complex }: SparseMatrix): Operator {
  return { rows, complex, applyBlock: (X: DenseMatrix, Y: DenseMatrix) => Y.data.set(X.data) };
}

type Bearing = "tolerance" | "absoluteTolerance" | "onFailure" | "backend";

/** Those of the options that bear on the result of a solve that takes no step from x = 0. */
export function withoutWork<Name>(
  { tolerance, absoluteTolerance, onFailure, backend, method }: Pick<SolveOptions, Bearing> & { method?: Name },
  signal: AbortSignal | undefined,
): Pick<SolveOptions, Bearing | "signal"> & { method?: Name } {
  return { tolerance, absoluteTolerance, onFailure, backend, method, signal };
}

/** The result of a packed solve that was aborted before it began: its guess, judged with nothing built. */
export function judgeGuess(packed: object, signal: AbortSignal | undefined): Steps<Solution> {
  const { A, B, options } = unpack(packed) as { A: SparseMatrix; B: DenseMatrix; options: SolveOptions };
  return options.x0 === undefined
    ? solveInSteps(standInFor(A), B, withoutWork(options, signal))
    : solveInSteps(A, B, { ...options, signal, preconditioner: "none" });
}
