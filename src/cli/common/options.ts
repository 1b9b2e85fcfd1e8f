/** The solvers' options as flags. All of it follows from their rules, so a new option needs nothing here. */
import { InputError } from "../../base/errors.js";
import type { OptionRule } from "../../base/option-rules.js";
import { asColumns, type FileMatrix } from "../../io/common/content.js";
import { valueOf } from "../../io/common/faults.js";
import { preconditionerRules, rulesOfPreconditioner } from "../../precond/options.js";
import type { BuiltName } from "../../precond/row.js";
import { type LeastSquaresOptions, leastSquaresRules } from "../../solve/least-squares/types.js";
import { checkOptions, optionRules } from "../../solve/options.js";
import { shiftedOptionRules } from "../../solve/shifted/options.js";
import type { ShiftedOptions } from "../../solve/shifted/types.js";
import type { SolveOptions } from "../../solve/types.js";
import { type Arguments, type Flag, type Group, usageError } from "./command.js";
import { openOperand } from "./files.js";
import { readBytes, readShift } from "./values.js";

type Rules = Readonly<Record<string, OptionRule>>;

/** Those that `solve` lacks. The flag of an option that both have is described by the rule of `solve`. */
const leastSquaresOnly: Rules = Object.fromEntries(
  Object.entries(leastSquaresRules).filter(([option]) => !(option in optionRules)),
);

/** The command line reports a failure through its exit status, so it keeps `onFailure` to itself. */
const rules = Object.entries({ ...optionRules, ...shiftedOptionRules, ...leastSquaresOnly }).filter(
  ([option, { kind }]) => kind !== "function" && kind !== "signal" && option !== "onFailure",
);

const optionNames = rules.map(([option]) => option);
/** Those that a message may name, and that are no plain English. */
const mentioned = optionNames.filter((option) => option !== "transpose");

/** The options of the preconditioners, by those of the flags. One that shares its name with a solver's option is prefixed. */
const ownOptions = new Map(
  Object.entries({
    ...preconditionerRules(),
    degree: { ...optionRules.degree, help: "polynomial: its degree (5)" },
    builder: { ...optionRules.polynomial, help: "polynomial: the method that builds it (gmres)" },
  }).map(([option, rule]) => [
    option in optionRules ? `preconditioner${option[0].toUpperCase()}${option.slice(1)}` : option,
    { option, rule },
  ]),
);

const grouping: Partial<Record<Group, readonly string[]>> = {
  "Input and output": ["x0"],
  "Kind of problem": ["transpose", "nullSpace", "mass", "shiftInvert", "finishAlone", ...Object.keys(leastSquaresOnly)], // prettier-ignore
  "Accuracy and limits": ["tolerance", "absoluteTolerance", "stopRule", "matrixNorm", "maxIterations", "maxMatvecs", "timeLimit", "memoryLimit"], // prettier-ignore
  Preconditioner: ["preconditioner", ...ownOptions.keys()],
  General: ["seed", "threads", "backend"],
};

/** The options that count bytes, and so may have a unit. */
const sizes = ["memoryLimit"];

const placeholders: Partial<Record<OptionRule["kind"], string>> = {
  integer: "N",
  number: "X",
  tolerances: "T[,T...]",
  shift: "S",
  interval: "A,B",
  choice: "NAME",
  matrix: "FILE",
};

export const optionFlags: readonly Flag[] = rules.flatMap(([option, rule]) => groupedFlags(option, rule));
export const preconditionerFlags: readonly Flag[] = [...ownOptions].flatMap(([option, { rule }]) =>
  groupedFlags(option, rule),
);

/** For a command whose options are not those of a solver. */
export function flagsFor(table: Rules): Flag[] {
  return Object.entries(table).flatMap(([option, rule]) => {
    if (rule.kind === "function" || rule.kind === "signal") return [];
    if (rule.kind !== "choice") return flagsOf(option, rule);
    return [{ name: flagName(option), value: "NAME", help: `${rule.help}: ${rule.choices.join(", ")}` }];
  });
}

export function readAll(flags: Arguments["flags"], table: Rules): object {
  return Object.fromEntries(Object.entries(table).map(([option, rule]) => [option, readFlag(flags, option, rule)]));
}

function groupedFlags(option: string, rule: OptionRule): Flag[] {
  const group = (Object.keys(grouping) as Group[]).find((heading) => grouping[heading]!.includes(option)) ?? "Method";
  return flagsOf(option, rule).map((flag) => ({ ...flag, group }));
}

