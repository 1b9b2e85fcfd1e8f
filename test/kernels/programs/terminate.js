/** Terminates workers that never stop calling the addon, and then solves on the pool that they started. */
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { loadAddon } from "../../../lib/backend/node/addon.js";
import { solveGrid } from "./problem.js";

if (isMainThread) {
  const exits = [];
  for (const [delay, task] of ["solve", "throw", "solve", "throw", "solve"].entries()) {
    const worker = new Worker(new URL(import.meta.url), { workerData: task });
    await once(worker, "message");
    await setTimeout(3 * delay);
    exits.push(await worker.terminate());
  }
  console.log(JSON.stringify({ exits, converged: solveGrid(16, 0, { threads: 3 }).converged }));
} else if (workerData === "solve") {
  for (;;) solveGrid(16, 0, { threads: 3, onProgress: () => parentPort.postMessage("busy") });
} else {
  // A worker that is being terminated cannot take the exception that a guard is about to throw.
  const addon = loadAddon();
  parentPort.postMessage("busy");
  for (;;) {
    try {
      addon.cholesky(false, 1, Float64Array.of(NaN));
    } catch (error) {
      if (error.code !== "BK_NOT_FINITE") throw error;
    }
  }
}
