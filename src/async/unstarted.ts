/**
 * The results of solves that were aborted before a worker took them. One signal can end hundreds, and none of them may hold
 * up the event loop, or wait for the solves that are running.
 */
import { setImmediate } from "node:timers/promises";
import { finishSteps, type Steps } from "../base/steps.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Operator } from "../operator/matrix-free.js";
import { solveShiftedInSteps } from "../solve/shifted/solve.js";
import type { Shift } from "../solve/shifted/types.js";
import { solveInSteps } from "../solve/solve.js";
import type { SolveOptions } from "../solve/types.js";
import { Sequencer } from "./sequencer.js";
import { ABORTED, newFlags, type OneOff } from "./protocol.js";
import { WorkerSlot } from "./worker-slot.js";
import { unpack } from "./serialise.js";

const here = new Sequencer();
const aside = new Sequencer();
let spare: WorkerSlot | undefined;

/** A guess, and any problem but a square system, take a pass over A. A worker beside those of the pool makes it. */
export function endUnstarted(task: OneOff, transfer: ArrayBuffer[] | undefined, signal: AbortSignal): Promise<unknown> {
  if ((task.kind === "solve" || task.kind === "shifted") && (task.options as SolveOptions).x0 === undefined)
    return here.add(() => setImmediate().then(() => finishSteps(fromZero(task, signal))));

  const flags = newFlags();
  Atomics.store(flags, ABORTED, 1);
  const plain =
    task.kind === "solve" ? { ...task, options: { ...(task.options as object), preconditioner: "none" } } : task;
  spare ??= new WorkerSlot(() => {});
  return aside.add(
    () =>
      new Promise((resolve, reject) =>
        spare!.start({ task: plain, transfer, signal, flags, resolve, reject }, Infinity),
      ),
  );
}

/** The residual of x = 0 is b whatever A is, so the identity takes its place. This costs as much as the copy of B did. */
function fromZero(task: OneOff, signal: AbortSignal): Steps<unknown> {
  const { A, B, options } = unpack(task) as { A: SparseMatrix; B: DenseMatrix; options: SolveOptions };
  const identity: Operator = { rows: A.rows, complex: A.complex, applyBlock: (X, Y) => Y.data.set(X.data) };
  const { tolerance, absoluteTolerance, onFailure, backend, method } = options;
  const kept = { tolerance, absoluteTolerance, onFailure, backend, method: method as "auto", signal };
  return task.kind === "shifted"
    ? solveShiftedInSteps(identity, B, task.shifts as Shift[], kept)
    : solveInSteps(identity, B, kept);
}
