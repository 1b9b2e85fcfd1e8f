/** A thread of the pool. It runs one task at a time, and keeps the solvers that live on it. */
import { parentPort } from "node:worker_threads";
import "../backend/node/host.js";
import { keepAccount } from "../base/claims.js";
import type { Stop } from "../base/interrupt.js";
import { finishSteps } from "../base/steps.js";
import type { Progress } from "../driver/result.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { SetUpProgress } from "../direct/progress.js";
import { eigs } from "../solve/eigen/eigs.js";
import { svds } from "../solve/eigen/svds.js";
import type { EigsOptions, SvdsOptions } from "../solve/eigen/types.js";
import { type LowRankOptions, solveLyapunovLowRank } from "../solve/equations/low-rank.js";
import { solveLyapunov, solveSylvester } from "../solve/equations/sylvester.js";
import { expmMultiply } from "../solve/exponential/expm.js";
import type { ExpmOptions } from "../solve/exponential/types.js";
import type { SchurOptions } from "../solve/factors/options.js";
import { schurComplement } from "../solve/factors/schur.js";
import { leastSquaresInSteps } from "../solve/least-squares/solve.js";
import type { LeastSquaresOptions } from "../solve/least-squares/types.js";
import { solveShifted } from "../solve/shifted/solve.js";
import type { Shift, ShiftedOptions } from "../solve/shifted/types.js";
import { solve } from "../solve/solve.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import { keep, type KeptSolver } from "./kept.js";
import { ABORTED, type Change, GRANTED, type Recipe, type Reply, type Request, type Task } from "./protocol.js";
import { movedTo, pack, unpack } from "./serialise.js";
import { inOurTerms } from "../base/errors.js";

/** Steps can be microseconds apart, and a message for each would flood the caller's event loop. */
const PROGRESS_MILLISECONDS = 10;

const port = parentPort!;
const solvers = new Map<number, KeptSolver>();

/** That of the task under way. One signal serves all tasks, so that a solver may keep it for its set-ups. */
let flags: Int32Array = new Int32Array(2);
const signal = {
  get aborted(): boolean {
    return Atomics.load(flags, ABORTED) === 1;
  },
} as AbortSignal;

/** The same goes for this, which tells the caller of that task if it has asked. */
let tellsSetUp = false;
let toldAt = -Infinity;
function onSetUp(setUp: SetUpProgress): void {
  const marks = setUp.phase !== "ordering" && (setUp.share === 0 || setUp.phase === "done");
  if (!tellsSetUp || (!marks && performance.now() - toldAt < PROGRESS_MILLISECONDS)) return;
  toldAt = performance.now();
  port.postMessage({ setUp } satisfies Reply);
}

function awaitMemory(claim: number, stop: Stop = signal): void {
  Atomics.store(flags, GRANTED, 0);
  port.postMessage({ claim: Math.ceil(claim) } satisfies Reply);
  while (!stop.aborted && Atomics.wait(flags, GRANTED, 0, PROGRESS_MILLISECONDS) === "timed-out");
}

function solverOf({ id, kind, A, options }: Recipe): KeptSolver {
  if (!solvers.has(id))
    solvers.set(id, keep(kind, unpack(A) as SparseMatrix, { ...(unpack(options) as object), signal, onSetUp }));
  return solvers.get(id)!;
}

function perform(task: Task, control: CallOptions): unknown {
  const A = ("A" in task && unpack(task.A)) as SparseMatrix;
  const B = ("B" in task && unpack(task.B)) as DenseMatrix;
  const options = { ...("options" in task && (unpack(task.options) as object)), ...control };
  switch (task.kind) {
    case "solve":
      return solve(A, B, options);
    case "least-squares":
      return finishSteps(leastSquaresInSteps(A, B, options as LeastSquaresOptions));
    case "eigs":
      return eigs(A, options as EigsOptions);
    case "svds":
      return svds(A, options as SvdsOptions);
    case "equation": {
      const { right, ...rest } = options as SolveOptions & { right?: SparseMatrix };
      return right ? solveSylvester(A, right, B, rest) : solveLyapunov(A, B, rest);
    }
    case "low-rank":
      return solveLyapunovLowRank(A, B, options as LowRankOptions);
    case "exponential":
      return expmMultiply(A, B, options as ExpmOptions);
    case "shifted":
      return solveShifted(A, B, task.shifts as Shift[], options as ShiftedOptions);
    case "open":
      return void solverOf(task.solver);
    case "next":
      return finishSteps(solverOf(task.solver).solve!(B, options));
    case "update":
      return solverOf(task.solver).update(A, unpack(task.change) as Change);
    case "ask":
      return solverOf(task.solver).ask({ name: task.name, B, options });
    case "schur":
      return schurComplement(A, task.keep, options as SchurOptions);
  }
}

port.on("message", (request: Request) => {
  if ("dispose" in request) {
    solvers.get(request.dispose)?.dispose();
    return void solvers.delete(request.dispose);
  }
  let unsent: Progress | undefined = undefined;
  let sentAt: number = -Infinity;
  const send = (): void => {
    if (unsent) port.postMessage({ progress: unsent } satisfies Reply);
    [unsent, sentAt] = [undefined, performance.now()];
  };
  const onProgress = (progress: Progress): void => {
    unsent = progress;
    if (performance.now() - sentAt >= PROGRESS_MILLISECONDS) send();
  };
  [flags, tellsSetUp, toldAt] = [request.flags, request.setUp, -Infinity];
  keepAccount((bytes, stop) => bytes > request.allowance && awaitMemory(bytes, stop));

  const transfer: ArrayBuffer[] = [];
  let reply: { value: unknown } | { error: unknown };
  try {
    reply = {
      value: pack(
        perform(request.task, { signal, onSetUp, ...(request.progress && { onProgress }) }),
        movedTo(transfer),
      ),
    };
  } catch (error) {
    reply = { error: pack(inOurTerms(error), movedTo(transfer)) };
  }
  send();
  const held = "solver" in request.task ? (solvers.get(request.task.solver.id)?.bytes() ?? 0) : 0;
  port.postMessage({ ...reply, held } satisfies Reply, transfer);
});
