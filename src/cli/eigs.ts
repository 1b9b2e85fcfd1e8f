/** The command `eigs`. */
import { eigsAsync } from "../index.js";
import { toSparse } from "../matrix/convert.js";
import { type EigsOptions, type EigsResult, eigsRules } from "../solve/eigen/types.js";
import { USUAL_TOLERANCE } from "../solve/run/run.js";
import { attempt, interruptible } from "./attempt.js";
import { type Arguments, type Command, type CommandResult, exitStatus } from "./common/command.js";
import { formatFlag, openOperand, prepareResults, readingFlags, reportFlag } from "./common/files.js";
import { counted, duration, scientific, table } from "./common/layout.js";
import { flagsFor, inputsOf, readAll, withFiles } from "./common/options.js";
import { shape } from "./common/summary.js";
import { spectrumReport } from "./report/page.js";

/** A failure is told by the exit status. */
const rules = Object.fromEntries(Object.entries(eigsRules).filter(([option]) => option !== "onFailure"));

export const eigsCommand: Command = {
  name: "eigs",
  operands: ["A"],
  summary: "find a few eigenvalues and their vectors",
  details:
    "Finds eigenpairs of Ax = λx, or with --mass of Ax = λMx: the smallest, the largest, those near a point, " +
    "or all in an interval.",
  flags: [
    { name: "out", short: "o", value: "FILE", help: "write the eigenvectors here, one in each column" },
    ...[formatFlag, reportFlag, ...flagsFor(rules), ...readingFlags],
  ],
  run,
};

async function run(given: Arguments): Promise<CommandResult> {
  const { flags, operands } = given;
  const plain = readAll(flags, rules) as EigsOptions;
  const results = prepareResults(flags, inputsOf(given, rules));
  const { A } = openOperand(operands[0], flags);
  const options = withFiles(plain, A);
  const { solution, error, interrupted } = await interruptible(async (signal) => ({
    ...(await attempt((control) => eigsAsync(A, { ...options, ...control }), signal, flags.has("quiet"))),
    interrupted: signal.aborted,
  }));
  const summary = [["A", `${operands[0]}: ${shape(A)}`], ...summaryOf(solution)] satisfies [string, string][];
  const pairs = pairsOf(solution);
  const verdict = `${counted(pairs.length, "eigenpair")} ${error ? "so far, not converged" : "found"}`;
  const parts = { verdict, summary, pairs, tolerance: options.tolerance ?? USUAL_TOLERANCE };
  const page = (): string => spectrumReport(toSparse("A", A), solution, parts, flags);
  const { written, notes } = results.write(solution.vectors, page, !error);
  const lines = pairs.map(([number, value, residual]): [string, string] => [number, `${value}, residual ${residual}`]);
  const { values, residuals } = solution;
  return {
    status: !error ? exitStatus.success : interrupted ? exitStatus.interrupted : exitStatus.notConverged,
    text: [verdict, table(summary), table(lines)].join("\n\n").trimEnd(),
    json: { ...solution, values: [...values], residuals: [...residuals], vectors: undefined, out: written ?? null },
    error: error && { ...error, message: error.message + notes },
    stdoutTaken: results.output?.isStdout,
  };
}

function summaryOf({
  method,
  hermitian,
  proved,
  iterations,
  matvecs,
  factorisations,
  seconds,
}: EigsResult): [string, string][] {
  const work = [counted(iterations, "step"), counted(matvecs, "product"), counted(factorisations, "factorisation")];
  return [
    ["method", `${method}, for a problem that is ${hermitian ? "" : "not "}Hermitian`],
    ["none missed", proved ? "proved" : "not proved"],
    ["work", `${work.join(", ")}, ${duration(seconds)}`],
  ];
}

function pairsOf({ values, residuals }: EigsResult): string[][] {
  return [...values].map((value, j) => {
    const { re, im } = typeof value === "number" ? { re: value, im: 0 } : value;
    const imaginary = im === 0 ? "" : `${im > 0 ? "+" : ""}${im.toPrecision(10)}i`;
    return [String(j + 1), re.toPrecision(10) + imaginary, scientific(residuals[j])];
  });
}
