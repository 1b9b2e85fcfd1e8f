/** Runs the code in the README and the manual. Pieces that read files, or build on earlier ones, are left out. */
import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const cwd = fileURLToPath(new URL("..", import.meta.url));
const pages = [
  "README.md",
  ...readdirSync(join(cwd, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(cwd, page), "utf8");
const programs = pages.flatMap((page) =>
  [...textOf(page).matchAll(/```js\n(.*?)```/gs)]
    .map(([, code], k) => [page, k + 1, code])
    .filter(
      ([, , code]) =>
        page === "README.md" ||
        (/^import .* from "block-krylov(\/kernels)?"/.test(code) && !/= read(Matrix|Problem)\(/.test(code)),
    ),
);

test.concurrent.each(programs)("the code in %s, piece %i, runs", async (page, _, code) => {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", code], { cwd });
  expect(stderr).toBe("");
  expect(stdout).not.toMatch(/undefined|NaN/);
  if (page === "README.md") expect(stdout).not.toBe("");
});

test.each(pages)("the links in %s lead to files", (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(cwd, dirname(page), target)))).toEqual([]);
});
