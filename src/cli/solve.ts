/** The commands that solve a system: `solve` and `demo`. */
import { solveAsync, solveLeastSquaresAsync, solveShiftedAsync } from "../index.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { attempt, type Control, interruptible } from "./attempt.js";
import {
  type Arguments,
  type Command,
  exitStatus,
  type Flag,
  type CommandResult,
  usageError,
} from "./common/command.js";
import { formatFlag, prepareResults, prepareText, readingFlags, reportFlag } from "./common/files.js";
import {
  inputsOf,
  leastSquaresFlagIn,
  optionFlags,
  preconditionerFlags,
  readLeastSquaresOptions,
  readOptions,
  readShiftedOptions,
  withFiles,
  withFlagNames,
} from "./common/options.js";
import {
  columnsFlag,
  demoProblem,
  type PosedProblem,
  problemFromFiles,
  type Randomness,
  readRandomness,
} from "./common/problem.js";
import { type Display, progressLines } from "./progress.js";
import { solveReport } from "./report/page.js";
import { sideBySide } from "./side-by-side.js";
import { type AnySolution, summaryJson, summaryText } from "./common/summary.js";
import { readShifts } from "./common/values.js";

const outFlag: Flag = {
  name: "out",
  short: "o",
  value: "FILE",
  help: "write X here, as .mtx, .npy, .npz, .csv or .json",
};
const labelsFlag: Flag = {
  name: "labels",
  value: "FILE",
  help: "for a matrix of Abaqus: write the node and the degree of freedom of each row of X here, as CSV",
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
  help: "minimise ‖B − AX‖, as is done anyway if A is not square",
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
    "output. With no B, the right-hand sides are those in A's file, or else A times a column of ones. " +
    "If A is not square, X is the least-squares solution.",
  flags: [outFlag, labelsFlag, columnsFlag, ...solverFlags],
  run: (given) => run(given, (randomness) => problemFromFiles(given, randomness, !given.flags.has("shifts"))),
};

export const demoCommand: Command = {
  name: "demo",
  operands: [],
  summary: "solve a built-in 3D problem with 16 right-hand sides",
  details: "Solves convection-diffusion on a 32 × 32 × 32 grid, with random right-hand sides.",
  flags: [outFlag, { name: "columns", value: "N", help: "the number of right-hand sides (16)" }, ...solverFlags],
  run: (given) => run(given, (randomness) => demoProblem(given, randomness), progressLines(process.stderr)),
};

/** `offTerminal` shows the progress where a bar cannot be drawn. */
async function run(
  given: Arguments,
  pose: (randomness: Randomness) => PosedProblem,
  offTerminal?: Display,
): Promise<CommandResult> {
  const { flags } = given;
  const inputs = inputsOf(given);
  const task = readTask(flags);
  const randomness = readRandomness(flags, task.seed);
  const { output, write } = prepareResults(flags, inputs);
  const labelling = prepareText(flags, "labels", inputs);

  const problem = pose(randomness);
  const { labels } = problem.A;
  if (labelling && !labels)
    throw usageError(`--labels needs a matrix of Abaqus, but ${problem.origin.A} has no labels`);
  const solve = task.pose(problem);
  const { solution, error, interrupted } = await interruptible(async (signal) => ({
    ...(await attempt(solve, signal, flags.has("quiet"), offTerminal)),
    interrupted: signal.aborted,
  }));
  const { written, notes } = write(xOf(solution), () => solveReport(problem, solution, flags), !error);
  labelling?.(`node,dof\n${Array.from(labels!.nodes, (node, i) => `${node},${labels!.dofs[i]}\n`).join("")}`, !error);
  return {
    status: !error ? exitStatus.success : interrupted ? exitStatus.interrupted : exitStatus.notConverged,
    text: summaryText(problem, solution, output?.isStdout ? output.name : written),
    json: summaryJson(problem, solution, written),
    error: error && { ...error, message: error.message + notes },
    warnings: solution.warnings.map(({ message }) => withFlagNames(message)),
    stdoutTaken: output?.isStdout,
  };
}

/** The call of the library that the flags ask for. */
interface Task {
  readonly seed: number | undefined;
  /** Reads the files of the options. */
  pose(problem: PosedProblem): (control: Control) => Promise<AnySolution>;
}

function taskOf<Options extends object>(
  options: Options,
  solve: (A: PosedProblem["A"], B: PosedProblem["B"], options: Options) => Promise<AnySolution>,
): Task {
  return {
    seed: (options as { seed?: number }).seed,
    pose({ A, B }) {
      const posed = withFiles(options, A);
      return (control) => solve(A, B, { ...posed, ...control });
    },
  };
}

function readTask(flags: Arguments["flags"]): Task {
  const square = (): Task => taskOf(readOptions(flags), solveAsync);
  const fit = (): Task => taskOf(readLeastSquaresOptions(flags), solveLeastSquaresAsync);
  const list = flags.get("shifts");
  if (list !== undefined) {
    if (flags.has("least-squares")) throw usageError("--shifts cannot go with --least-squares");
    const shifts = readShifts(list);
    return taskOf(readShiftedOptions(flags), (A, B, options) => solveShiftedAsync(A, B, shifts, options));
  }
  if (flags.has("least-squares")) return fit();
  // The shape of A will decide. Flags that suit neither shape are refused now, before any file is read.
  const { seed } = leastSquaresFlagIn(flags) ? fit() : square();
  return { seed, pose: (problem) => (problem.leastSquares ? fit() : square()).pose(problem) };
}

function xOf(result: AnySolution): DenseMatrix {
  return "solutions" in result ? sideBySide(result.solutions.map(({ x }) => x)) : result.x;
}
