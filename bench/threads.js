/** The field suite on two cores against one, and which part of a solve the second core does not shorten. */
import { alternate, inSeconds, speedUp, speedUpCell, withContest } from "./contest.js";
import { loadField } from "./field/problems.js";
import { factor, geometricMean, printTable, progress } from "./measure.js";

/** In seconds on one core. */
const LEAST_TIME = 0.3;

export const description = {
  title: "Two threads against one",
  about: `Default options on the problems of the [field suite](problems.md#the-field-suite) that take ${LEAST_TIME} s or
more on one core. The [fit's report](fit.md) has the serial share of each phase.`,
};

/** @param {{ problems: string[], quick: boolean, rounds: number }} options */
export async function run({ problems, quick, rounds }) {
  /** @type {string[][]} */
  const lines = [];
  /** @type {number[]} */
  const gains = [];
  for (const name of problems) {
    const problem = loadField(name, quick);
    if (!problem) continue;
    progress(name);
    await withContest(problem, async (/** @type {import("./contest.js").Contest} */ contest) => {
      if (!quick && (await contest.ours(1)).seconds < LEAST_TIME) return;
      /** @type {Record<string, any>} */
      const { one, two } = await alternate({ one: () => contest.ours(1), two: () => contest.ours(2) }, rounds);
      const gain = speedUp(one, two);
      if (gain) gains.push(gain);
      const routes = [...new Set([one.preconditioner, two.preconditioner])].join(", then ");
      lines.push([name, routes, inSeconds(one), inSeconds(two), speedUpCell(one, two)]);
    });
  }
  lines.push([`**geometric mean of ${gains.length}**`, "", "", "", `**${factor(geometricMean(gains))}**`]);
  printTable(
    `Rounds: ${rounds}`,
    ["problem", "route", "one core, s", "two cores, s", "times faster: median (range)"],
    lines,
  );
}
