/**
 * Runs the code in the README and the manual. A piece with no import goes on from the one before. A comment that follows a
 * `console.log` and begins with a figure is what it prints, to the digits shown, or within 5% after "about".
 */
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), "utf8");

// Inside the package, so that it can be imported by its name.
mkdirSync(join(root, ".cache"), { recursive: true });
const cwd = mkdtempSync(join(root, ".cache/docs-"));
afterAll(() => rmSync(cwd, { recursive: true }));

function programsOf(page) {
  const programs = [];
  for (const [, code] of textOf(page).matchAll(/```js\n(.*?)```/gs))
    programs.push(code.startsWith("import ") ? code : programs.pop() + code);
  // test/mpi runs those that need ranks.
  return programs.flatMap((code, k) => (code.includes("block-krylov/mpi") ? [] : [[page, k + 1, code]]));
}

const FIGURE = String.raw`(?:-?\d+(?:\.\d+)?|true|false)`;
const CLAIM = new RegExp(String.raw`console\.log\((.*)\); // (about )?(${FIGURE}(?:, ${FIGURE})*)(?![\w.])`, "g");
const REPORT = `
const flatten = (value) => (typeof value === "object" ? Array.from(value).flatMap(flatten) : [value]);
function report(claim, ...values) { console.log("claim", claim, JSON.stringify(flatten(values))); }
`;

test.concurrent.each(pages.flatMap(programsOf))("the code in %s, program %i, runs as it says", async (_, __, code) => {
  const claims = [];
  const watched = code.replace(CLAIM, (_, values, about, figures) => {
    return `report(${claims.push({ about, figures: figures.split(", ") }) - 1}, ${values}); //`;
  });
  const command = [process.execPath, ["--input-type=module", "-e", REPORT + watched], { cwd }];
  const { stdout, stderr } = await promisify(execFile)(...command);
  expect(stderr).toBe("");
  expect(stdout).not.toMatch(/undefined|NaN/);
  claims.forEach(({ about, figures }, k) => {
    const printed = [...stdout.matchAll(new RegExp(`^claim ${k} (.*)$`, "gm"))].flatMap(([, list]) => JSON.parse(list));
    expect(printed).toHaveLength(figures.length);
    figures.forEach((figure, i) => {
      const decimals = figure.split(".")[1]?.length;
      const room = about ? 0.05 * Math.abs(figure) : decimals ? 0.5 * 10 ** -decimals : 1e-6;
      expect(Math.abs(printed[i] - JSON.parse(figure)), `${printed[i]} is not ${figure}`).toBeLessThanOrEqual(room);
    });
  });
});

test.each(pages)("the links in %s lead to files and headings", (page) => {
  const anchorsOf = (target) =>
    [...textOf(target).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, "")
        .replaceAll(" ", "-"),
    );
  const prose = textOf(page).replace(/```.*?```/gs, "");
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
