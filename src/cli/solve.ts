/** The commands that solve a system: `solve` and `demo`. */
import { MAX_SIZE } from "../check.js";
import { ConvergenceError, solve } from "../index.js";
import type { OptionRule } from "../solve/options.js";
import type { Solution, SolveOptions } from "../solve/types.js";
import { type Arguments, type Command, exitStatus, type Flag, type Outcome, usageError } from "./command.js";
import { prepareOutput } from "./files.js";
import { inFlagTerms, optionFlags, readOptions, readValue, withFlagNames } from "./options.js";
import { demoProblem, type Problem, problemFromFiles, type Randomness } from "./problem.js";
import { canRedraw, type Display, progressBar, progressLines } from "./progress.js";
import { summaryJson, summaryText } from "./summary.js";

const outFlag: Flag = { name: "out", short: "o", value: "FILE", help: "write X here; gzipped if FILE ends in .gz" };
const columnsRule: OptionRule = { kind: "integer", least: 1, most: MAX_SIZE, help: "right-hand sides to make up" };

export const solveCommand: Command = {
  name: "solve",
  operands: ["A", "[B]"],
  summary: "solve AX = B from Matrix Market files",
  details:
    'Solves AX = B. A and B are Matrix Market files, gzipped or not; "-" is standard input, or for --out standard ' +
    "output. With no B, the right-hand side is A times a column of ones.",
  flags: [outFlag, { name: "columns", value: "N", help: "in place of B: A times N random columns" }, ...optionFlags],
  run: (given) => run(given, (randomness) => problemFromFiles(given.operands, randomness)),
};

export const demoCommand: Command = {
  name: "demo",
  operands: [],
  summary: "solve a built-in 3D problem with 16 right-hand sides",
  details: "Solves convection-diffusion on a 32 × 32 × 32 grid, with random right-hand sides.",
  flags: [outFlag, { name: "columns", value: "N", help: "the number of right-hand sides (16)" }, ...optionFlags],
  run: (given) => run(given, demoProblem, progressLines(process.stderr)),
};

/** `offTerminal` shows the progress where a bar cannot be drawn. */
function run(
  { operands, flags }: Arguments,
  pose: (randomness: Randomness) => Problem,
  offTerminal?: Display,
): Outcome {
  const [out, columnsText] = [flags.get("out"), flags.get("columns")];
  if ([...operands, flags.get("x0")].filter((name) => name === "-").length > 1) {
    throw usageError('Standard input ("-") can give only one of the matrices');
  }
  const columns = columnsText === undefined ? undefined : (readValue("columns", columnsRule, columnsText) as number);
  const options = readOptions(flags);
  const output = out === undefined ? undefined : prepareOutput(out, operands);
  if (output?.isStdout && flags.has("json")) throw usageError("--json and --out cannot both use standard output");

  const problem = pose({ columns, seed: options.seed ?? 0 });
  const display = canRedraw(process.stderr) ? progressBar(process.stderr) : offTerminal;
  const { solution, error } = inFlagTerms(() => attempt(problem, options, display));
  output?.write(solution.x);
  return {
    status: error ? exitStatus.notConverged : exitStatus.success,
    text: summaryText(problem, solution, output?.name),
    json: summaryJson(problem, solution, out),
    error,
    stdoutTaken: output?.isStdout,
  };
}

function attempt(
  { A, B }: Problem,
  options: SolveOptions,
  display?: Display,
): { solution: Solution; error?: Outcome["error"] } {
  try {
    return { solution: solve(A, B, { ...options, onProgress: display?.update }) };
  } catch (error) {
    if (!(error instanceof ConvergenceError)) throw error;
    return { solution: error.solution, error: { code: error.code, message: withFlagNames(error.message) } };
  } finally {
    display?.close();
  }
}
