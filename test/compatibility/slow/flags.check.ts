/** Every released flag of every command is accepted, in a run that succeeds. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dense, gallery, writeMatrix } from "../../../src/index.js";
import { commands, commonFlags, exitStatuses, json } from "../released.js";
import { cli, expectAll, expectFields, main, scratchFolder, start } from "../support.js";

const folder = scratchFolder();
const inFolder = (name) => join(folder, name);
const flagsIn = (runs) => runs.flat().filter((word) => word.startsWith("-"));

/** Words are parted by blanks, and one with an @ names a file in the scratch folder. */
const wordsOf = (line) => line.split(" ").map((word) => (word.startsWith("@") ? inFolder(word.slice(1)) : word));

const TABLE = "--decimal . --header false";
writeMatrix(inFolder("A.csv"), gallery.tridiagonal({ size: 24, diagonal: 4.5 }));
for (const rows of [24, 32 ** 3]) {
  writeMatrix(inFolder(`zero-${rows}.npy`), dense({ rows, columns: 1 }));
  writeMatrix(inFolder(`random-${rows}.npy`), gallery.randomBlock({ rows, columns: 1, seed: 1 }));
}

/** Each method, with flags that it takes. */
const byMethod = (rows) => ({
  gmres: `--absolute-tolerance 1e-12 --stop-rule backward-error --matrix-norm 7 --memory-limit 500MB --panel-width 1 --max-iterations 900 --max-matvecs 9000 --x0 @zero-${rows}.npy --seed 3 --threads 1 --backend native --report @report.html`,
  "ib-bfgcro-dr": `--restart 12 --deflate 2 --deflation-target smallest --extraction harmonic --strategy A --recycle @random-${rows}.npy --max-block-width 1 --ritz-values harmonic`,
  idr: "--shadow 2 --shadow-space real --kappa 0.5 --enhancement partial --precision mixed",
  bicgstab: "--omega 0.9",
  "pgl-cmrh": "--degree 2 --polynomial gmres --basis-size 12",
  "gl-gmres": "--truncate 8",
  "rr-bgmres": "--rank-tolerance 0.01 --rank-deflation step",
  "sbgmres-dr": "--reduction-threshold 0.5",
  "gmres-e": "--augmentation inner",
  bvgmres: "--powers 2",
});

function solving(command, rows, choose, more = []) {
  const lines = Object.entries(byMethod(rows)).map(
    ([name, flags]) => `${choose} ${name} --preconditioner ilu0 ${flags}`,
  );
  return [...lines, ...more].map((line) => `${command} --columns 1 --tolerance 1e-2 ${TABLE} ${line}`);
}

// The memory limit keeps shift-and-invert from a complete LU of the demo matrix, which is slow.
const shifted = [
  "--shifts -9,-8 --shift-invert -9 --memory-limit 40MB --finish-alone true -o @X.mtx",
  "--shifts -9 --no-finish-alone --out @X.npy",
];

// A Harwell-Boeing file of one equation, 2x = 3, with its right-hand side.
const counts = (...numbers) => numbers.map((number) => String(number).padStart(14)).join("");
const boeing = [
  "One equation".padEnd(72) + "ONE",
  counts(4, 1, 1, 1, 1),
  "RUA".padEnd(14) + counts(1, 1, 1, 0),
  "(2I4)".padEnd(16) + "(1I4)".padEnd(16) + "(1E10.2)".padEnd(20) + "(1E10.2)",
  "F".padEnd(14) + counts(1, 0),
  ...["   1   2", "   1", "  2.00E+00", "  3.00E+00"],
];
writeFileSync(inFolder("one.rua"), `${boeing.join("\n")}\n`);

const lines = {
  solve: solving("solve @A.csv", 24, "--method", shifted),
  demo: solving("demo", 32 ** 3, "--method", shifted),
  compare: solving("compare @A.csv", 24, "--methods"),
  info: [`info @A.csv ${TABLE}`],
  convert: [`convert @A.csv @A.mtx ${TABLE}`, "convert @one.rua @b.mtx --rhs"],
};

test.each(Object.keys(commands).filter((name) => commands[name].length > 0))("%s takes its flags", async (name) => {
  const runs = lines[name].map(wordsOf);
  expectAll(flagsIn(runs), commands[name], "from this test");
  for (const words of runs) {
    const { status, stderr } = await cli(words);
    expect(status, `${words.join(" ")}\n${stderr}`).toBe(exitStatuses.solved);
  }
});

test.each(Object.keys(commands))("%s takes the common flags, and its help names all", async (name) => {
  for (const flag of commonFlags.filter((each) => each !== "--json")) {
    const result = await cli([name, flag]);
    const asksHelp = ["-h", "--help"].includes(flag);
    expect(result.status).toBe(0);
    expectFields(result.json, asksHelp ? json.help : json.version);
    if (asksHelp) expectAll(result.json.help.split(/[\s,]+/), [...commands[name], ...commonFlags]);
  }
});

test("Ctrl-C has its exit status", async () => {
  const started = (child) => child.stderr.once("data", () => child.kill("SIGINT"));
  const words = wordsOf("demo --method gmres --restart 1 --columns 4 --tolerance 1e-13");
  expect((await start(process.execPath, [main, ...words], { started })).status).toBe(exitStatuses.interrupted);
});
