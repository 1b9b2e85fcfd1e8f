/** The field suite: the time of default options over that of the best preconditioner that a caller could have named. */
import { alternate, inSeconds, speedUp, withContest } from "./contest.js";
import { loadField } from "./field/problems.js";
import { figure, geometricMean, printTable, progress } from "./measure.js";

/** A named choice is stopped at this many times the time of the default, since it is then of no interest. */
const CUT_OFF = 1.3;

export async function run({ problems, quick, rounds }) {
  const [lines, regrets] = [[], []];
  for (const name of problems) {
    const problem = loadField(name, quick);
    if (!problem) continue;
    const { auto, best, label } = await withContest(problem, async (contest) => {
      const run = (options) => contest.ours(1, { options, fresh: true });
      const timeLimit = CUT_OFF * ((await run({})).seconds ?? 60);
      const names = ["lu", "amg", ...(problem.definite ? ["ic0", "jacobi", "approximate-cholesky"] : ["ilu0"])];
      const trials = [];
      for (const preconditioner of names)
        trials.push({ ...(await run({ preconditioner, timeLimit })), label: preconditioner });
      const [winner] = trials.filter(({ fault }) => !fault).sort((a, b) => a.seconds - b.seconds);
      const named = winner && { best: () => run({ preconditioner: winner.label }) };
      return { ...(await alternate({ auto: () => run({}), ...named }, rounds)), label: winner?.label };
    });
    const regret = best && speedUp(auto, best);
    if (regret) regrets.push(regret);
    progress(`${name}: ${regret ? figure(regret) : "no named choice was as fast"}`);
    lines.push([
      name,
      auto.preconditioner ?? "",
      inSeconds(auto),
      label ?? "none as fast",
      best ? inSeconds(best) : "",
      regret ? figure(regret) : "",
    ]);
  }
  lines.push([`**geometric mean of ${regrets.length}**`, "", "", "", "", `**${figure(geometricMean(regrets))}**`]);
  printTable(
    `Regret: 1 core, rounds: ${rounds}`,
    ["problem", "the default ends with", "s", "the best named", "s", "default / named"],
    lines,
  );
}
