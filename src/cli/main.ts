/** The command line: picks the command, and prints what comes of it. */
import { BlockKrylovError, FileError, inOurTerms, InputError } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { VERSION } from "../base/version.js";
import { systemCode } from "../io/common/system.js";
import { type Invocation, parseArguments, splitCommand } from "./arguments.js";
import { buildMpiCommand } from "./build-mpi.js";
import { type Command, exitStatus, type CommandResult, usageError } from "./common/command.js";
import { compareCommand } from "./compare.js";
import { doctorCommand } from "./doctor.js";
import { eigsCommand } from "./eigs.js";
import { commandHelp, overview } from "./help.js";
import { convertCommand, infoCommand } from "./inspect.js";
import { methodsCommand } from "./methods.js";
import { demoCommand, solveCommand } from "./solve.js";

const commands: readonly Command[] = [
  solveCommand,
  eigsCommand,
  compareCommand,
  demoCommand,
  infoCommand,
  convertCommand,
  methodsCommand,
  doctorCommand,
  buildMpiCommand,
];

async function dispatch(words: readonly string[]): Promise<CommandResult> {
  const { name, rest, help, version } = splitCommand(words);
  if (version) return { status: exitStatus.success, text: VERSION, json: { version: VERSION } };
  const command = commands.find((candidate) => candidate.name === name);
  if (name !== undefined && !command) {
    const names = commands.map((candidate) => candidate.name);
    const hint = /[./]/.test(name) ? ` Did you mean "solve ${name}"?` : suggest(name, names);
    throw usageError(`Unknown command "${name}".${hint}`);
  }
  if (help) {
    const text = command ? commandHelp(command) : overview(commands);
    return { status: exitStatus.success, text, json: { help: text } };
  }
  if (!command) throw usageError(`A command is needed.\n\n${overview(commands)}`);
  return command.run(parseArguments(command, rest));
}

function failure(error: unknown): CommandResult {
  const { code, message } =
    error instanceof BlockKrylovError
      ? error
      : { code: "ERR_INTERNAL", message: `Internal error. ${error instanceof Error ? error.stack : error}` };
  const place = error instanceof FileError ? { path: error.path, line: error.line } : {};
  const status = error instanceof InputError ? exitStatus.badInput : exitStatus.fault;
  return { status, json: {}, error: { code, message, ...place } };
}

function print({ status, text, json, error, warnings = [], stdoutTaken }: CommandResult, asked: Invocation): void {
  process.exitCode = status;
  if (asked.json) process.stdout.write(`${JSON.stringify({ ...json, error })}\n`);
  else if (asked.quiet && !asked.help && !asked.version)
    for (const warning of warnings) process.stderr.write(`block-krylov: warning: ${warning}\n`);
  else if (text !== undefined) (stdoutTaken ? process.stderr : process.stdout).write(`${text}\n`);
  if (error) process.stderr.write(`block-krylov: ${error.message}\n`);
}

// A reader that leaves early, as head does, is no failure. A broken stderr leaves nowhere to report anything.
process.stderr.on("error", () => {});
process.stdout.on("error", (error) => {
  if (systemCode(error) === "EPIPE") return;
  process.stderr.write(`block-krylov: standard output cannot be written: ${error.message}\n`);
  process.exitCode = exitStatus.badInput;
});

const words = process.argv.slice(2);
void dispatch(words)
  .catch((error) => failure(inOurTerms(error)))
  .then((outcome) => print(outcome, splitCommand(words)));