function flagsOf(option: string, rule: OptionRule): Flag[] {
  const name = flagName(option);
  const value = placeholders[rule.kind] ?? "VALUE";
  const { help = "" } = rule;
  if (sizes.includes(option)) return [{ name, value: "SIZE", help: `${help}; 500MB and 2GB will do too` }];
  if (rule.kind === "flag") {
    const negation = { name: `no-${name}`, help: `the same as --${name} false` };
    const optional = ["true", "false", ...(rule.or ? [rule.or] : [])];
    return [{ name, value: optional.join("|"), optional, help }, negation];
  }
  if (rule.kind === "number" && rule.list)
    return [{ name, value: "X|FILE", help: `${help}; a file has one for each unknown` }];
  if (rule.kind !== "choice") return [{ name, value, help }];
  const plain = option in optionRules ? choicesOf(optionRules, option) : rule.choices;
  const shifted = choicesOf(shiftedOptionRules, option).filter((choice) => !plain.includes(choice));
  const fitting = choicesOf(leastSquaresRules, option);
  const choices = [
    plain.join(", "),
    ...(shifted.length > 0 ? [`with --shifts: ${shifted.join(", ")}`] : []),
    ...(fitting.length > 0 ? [`with least squares: ${fitting.join(", ")}`] : []),
  ].join("; ");
  return [{ name, value: rule.each ? "NAME[,NAME...]" : rule.file ? "NAME|FILE" : value, help: `${help}: ${choices}` }];
}

function namesFile(rule: OptionRule, text: string | undefined): text is string {
  if (text === undefined) return false;
  if (rule.kind === "number") return rule.list === true && Number.isNaN(valueOf(text));
  return rule.kind === "matrix" || (rule.kind === "choice" && rule.file === true && !rule.choices.includes(text));
}

/** All the files that a command line reads. */
export function inputsOf({ operands, flags }: Arguments, others: Rules = {}): string[] {
  const all = [
    ...Object.entries({ ...Object.fromEntries(rules), ...others }),
    ...[...ownOptions].map(([option, { rule }]) => [option, rule] as const),
  ];
  const files = all.flatMap(([option, rule]) => [flags.get(flagName(option))].filter((text) => namesFile(rule, text)));
  const inputs = [...operands, ...files];
  if (inputs.filter((name) => name === "-").length < 2) return inputs;
  throw usageError('Standard input ("-") can give only one of the matrices');
}

function choicesOf(table: Rules, option: string): readonly string[] {
  const rule = table[option];
  return rule?.kind === "choice" ? rule.choices : [];
}

