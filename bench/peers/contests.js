/** Runs problems against a driver that takes jobs in JSON, and prints a table for each group of them. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { factor, geometricMean, printTable, progress } from "../measure.js";
import { Driver } from "./driver.js";

/** @typedef {{ group: string, gain: number, row: (string | number)[] }} Outcome */

/**
 * @template Problem
 * @param {{ command: [string, ...string[]], env?: object } | undefined} program
 * @param {Problem[]} problems
 * @param {(problem: Problem, driver: Driver, folder: string) => Promise<Outcome | undefined>} contest
 * @param {{ titles: Record<string, string>, header: string[] }} tables The last column is the gain, and is not in the header.
 */
export async function runContests(program, problems, contest, { titles, header }) {
  if (!program) return progress("The peers are absent: npm run bench:peers installs them.");
  const driver = new Driver(program.command, program.env);
  const folder = mkdtempSync(join(tmpdir(), "block-krylov-"));
  const outcomes = [];
  try {
    for (const problem of problems) outcomes.push(await contest(problem, driver, folder));
  } finally {
    await driver.kill();
    rmSync(folder, { recursive: true });
  }
  for (const [group, title] of Object.entries(titles)) {
    const own = outcomes.flatMap((outcome) => (outcome?.group === group ? [outcome] : []));
    if (own.length === 0) continue;
    const mean = factor(geometricMean(own.map(({ gain }) => gain).filter(Number.isFinite)));
    printTable(
      title,
      [...header, "times faster: median (range)"],
      [...own.map(({ row }) => row), ["**geometric mean**", ...header.slice(1).fill(""), `**${mean}**`]],
    );
  }
}
