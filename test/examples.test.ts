/** Each example checks its own answer, and says so on its last line. */
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const folder = fileURLToPath(new URL("../examples/", import.meta.url));

test.concurrent.each(readdirSync(folder))("%s runs and checks its answer", async (name) => {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [name], { cwd: folder });
  expect(stderr).toBe("");
  expect(stdout).toMatch(/\nChecked: .*\n$/);
});