export function flagName(option: string): string {
  return option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** A flag among those given that only least squares takes, with its value if that is what makes it so. */
export function leastSquaresFlagIn(flags: Arguments["flags"]): string | undefined {
  const method = flags.get("method") ?? "auto";
  if (method !== "auto" && choicesOf(leastSquaresRules, "method").includes(method)) return `method ${method}`;
  return Object.keys(leastSquaresOnly).flatMap((option) => spellingsGiven(flags, option))[0];
}

/** The options of `solve` that the flags give, each checked on its own. */
export function readOptions(flags: Arguments["flags"]): SolveOptions {
  const stray = leastSquaresFlagIn(flags);
  if (stray) throw usageError(`--${stray} needs --least-squares, or an A that is not square`);
  return withPreconditioner(flags, readByRules(flags, optionRules, "needs --shifts"));
}

/** Gives the preconditioner that is named the options that its own flags set. */
function withPreconditioner<Options extends Pick<SolveOptions, "preconditioner">>(
  flags: Arguments["flags"],
  options: Options,
): Options {
  const given = [...ownOptions].flatMap(([name, { option, rule }]) => {
    const value = readFlag(flags, name, rule);
    return value === undefined ? [] : [{ name, option, value }];
  });
  if (given.length === 0) return options;
  const { preconditioner = "none" } = options;
  if (preconditioner === "none")
    throw usageError(`--${flagName(given[0].name)} is an option of a preconditioner; name one with --preconditioner`);
  const takes =
    preconditioner === "polynomial"
      ? ["degree", "builder"]
      : Object.keys(rulesOfPreconditioner(preconditioner as BuiltName));
  const stray = given.find(({ option }) => !takes.includes(option));
  if (stray) throw usageError(`The preconditioner ${preconditioner} does not take --${flagName(stray.name)}`);
  const own = Object.fromEntries(given.map(({ option, value }) => [option, value]));
  return { ...options, preconditioner: { name: preconditioner as BuiltName, ...own } };
}

/** The options of `solveLeastSquares`. */
export function readLeastSquaresOptions(flags: Arguments["flags"]): LeastSquaresOptions {
  const cause = flags.has("least-squares") ? "--least-squares" : "least squares";
  const method = flags.get("method") ?? "auto";
  if (method !== "auto" && choicesOf(optionRules, "method").includes(method))
    throw usageError(
      `--method ${method} cannot go with ${cause}. The choices are ${choicesOf(leastSquaresRules, "method").join(", ")}`,
    );
  return withPreconditioner(flags, readByRules(flags, leastSquaresRules, `cannot go with ${cause}`));
}

/** The options of `solveShifted`, which takes no preconditioner. */
export function readShiftedOptions(flags: Arguments["flags"]): ShiftedOptions {
  const stray = preconditionerFlags.find(({ name }) => flags.has(name));
  if (stray) throw usageError(`--${stray.name} cannot go with --shifts`);
  return readByRules(flags, shiftedOptionRules, "cannot go with --shifts");
}

const spellingsGiven = (flags: Arguments["flags"], option: string): string[] =>
  [flagName(option), `no-${flagName(option)}`].filter((name) => flags.has(name));

/** `refusal` is said of a flag that `allowed` lacks. */
function readByRules(flags: Arguments["flags"], allowed: Rules, refusal: string): object {
  const options: Record<string, unknown> = {};
  for (const option of optionNames) {
    const [given] = spellingsGiven(flags, option);
    if (given === undefined) continue;
    if (!allowed[option]) throw usageError(`--${given} ${refusal}`);
    options[option] = readFlag(flags, option, allowed[option]);
  }
  return options;
}

function readFlag(flags: Arguments["flags"], option: string, rule: OptionRule): unknown {
  const given = spellingsGiven(flags, option);
  if (given.length === 0) return undefined;
  if (given.length > 1) throw usageError(`Give only one of --${given.join(" and --")}`);
  const text = flags.get(flagName(option)) ?? "false";
  if (!namesFile(rule, text)) return readValue(option, rule, text);
  return ((A) =>
    asColumns(
      openOperand(text, flags, option === "mass" ? "square" : "vectors", A.labels).A,
      A.columns,
    )) satisfies FileOption;
}

/** Stands for the file of an option until A has been read, whose size and labels it may need. */
type FileOption = (A: FileMatrix) => FileMatrix;

/** The options with their files read. */
export function withFiles<Options extends object>(options: Options, A: FileMatrix): Options {
  const read = (option: string, value: unknown): unknown =>
    typeof value === "function"
      ? value(A)
      : option === "preconditioner" && typeof value === "object"
        ? withFiles(value!, A)
        : value;
  return Object.fromEntries(Object.entries(options).map(([option, value]) => [option, read(option, value)])) as Options;
}

export function readValue(option: string, rule: OptionRule, text: string): unknown {
  const value = convert(option, rule, text);
  try {
    checkOptions({ [option]: value }, { [option]: rule });
  } catch (error) {
    throw inFlagTerms(error, [option]);
  }
  return value;
}

/** What cannot be converted stays text, for the check to quote. */
function convert(option: string, rule: OptionRule, text: string): unknown {
  const flag = `--${flagName(option)}`;
  if (sizes.includes(option)) return readBytes(flag, text);
  switch (rule.kind) {
    case "choice":
      if (!rule.each || !text.includes(",")) return text;
      return text.split(",").map((item) => readValue(option, rule, item.trim()));
    case "flag":
      return text === "true" || text === "false" ? text === "true" : text;
    case "shift":
      return readShift(flag, text);
    case "interval":
      return text.split(",").map((item) => valueOf(item.trim()));
    case "tolerances":
      return readTolerances(flag, text);
    default:
      return Number.isNaN(valueOf(text)) ? text : valueOf(text);
  }
}

function readTolerances(flag: string, text: string): number | number[] {
  if (/^([1-9],\d+(e.*)?|0,0\d+)$/i.test(text)) {
    const single = text.replace(",", ".");
    const list = text.replace(",", ".0,");
    throw usageError(`${flag} ${text} is ambiguous: write ${single} for one number, or ${list} for two`);
  }
  const values = text.split(",").map((item) => valueOf(item.trim()));
  if (values.every((value) => Number.isFinite(value) && value >= 0)) return values.length === 1 ? values[0] : values;
  throw usageError(`${flag} must be a number, 0 or more, or one for each column with commas between; got "${text}"`);
}

/** Rewords a complaint of the library for someone who knows only the flags and the files. */
export function inFlagTerms(cause: unknown, names = mentioned): unknown {
  if (!(cause instanceof InputError)) return cause;
  const message = withFlagNames(cause.message, names).replace(/\brow \d+/, "$& (counted from 0)");
  return new InputError(cause.code, message, { cause });
}

/** After one of these words, the name of an option is plain English. */
const BEFORE_ENGLISH = [
  "[Tt]he|[Aa]n?|another|another method or|[Nn]o|[Tt]his|that|its|their|your|own|given",
  "stronger|flexible|recycling|global|definite|symmetric|working|double|single|mixed|native|wasm|js",
].join("|");

/** Leaves alone quoted text, which is the user's, and "the preconditioner" and its like, which are plain English. */
export function withFlagNames(message: string, names = mentioned): string {
  const mention = new RegExp(`"[^"]*"|(?<!\\b(?:${BEFORE_ENGLISH}) |-)\\b(${names.join("|")})\\b`, "g");
  return message
    .replace(mention, (text, option?: string) => (option ? `--${flagName(option)}` : text))
    .replace("use solveShifted", "give --shifts")
    .replace("use solveLeastSquares", "give --least-squares");
}
