/** Solves four problems in four workers at once, and then one after another. */
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { fingerprint, solveGrid } from "./problem.js";

const answers = (variant) => [1, 3].map((threads) => fingerprint(solveGrid(16, variant, { threads })));

if (isMainThread) {
  const variants = [0, 1, 2, 3];
  const workers = variants.map((variant) => new Worker(new URL(import.meta.url), { workerData: variant }));
  const messages = () => Promise.all(workers.map(async (worker) => (await once(worker, "message"))[0]));
  // All start on one signal, so that they race to load the addon too.
  await messages();
  for (const worker of workers) worker.postMessage("start");
  const together = await messages();
  console.log(JSON.stringify({ together, alone: variants.map(answers) }));
} else {
  parentPort.once("message", () => parentPort.postMessage(answers(workerData)));
  parentPort.postMessage("ready");
}
