/** What the parts "field" and "direct" share: ours in turn with the best entry of a menu, and the table of times. */
import { alternate, inSeconds, speedUp, speedUpCell, withContest } from "../contest.js";
import { geometricMean, inCores, printTable, progress } from "../measure.js";
import { canPin } from "../peers/driver.js";
import { peerBlas } from "../peers/programs.js";
import { fieldMenu } from "./menu.js";
import { loadField } from "./problems.js";
import { labelOf, Search } from "./search.js";

const [FLOOR_FACTOR, FLOOR_SECONDS] = [1.5, 0.05];

/** A trial may see few columns, so its winner can yet miss. The next entry then takes its place. */
async function against(contest, ranking, cores, { solveOptions = {}, twice }, { rounds, peerLimit }) {
  const side = (fresh) => () => contest.ours(cores, { options: solveOptions, fresh });
  const sides = twice ? { ours: side(false), again: side(true) } : { ours: side(true) };
  for (const entry of ranking) {
    const peer = () => contest.peer(entry.program, entry, cores, { way: entry.way, limit: 2 * peerLimit });
    // The first run of a new driver would time its cold start.
    if (entry.estimate < 1) await peer();
    const results = await alternate({ ...sides, peer }, rounds);
    if (!results.peer.fault) return { ...results, entry };
    progress(`${labelOf(entry)} ${results.peer.fault}; taking the next entry`);
  }
  return { ...(await alternate(sides, rounds)), peer: { fault: "none finished" } };
}

/**
 * A row `{ name, cores, ours, peer, entry }` for each problem and number of cores. `more(contest, row)` adds fields.
 * `keys` name the peers, as `--peers` does. With `twice`, a row also has `again`: the same solve once more in ours's process.
 */
export async function compare(options, { keys, more, ...how }) {
  const [rows, absent] = [[], []];
  for (const name of options.problems) {
    const problem = loadField(name, options.quick);
    if (!problem) {
      absent.push(name);
      continue;
    }
    await withContest(problem, async (contest) => {
      const search = new Search(contest, name, options);
      for (const cores of options.cores) {
        const ranking = await search.rank(fieldMenu(name, problem, keys), cores);
        await contest.close();
        const row = { name, cores, ...(await against(contest, ranking, cores, how, options)) };
        progress(`${name} on ${inCores(cores)}: ours ${inSeconds(row.ours)}, the peer ${inSeconds(row.peer)}`);
        rows.push({ ...row, ...(await more?.(contest, row)) });
      }
    });
  }
  if (absent.length > 0) console.log(`\nAbsent, for want of their files in ../shared/large: ${absent.join(", ")}.`);
  if (!canPin) console.log("\nThere is no taskset here, so no process was pinned.");
  if (keys.length > 0) console.log(`\nThe peers' BLAS: ${peerBlas() ?? "**not OpenBLAS**; run npm run bench:peers"}.`);
  return rows;
}

function withinFloor({ ours, peer }) {
  if (peer.fault) return "";
  return !ours.fault && ours.seconds <= FLOOR_FACTOR * peer.seconds + FLOOR_SECONDS ? "yes" : "**no**";
}

export function printTimes(title, rows) {
  const floor = `within ${FLOOR_FACTOR}× + ${1000 * FLOOR_SECONDS} ms`;
  const header = ["problem", "our method", "ours, s", "the best peer", "peer, s", "peer / ours: median (range)", floor];
  const twice = rows.some(({ again }) => again);
  if (twice) header.push("the same for our second solve");
  const lines = rows.map(({ name, ours, again, peer, entry }) => [
    name,
    ours.fault ? "" : `${ours.method}, ${ours.preconditioner}`,
    inSeconds(ours),
    entry ? labelOf(entry) : "",
    inSeconds(peer),
    ours.fault && !peer.fault ? "**loss**" : speedUpCell(peer, ours),
    withinFloor({ ours, peer }),
    ...(twice ? [again ? speedUpCell(peer, again) : ""] : []),
  ]);
  const ratiosOf = (side) => rows.map((row) => row[side] && speedUp(row.peer, row[side])).filter(Boolean);
  const mean = (side) => `**${geometricMean(ratiosOf(side)).toFixed(2)}**`;
  if (ratiosOf("ours").length > 0) {
    const verdicts = rows.map(withinFloor).filter(Boolean);
    const within = `${verdicts.filter((verdict) => verdict === "yes").length} of ${verdicts.length}`;
    const label = `**geometric mean of ${ratiosOf("ours").length} of the ${rows.length}**`;
    lines.push([label, "", "", "", "", mean("ours"), within, ...(twice ? [mean("again")] : [])]);
  }
  printTable(title, header, lines);
}
