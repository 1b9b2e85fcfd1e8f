/** The field suite: default options against the best of the whole menu, direct, multigrid or Krylov. */
import { writeFileSync } from "node:fs";
import { speedUpBar } from "./contest.js";
import { compare, printTimes } from "./field/compare.js";
import { geometricMean, inCores } from "./measure.js";
import { ratioPlot } from "./plot.js";

function plot(rows, cores) {
  const barOf = ({ ours, peer }) => speedUpBar(peer, ours);
  const groups = [...new Set(rows.map(({ name }) => name))]
    .map((label) => ({ label, bars: rows.filter(({ name }) => name === label).map(barOf) }))
    .sort((a, b) => (b.bars[0].value ?? 0) - (a.bars[0].value ?? 0));
  const means = cores.map((_, k) => ({
    value: geometricMean(groups.map(({ bars }) => bars[k].value).filter(Boolean)),
  }));
  return ratioPlot({
    title: "solve(A, B) against the fastest free solver for each matrix",
    caption: "The peer's time over ours: the median and the range of the rounds. A bar to the left is a loss.",
    series: cores.map(inCores),
    groups: [...groups, { label: "geometric mean", bars: means, bold: true }],
  });
}

export async function run(options) {
  const rows = await compare(options, { keys: options.peers, twice: true });
  for (const cores of options.cores) {
    const title = `The field suite with default options: ${inCores(cores)}, rounds: ${options.rounds}`;
    printTimes(
      title,
      rows.filter((row) => row.cores === cores),
    );
  }
  if (options.plot && rows.length > 0) writeFileSync(options.plot, plot(rows, options.cores));
}
