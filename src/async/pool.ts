/** The worker threads: one for each core, started when needed. Jobs start in the order in which they came. */
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { shareCores } from "../backend/node/native.js";
import { BlockKrylovError } from "../base/errors.js";
import { packageFile } from "../base/package-file.js";
import type { CallOptions } from "../solve/types.js";
import { unpack } from "./serialise.js";
import type { Reply, Request, Task } from "./protocol.js";

/** An idle worker collects no garbage, so one that holds no solver is let go after this long. */
const IDLE_MILLISECONDS = 30_000;

export interface Order extends Pick<CallOptions, "signal" | "onProgress" | "onSetUp"> {
  readonly task: Task;
  readonly transfer?: ArrayBuffer[];
  /** The seat that must run it. */
  readonly seat?: Seat;
  /** The result, if the signal comes before a worker is free. */
  readonly unstarted?: () => Promise<unknown>;
}

interface Job extends Order {
  readonly abort: Int32Array;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  /** What the caller's `onProgress` or `onSetUp` threw. */
  thrown?: { readonly error: unknown };
}

/** A place for a worker. It outlives its thread. */
export class Seat {
  job: Job | undefined;
  readonly solvers = new Set<number>();
  private worker: Worker | undefined;
  private timer: NodeJS.Timeout | undefined;

  start(job: Job): void {
    this.job = job;
    clearTimeout(this.timer);
    try {
      const request: Request = {
        task: job.task,
        abort: job.abort,
        progress: job.onProgress !== undefined,
        setUp: job.onSetUp !== undefined,
      };
      (this.worker ??= this.spawn()).postMessage(request, job.transfer);
      this.worker.ref();
    } catch (cause) {
      this.fail(`could not be started (${(cause as Error).message})`, cause);
    }
  }

  drop(solver: number): void {
    this.solvers.delete(solver);
    this.worker?.postMessage({ dispose: solver } satisfies Request);
    if (!this.job) this.rest();
  }

  private spawn(): Worker {
    // The caller's flags, such as --input-type or a loader, are about the caller's code.
    const worker = new Worker(packageFile("dist/cjs/worker.js"), { execArgv: [], name: "block-krylov" });
    let cause: Error | undefined;
    worker.on("message", (reply: Reply) => this.worker === worker && this.receive(reply));
    worker.on("error", (error) => (cause = error));
    worker.on("exit", (code) => {
      if (this.worker !== worker) return;
      this.worker = undefined;
      if (this.job)
        this.fail(`stopped (${cause?.message ?? `exit code ${code}`}). The next call gets a new one`, cause);
    });
    return worker;
  }

  private receive(reply: Reply): void {
    const job = this.job!;
    if ("progress" in reply || "setUp" in reply) {
      try {
        if (job.thrown) return;
        if ("setUp" in reply) job.onSetUp!(reply.setUp);
        else job.onProgress!(reply.progress);
      } catch (error) {
        job.thrown = { error };
        Atomics.store(job.abort, 0, 1);
      }
      return;
    }
    if (job.thrown) job.reject(job.thrown.error);
    else if ("error" in reply) job.reject(unpack(reply.error));
    else job.resolve(unpack(reply.value));
    this.rest();
    dispatch();
  }

  private fail(what: string, cause: unknown): void {
    this.job!.reject(new BlockKrylovError("ERR_WORKER", `The worker thread of this solve ${what}.`, { cause }));
    this.rest();
    queueMicrotask(dispatch);
  }

  private rest(): void {
    this.job = undefined;
    this.worker?.unref();
    clearTimeout(this.timer);
    if (this.solvers.size > 0) return;
    this.timer = setTimeout(() => {
      if (this.solvers.size > 0) return;
      void this.worker?.terminate();
      this.worker = undefined;
    }, IDLE_MILLISECONDS).unref();
  }
}

const seats: Seat[] = [];
const queue: Job[] = [];
let onCallersThread = 0;

function allSeats(): Seat[] {
  if (seats.length === 0) seats.push(...Array.from({ length: availableParallelism() }, () => new Seat()));
  return seats;
}

function dispatch(): void {
  for (const seat of allSeats()) {
    const at = seat.job ? -1 : queue.findIndex((job) => (job.seat ?? seat) === seat);
    if (at >= 0) seat.start(queue.splice(at, 1)[0]);
  }
  // The kernels' own threads take only the cores that no solve is on.
  const running = seats.filter(({ job }) => job).length + Math.min(onCallersThread, 1);
  shareCores(running > 1 ? Math.max(seats.length - running, 0) : undefined);
}

/** Counts a solve on the caller's thread among those that share the cores. */
export async function occupyingCore<Result>(work: () => Promise<Result>): Promise<Result> {
  onCallersThread++;
  dispatch();
  try {
    return await work();
  } finally {
    onCallersThread--;
    dispatch();
  }
}

/** Gives a solver the seat that has the fewest. */
export function seatFor(solver: number): Seat {
  const load = ({ solvers, job }: Seat): number => solvers.size + (job ? 0.5 : 0);
  const seat = allSeats().reduce((best, other) => (load(other) < load(best) ? other : best));
  seat.solvers.add(solver);
  return seat;
}

export async function submit(order: Order): Promise<unknown> {
  const { signal, unstarted } = order;
  if (signal?.aborted && unstarted) return unstarted();
  let job: Job;
  const onAbort = (): void => {
    Atomics.store(job.abort, 0, 1);
    if (!unstarted || !queue.includes(job)) return;
    queue.splice(queue.indexOf(job), 1);
    job.resolve(unstarted());
  };
  signal?.addEventListener("abort", onAbort);
  try {
    return await new Promise((resolve, reject) => {
      queue.push((job = { ...order, abort: new Int32Array(new SharedArrayBuffer(4)), resolve, reject }));
      if (signal?.aborted) Atomics.store(job.abort, 0, 1);
      dispatch();
    });
  } finally {
    signal?.removeEventListener("abort", onAbort);
  }
}
