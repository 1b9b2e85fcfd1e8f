/** What only a process of its own can show. A hang fails by the time limit. */
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const cwd = fileURLToPath(new URL("../../", import.meta.url));
const prelude = `
  import * as bk from "block-krylov";
  const A = bk.gallery.convectionDiffusion3d({ grid: 24, velocity: [40, 20, 10] });
  const B = bk.gallery.randomBlock({ rows: A.rows, columns: 4 });`;
const run = async (code) =>
  promisify(execFile)(process.execPath, ["--input-type=module", "-e", prelude + code], { cwd, timeout: 25_000 });

test("an idle pool, and a solver that was not disposed of, let the process end", async () => {
  const code = `
    const solver = await bk.createSolverAsync(A);
    console.log((await solver.solve(B)).converged, (await bk.solveAsync(A, B)).converged);`;
  expect(await run(code)).toEqual({ stdout: "true true\n", stderr: "" });
});

test("child processes can be started during solves", async () => {
  const code = `
    import { execFileSync } from "node:child_process";
    const onProgress = () => execFileSync("true");
    const options = { method: "bgmres", tolerance: 1e-3, threads: 2, onProgress };
    const pending = [bk.solveAsync(A, B, options), bk.solveAsync(A, B, options)];
    console.log([bk.solve(A, B, options), ...(await Promise.all(pending))].every(({ converged }) => converged));`;
  expect(await run(code)).toEqual({ stdout: "true\n", stderr: "" });
});

test("workers can be terminated in the middle of threaded kernels, and the process can exit there", async () => {
  const code = `
    let worker;
    process.on("worker", (started) => (worker = started));
    const endless = { method: "bgmres", tolerance: 0, threads: 2 };
    for (let i = 0; i < 5; i++) {
      const onProgress = () => setTimeout(() => victim.terminate(), i);
      const pending = bk.solveAsync(A, B, { ...endless, onProgress }).catch((error) => error.code);
      await new Promise(setImmediate);
      const victim = worker;
      console.log(await pending);
    }
    console.log((await bk.solveAsync(A, B, { threads: 2 })).converged);
    await bk.solveAsync(A, B, { ...endless, onProgress: () => process.exit(0) });`;
  expect(await run(code)).toEqual({ stdout: `${"ERR_WORKER\n".repeat(5)}true\n`, stderr: "" });
});

test("more callers than OpenBLAS has buffers for get their products, and nothing is printed", async () => {
  const output = await promisify(execFile)(process.execPath, ["test/kernels/programs/crowd.js"], { cwd });
  expect(output).toEqual({ stdout: '{"wrong":0}\n', stderr: "" });
}, 120_000);
