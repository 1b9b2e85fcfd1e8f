/** Runs multigrid-ranks.js, and checks what comes back. */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect } from "vitest";
import { launch } from "../../scripts/setup/mpi.js";
import { solve } from "../../src/index.js";
import { toDense } from "../../src/matrix/convert.js";
import { buildMpiAddon } from "../../src/mpi/addon.js";
import { residuals } from "../support/plain.js";

const [program, cwd] = ["multigrid-ranks.js", "../.."].map((path) => fileURLToPath(new URL(path, import.meta.url)));

/** The results of each rank. */
export async function runJob(size, folder, scale) {
  buildMpiAddon();
  await promisify(execFile)(...launch(size, process.execPath, program, folder, scale), { cwd, timeout: 280_000 });
  return Array.from({ length: size }, (_, rank) =>
    JSON.parse(readFileSync(join(folder, `${size}-${rank}.json`), "utf8")),
  );
}

/** Returns the steps. */
export function expectSolved(ranks, name, A, B) {
  const parts = ranks.map((results) => results[name]);
  for (const { message, iterations } of parts) expect([message, iterations]).toEqual([undefined, parts[0].iterations]);
  const x = toDense(
    "x",
    parts.flatMap((part) => part.x),
  );
  expect(Math.max(...residuals(A, B, x))).toBeLessThanOrEqual(1.0001e-8);
  return parts[0].iterations;
}

/** CG may take under a third more steps. BiCGStab, beside classical coarsening in one process, may take twice as many. */
export function expectNearSerial(ranks, name, A, B, options) {
  const serial = solve(
    A,
    B,
    Object.fromEntries(Object.entries(options).filter(([key]) => key !== "overlap")),
  ).iterations;
  const steps = expectSolved(ranks, name, A, B);
  if (options.method === "bicgstab") expect(steps).toBeLessThanOrEqual(2 * serial);
  else expect(steps).toBeLessThan((4 / 3) * serial);
}

export function expectHermitianCycles(ranks) {
  for (const name of ["plane", "elasticity", "complex Hermitian"]) {
    const [above, below, diagonal] = ranks[0][`form of ${name}`];
    expect(diagonal.re).toBeGreaterThan(0);
    expect(Math.hypot(above.re - below.re, above.im + below.im)).toBeLessThan(1e-12 * diagonal.re);
  }
}
