/** The commands that solve a system: `solve` and `demo`. */
import { MAX_SIZE } from "../check.js";
import { ConvergenceError, solve, solveShifted } from "../index.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { OptionRule } from "../solve/options.js";
import type { SolveOptions } from "../solve/types.js";
import { type Arguments, type Command, exitStatus, type Flag, type Outcome, usageError } from "./command.js";
import { prepareOutput } from "./files.js";
import {
  fileFlags,
  inFlagTerms,
  optionFlags,
  readOptions,
  readShiftedOptions,
  readValue,
  withFlagNames,
} from "./options.js";
import { demoProblem, type Problem, problemFromFiles, type Randomness } from "./problem.js";
import { canRedraw, type Display, progressBar, progressLines } from "./progress.js";
import { sideBySide } from "./side-by-side.js";
import { type Result, summaryJson, summaryText } from "./summary.js";
import { readShifts } from "./values.js";

const outFlag: Flag = { name: "out", short: "o", value: "FILE", help: "write X here; gzipped if FILE ends in .gz" };
const shiftsFlag: Flag = {
  name: "shifts",
  value: "S[,S...]",
  help: "solve (A − σI)X = B for each σ, as in 0,-0.4,1+2i; --out gets the solutions side by side",
};
const solverFlags = [shiftsFlag, ...optionFlags];
const columnsRule: OptionRule = { kind: "integer", least: 1, most: MAX_SIZE, help: "right-hand sides to make up" };

export const solveCommand: Command = {
  name: "solve",
  operands: ["A", "[B]"],
  summary: "solve AX = B from Matrix Market files",
  details:
    'Solves AX = B. A and B are Matrix Market files, gzipped or not; "-" is standard input, or for --out standard ' +
    "output. With no B, the right-hand side is A times a column of ones.",
  flags: [outFlag, { name: "columns", value: "N", help: "in place of B: A times N random columns" }, ...solverFlags],
  run: (given) => run(given, (randomness) => problemFromFiles(given.operands, randomness)),
};

export const demoCommand: Command = {
  name: "demo",
  operands: [],
  summary: "solve a built-in 3D problem with 16 right-hand sides",
  details: "Solves convection-diffusion on a 32 × 32 × 32 grid, with random right-hand sides.",
  flags: [outFlag, { name: "columns", value: "N", help: "the number of right-hand sides (16)" }, ...solverFlags],
  run: (given) => run(given, demoProblem, progressLines(process.stderr)),
};

/** `offTerminal` shows the progress where a bar cannot be drawn. */
function run(
  { operands, flags }: Arguments,
  pose: (randomness: Randomness) => Problem,
  offTerminal?: Display,
): Outcome {
  const [out, columnsText] = [flags.get("out"), flags.get("columns")];
  if ([...operands, ...fileFlags.map((name) => flags.get(name))].filter((name) => name === "-").length > 1) {
    throw usageError('Standard input ("-") can give only one of the matrices');
  }
  const columns = columnsText === undefined ? undefined : (readValue("columns", columnsRule, columnsText) as number);
  const task = readTask(flags);
  const output = out === undefined ? undefined : prepareOutput(out, operands);
  if (output?.isStdout && flags.has("json")) throw usageError("--json and --out cannot both use standard output");

  const problem = pose({ columns, seed: task.seed ?? 0 });
  const display = canRedraw(process.stderr) ? progressBar(process.stderr) : offTerminal;
  const { solution, error } = inFlagTerms(() => attempt(task, problem, display));
  output?.write(xOf(solution));
  return {
    status: error ? exitStatus.notConverged : exitStatus.success,
    text: summaryText(problem, solution, output?.name),
    json: summaryJson(problem, solution, out),
    error,
    stdoutTaken: output?.isStdout,
  };
}

/** The call of the library that the flags ask for. */
interface Task {
  readonly seed: number | undefined;
  solve(problem: Problem, onProgress: SolveOptions["onProgress"]): Result;
}

function readTask(flags: Arguments["flags"]): Task {
  const list = flags.get("shifts");
  if (list === undefined) {
    const options = readOptions(flags);
    return { seed: options.seed, solve: ({ A, B }, onProgress) => solve(A, B, { ...options, onProgress }) };
  }
  const [shifts, options] = [readShifts(list), readShiftedOptions(flags)];
  return {
    seed: options.seed,
    solve: ({ A, B }, onProgress) => solveShifted(A, B, shifts, { ...options, onProgress }),
  };
}

function xOf(result: Result): DenseMatrix {
  return "solutions" in result ? sideBySide(result.solutions.map(({ x }) => x)) : result.x;
}

function attempt(task: Task, problem: Problem, display?: Display): { solution: Result; error?: Outcome["error"] } {
  try {
    return { solution: task.solve(problem, display?.update) };
  } catch (error) {
    if (!(error instanceof ConvergenceError)) throw error;
    return { solution: error.solution, error: { code: error.code, message: withFlagNames(error.message) } };
  } finally {
    display?.close();
  }
}
