/** More workers than OpenBLAS has buffers for multiply at once. Prints how many got the right product. */
import { once } from "node:events";
import { createRequire } from "node:module";
import { isMainThread, Worker, workerData } from "node:worker_threads";

const [CALLERS, N] = [140, 500];

if (isMainThread) {
  const counts = new Int32Array(new SharedArrayBuffer(8));
  const ones = new Float64Array(new SharedArrayBuffer(8 * N * N)).fill(1);
  const start = () => new Worker(new URL(import.meta.url), { workerData: { counts, ones } });
  await Promise.all(Array.from({ length: CALLERS }, () => once(start(), "exit")));
  console.log(JSON.stringify({ wrong: CALLERS - counts[1] }));
} else {
  const { counts, ones } = workerData;
  const addon = createRequire(import.meta.url)(
    process.env.BLOCK_KRYLOV_ADDON ?? "../../../build/Release/block_krylov.node",
  );
  const C = new Float64Array(N * N);
  for (let arrived = Atomics.add(counts, 0, 1) + 1; arrived < CALLERS; arrived = counts[0])
    Atomics.wait(counts, 0, arrived);
  Atomics.notify(counts, 0);
  for (let k = 0; k < 6; k++) addon.multiply(false, false, false, N, N, N, 1, 1, ones, 0, N, ones, 0, N, C, 0, N);
  if (C.every((value) => value === 6 * N)) Atomics.add(counts, 1, 1);
}
