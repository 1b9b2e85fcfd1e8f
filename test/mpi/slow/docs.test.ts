/** The program in the manual that needs ranks. */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify, stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { hasMpi, launch } from "../../../scripts/setup/mpi.js";
import { buildMpiAddon } from "../../../src/mpi/addon.js";

const cwd = new URL("../../../", import.meta.url);

test.runIf(hasMpi())("the code in docs/distributed.md runs on two ranks", async () => {
  buildMpiAddon();
  const [, code] = /```js\n(.*?)```/s.exec(readFileSync(new URL("docs/distributed.md", cwd), "utf8"));
  const { stdout } = await promisify(execFile)(...launch(2, process.execPath, "--input-type=module", "-e", code), {
    cwd,
  });
  expect(stripVTControlCharacters(stdout)).toMatch(/^\d+ 108000\n$/);
});
