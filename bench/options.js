/** The command line of the benchmarks. */
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { fieldNames, modelNames } from "./field/problems.js";
import { leastSquaresNames } from "./least-squares/problems.js";
import { peerNames } from "./peers/menus.js";
import { workloadNames } from "./workloads.js";

const PARTS = [
  "solves",
  "same-method",
  "scaling",
  "late-helpers",
  "kernels",
  "memory",
  "server",
  "overload",
  "files",
  "algebra",
  "backends",
  "distributed",
];
const FIELD_PARTS = ["field", "direct", "multigrid", "regret", "threads"];
const ONLY_IF_NAMED = [
  ...FIELD_PARTS,
  "long-methods",
  "costly",
  "sweep",
  "sequence",
  "newton",
  "inverse",
  "eigen",
  "equations",
  "large",
  "dense-rows",
  "least-squares",
  "fit",
  "corpus",
];

export const usage = `npm run bench -- [part ...] [options]

Parts: ${PARTS.join(", ")}; all if none is named. Most options reach only the first three.
  --only a,b    workloads: ${workloadNames.join(", ")}
  --peers a,b   ${peerNames.join(", ")}; or none, to time only ours
  --cores 1,2   the numbers of cores in "solves"
  --rounds N    runs of ours and of PETSc's Krylov methods (3)
  --limit S     seconds allowed to each of the other peers in "solves" (6)
  --quick       small problems and one round: checks the harness, measures nothing
  --plot FILE   writes the speed ratios of "solves" as SVG
  --report      also writes each part, of any kind, to reports/PART.md; with --quick, to .cache/reports

The parts ${FIELD_PARTS.join(", ")} run only if they are named. They take --peers, --cores, --rounds and:
  --only a,b    "public" for all that are files, or problems: ${fieldNames.join(", ")}
  --limit S     seconds allowed to a peer in the search of the menu (60)
  --plot FILE   writes the speed ratios of "field" as SVG
  --afresh      forgets what earlier searches found for these problems
  --quick       small models, and only those files that --only names

The parts long-methods, costly and sweep run only if they are named. They take --peers, --rounds and --quick, and the
first needs --against FOLDER: another checkout, which is built already.

The parts "sequence", "newton", "inverse", "eigen" and "equations" run only if they are named. They take --rounds and --quick.

The parts "dense-rows" and "large" run only if they are named, and take --quick. The first times each set-up at two sizes.
The second needs 16 GB of memory.

The parts "fit" and "corpus" run only if they are named. The first fits the cost model, and the second tests the
automatic choice on each family of the corpus with a fit to the others. --afresh times the routes of the corpus again.

The part "least-squares" runs only if it is named. It takes --cores, --rounds, --quick, --peers none and:
  --only a,b    problems: ${leastSquaresNames.join(", ")}
  --limit S     seconds allowed to each solve (ours 6, SPQR's 60)`;

function namesFor(part) {
  if (part === "least-squares") return leastSquaresNames;
  return FIELD_PARTS.includes(part) ? fieldNames : workloadNames;
}

function among(known, what, names) {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`There is no ${what} "${unknown}". Choose from: ${known.join(", ")}.`);
  return names;
}

function count(flag, text, most = Infinity) {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  throw new Error(`--${flag} needs a whole number from 1${most < Infinity ? ` to ${most}` : ""}, but got "${text}".`);
}

export function parseOptions(args) {
  const [text, flag] = [{ type: "string" }, { type: "boolean", default: false }];
  const { values, positionals, tokens } = parseArgs({
    args,
    allowPositionals: true,
    tokens: true,
    options: {
      only: text,
      peers: text,
      cores: text,
      rounds: text,
      limit: text,
      plot: text,
      against: text,
      afresh: flag,
      quick: flag,
      report: flag,
      help: flag,
    },
  });
  const { only, peers, cores, rounds, limit, plot, against, afresh, quick, report, help } = values;
  const most = availableParallelism();
  const parts = positionals.length > 0 ? among([...PARTS, ...ONLY_IF_NAMED], "benchmark", positionals) : PARTS;
  if (parts.includes("long-methods") && !against) throw new Error("long-methods needs --against.");
  const known = new Set(parts.flatMap(namesFor));
  const listed = only === "public" ? fieldNames.filter((name) => !modelNames.includes(name)) : only?.split(",");
  const named = listed && among([...known], "workload", listed);
  return {
    parts,
    only: named?.filter((name) => workloadNames.includes(name)) ?? workloadNames,
    problems: named?.filter((name) => fieldNames.includes(name)) ?? (quick ? modelNames : fieldNames),
    leastSquares: named?.filter((name) => leastSquaresNames.includes(name)) ?? leastSquaresNames,
    named: named !== undefined,
    peers: peers === "none" ? [] : among(peerNames, "peer", peers?.split(",") ?? peerNames),
    cores: cores?.split(",").map((each) => count("cores", each, most)) ?? [1, 2].slice(0, most),
    rounds: count("rounds", rounds ?? (quick ? "1" : "3")),
    limit: count("limit", limit ?? (quick ? "2" : "6")),
    peerLimit: count("limit", limit ?? (quick ? "5" : "60")),
    afresh,
    plot,
    against,
    quick,
    report,
    flags: args.filter((_, k) => !tokens.some(({ kind, index }) => kind === "positional" && index === k)),
    help,
  };
}
