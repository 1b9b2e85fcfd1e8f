/** What the compatibility tests share. */
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const root = here("../..");
export const main = join(root, "dist/cli/main.js");

/** Fails with the released names that are gone. More may be present. */
export function expectAll(present, released, what = "") {
  const gone = released.filter((name) => !present.includes(name));
  expect(gone, `missing ${what}`).toEqual([]);
}

export function expectFields(object, released, what = "") {
  const present = released.filter((name) => object[name] !== undefined);
  expectAll(present, released, what);
}

/** A folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "block-krylov-compatibility-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command to its end, whatever its status. `started` gets the child process. */
export function start(command, args, { env = {}, started = undefined } = {}) {
  return new Promise((resolve) => {
    const options = { cwd: root, env: { ...process.env, ...env }, timeout: 50_000, maxBuffer: 1 << 26 };
    const child = execFile(command, args, options, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
    started?.(child);
  });
}

/** Runs the command line with `--json`. */
export async function cli(words, options = {}) {
  const { status, stdout, stderr } = await start(process.execPath, [main, ...words, "--json"], options);
  expect(stdout, stderr).not.toBe("");
  return { status, json: JSON.parse(stdout), stderr };
}
