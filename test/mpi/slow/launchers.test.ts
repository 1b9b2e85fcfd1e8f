/** Jobs under Debian's MPICH as well as Open MPI, and jobs whose ranks are not alike. */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { hasMpi, launch, mpich } from "../../../scripts/setup/mpi.js";
import { gallery } from "../../../src/index.js";
import { toDense } from "../../../src/matrix/convert.js";
import { scratch } from "../../io/scratch.js";
import { residuals } from "../../support/plain.js";

const cwd = fileURLToPath(new URL("../../..", import.meta.url));
const folder = scratch().folder();
const init = { grid: 20, velocity: [9, 4] };

/** Each rank writes x, or the error, for a solve in which the last one throws and for two plain ones. */
const program = (onLast) => `
  import { writeFileSync } from "node:fs";
  import * as mpi from "block-krylov/mpi";
  const isLast = mpi.rank === mpi.size - 1;
  const A = mpi.gallery.convectionDiffusion2d(${JSON.stringify(init)});
  const B = mpi.gallery.randomBlock({ rows: 400, columns: 3 });
  if (isLast) { ${onLast} }
  const onProgress = ({ iteration }) => { if (isLast && iteration === 2) throw new Error("a slip"); };
  const results = [{ onProgress }, { method: "ib-bgmres-dr", restart: 8 }, { preconditioner: "amg", tolerance: 1e-9 }].map((options) => {
    try { return mpi.solve(A, B, options).x.toRows(); } catch ({ code, message }) { return { code, message }; }
  });
  writeFileSync(${JSON.stringify(folder)} + "/" + mpi.rank, JSON.stringify(results));`;

const launchers = [
  { name: "Open MPI", present: hasMpi(), compiler: "mpicc", launch },
  { name: "MPICH", present: mpich.isPresent(), ...mpich },
];
for (const { name, present } of launchers) if (!present) process.stderr.write(`Skipped, as ${name} is absent\n`);

describe.each(launchers)("$name", ({ present, compiler, launch }) => {
  const env = { ...process.env, MPICC: compiler, BLOCK_KRYLOV_MPI_ADDON: join(folder, `${compiler}.node`) };
  const start = (...command) => promisify(execFile)(...command, { cwd, env, timeout: 50_000 });

  async function job(size, onLast = "") {
    await start(...launch(size, process.execPath, "--input-type=module", "-e", program(onLast)));
    return Array.from({ length: size }, (_, rank) => JSON.parse(readFileSync(join(folder, `${rank}`), "utf8")));
  }

  beforeAll(() => present && start(process.execPath, ["dist/cli/main.js", "build-mpi"]));

  test.runIf(present)("recovers from an error on one rank, and solves", async () => {
    const ranks = await job(3);
    for (const [failed] of ranks) expect(failed.message).toMatch(/a slip/);
    const [A, B] = [gallery.convectionDiffusion2d(init), gallery.randomBlock({ rows: 400, columns: 3 })];
    for (const k of [1, 2]) {
      const rows = ranks.flatMap((results) => results[k]);
      expect(Math.max(...residuals(A, B, toDense("x", rows)))).toBeLessThanOrEqual(1e-8);
    }
  });

  test.runIf(present).each([
    ["delete process.env.UCX_MEM_EVENTS", "no"],
    ['process.env.UCX_MEM_EVENTS = "n"', "n"],
  ])("UCX's memory hooks are off unless the caller has chosen: %s", async (before, expected) => {
    const code = `${before}; await import("block-krylov/mpi"); console.log(process.env.UCX_MEM_EVENTS);`;
    const { stdout } = await start(...launch(1, process.execPath, "--input-type=module", "-e", code));
    expect(stdout.trim()).toBe(expected);
  });

  test.runIf(present).each([
    ["other vectors", 'process.env.BLOCK_KRYLOV_SIMD = "portable"'],
    ["other elementary functions", "const { log } = Math; Math.log = (x) => log(x) * (1 + 2e-16);"],
  ])("ranks with %s all get an error", async (_, onLast) => {
    for (const result of (await job(2, onLast)).flat())
      expect(result).toEqual({ code: "ERR_RANK", message: expect.stringMatching(/round differently.*CORETYPE/) });
  });
});
