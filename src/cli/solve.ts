/** The commands that solve a system: `solve` and `demo`. */
import { solveAsync, solveLeastSquaresAsync, solveShiftedAsync } from "../index.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { attempt, type Control, interruptible } from "./attempt.js";
import { type Arguments, type Command, exitStatus, type Flag, type Outcome, usageError } from "./common/command.js";
import { formatFlag, prepareOutput, prepareReport, readingFlags, reportFlag } from "./common/files.js";
import {
  inputsOf,
  optionFlags,
  preconditionerFlags,
  readLeastSquaresOptions,
  readOptions,
  readShiftedOptions,
  withFlagNames,
} from "./common/options.js";
import {
  columnsFlag,
  demoProblem,
  type Problem,
  problemFromFiles,
  type Randomness,
  readRandomness,
} from "./common/problem.js";
import { type Display, progressLines } from "./progress.js";
import { solveReport } from "./report/page.js";
import { sideBySide } from "./side-by-side.js";
import { type Result, summaryJson, summaryText } from "./common/summary.js";
import { readShifts } from "./common/values.js";

const outFlag: Flag = {
  name: "out",
  short: "o",
  value: "FILE",
  help: "write X here, as .mtx, .npy, .npz, .csv or .json",
};
const shiftsFlag: Flag = {
  name: "shifts",
  group: "Kind of problem",
  value: "S[,S...]",
  help: "solve (A − σI)X = B for each σ, as in 0,-0.4,1+2i; --out gets the solutions side by side",
};
const leastSquaresFlag: Flag = {
  name: "least-squares",
  group: "Kind of problem",
  help: "minimise ‖B − AX‖, for A of any shape",
};
const solverFlags = [
  { ...formatFlag, help: `${formatFlag.help}. With no --out, X goes to standard output` },
  ...[reportFlag, shiftsFlag, leastSquaresFlag, ...optionFlags, ...preconditionerFlags, ...readingFlags],
];

export const solveCommand: Command = {
  name: "solve",
  operands: ["A", "[B]"],
  summary: "solve AX = B from files",
  details:
    'Solves AX = B. A and B are matrix files in any of the formats; "-" is standard input, or for --out standard ' +
    "output. With no B, the right-hand sides are those in A's file, or else A times a column of ones.",
  flags: [outFlag, columnsFlag, ...solverFlags],
  run: (given) => run(given, (randomness) => problemFromFiles(given, randomness)),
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
async function run(
  given: Arguments,
  pose: (randomness: Randomness) => Problem,
  offTerminal?: Display,
): Promise<Outcome> {
  const { operands, flags } = given;
  const [out, inputs] = [flags.get("out") ?? (flags.has("format") ? "-" : undefined), inputsOf(given)];
  const task = readTask(flags);
  const randomness = readRandomness(flags, task.seed);
  const output = out === undefined ? undefined : prepareOutput(out, operands, flags.get("format"));
  if (output?.isStdout && flags.has("json")) throw usageError("--json and --out cannot both use standard output");
  const report = prepareReport(flags, inputs);

  const problem = pose(randomness);
  const { solution, error, interrupted } = await interruptible(async (signal) => ({
    ...(await attempt((control) => task.solve(problem, control), signal, flags.has("quiet"), offTerminal)),
    interrupted: signal.aborted,
  }));
  output?.write(xOf(solution));
  report?.(solveReport(problem, solution, flags));
  return {
    status: !error ? exitStatus.success : interrupted ? exitStatus.interrupted : exitStatus.notConverged,
    text: summaryText(problem, solution, output?.name),
    json: summaryJson(problem, solution, out),
    error,
    warnings: solution.warnings.map(({ message }) => withFlagNames(message)),
    stdoutTaken: output?.isStdout,
  };
}

/** The call of the library that the flags ask for. */
interface Task {
  readonly seed: number | undefined;
  solve(problem: Problem, control: Control): Promise<Result>;
}

function readTask(flags: Arguments["flags"]): Task {
  const list = flags.get("shifts");
  if (flags.has("least-squares")) {
    if (list !== undefined) throw usageError("--shifts cannot go with --least-squares");
    const options = readLeastSquaresOptions(flags);
    return {
      seed: undefined,
      solve: ({ A, B }, { signal, onProgress }) => solveLeastSquaresAsync(A, B, { ...options, signal, onProgress }),
    };
  }
  if (list === undefined) {
    const options = readOptions(flags);
    return { seed: options.seed, solve: ({ A, B }, control) => solveAsync(A, B, { ...options, ...control }) };
  }
  const [shifts, options] = [readShifts(list), readShiftedOptions(flags)];
  return {
    seed: options.seed,
    solve: ({ A, B }, control) => solveShiftedAsync(A, B, shifts, { ...options, ...control }),
  };
}

function xOf(result: Result): DenseMatrix {
  return "solutions" in result ? sideBySide(result.solutions.map(({ x }) => x)) : result.x;
}
