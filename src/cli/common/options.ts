/** The solvers' options as flags. All of it follows from their rules, so a new option needs nothing here. */
import { InputError } from "../../base/errors.js";
import type { OptionRule } from "../../base/option-rules.js";
import { valueOf } from "../../io/common/faults.js";
import { checkOptions, optionRules } from "../../solve/options.js";
import { shiftedOptionRules } from "../../solve/shifted/options.js";
import type { ShiftedOptions } from "../../solve/shifted/types.js";
import type { SolveOptions } from "../../solve/types.js";
import { type Arguments, type Flag, usageError } from "./command.js";
import { openOperand } from "./files.js";
import { readBytes, readShift } from "./values.js";

type Rules = Readonly<Record<string, OptionRule>>;

/** The command line reports a failure through its exit status, so it keeps `onFailure` to itself. */
const rules = Object.entries({ ...optionRules, ...shiftedOptionRules }).filter(
  ([option, { kind }]) => kind !== "function" && kind !== "signal" && option !== "onFailure",
);

const optionNames = rules.map(([option]) => option);

/** The options that count bytes, and so may have a unit. */
const sizes = ["memoryLimit"];

const placeholders: Partial<Record<OptionRule["kind"], string>> = {
  integer: "N",
  number: "X",
  tolerances: "T[,T...]",
  flag: "true|false",
  shift: "S",
  choice: "NAME",
  matrix: "FILE",
};

export const optionFlags: readonly Flag[] = rules.flatMap(([option, rule]): Flag[] => {
  const [name, value, { help = "" }] = [flagName(option), placeholders[rule.kind] ?? "VALUE", rule];
  if (sizes.includes(option)) return [{ name, value: "SIZE", help: `${help}; 500MB and 2GB will do too` }];
  if (rule.kind === "flag") {
    const negation = { name: `no-${name}`, help: `the same as --${name} false` };
    return [{ name, value, help }, negation];
  }
  if (rule.kind !== "choice") return [{ name, value, help }];
  const plain = choicesOf(optionRules, option);
  const shifted = choicesOf(shiftedOptionRules, option).filter((choice) => !plain.includes(choice));
  const choices = plain.join(", ") + (shifted.length > 0 ? `; with --shifts: ${shifted.join(", ")}` : "");
  return [{ name, value: rule.each ? "NAME[,NAME...]" : rule.file ? "NAME|FILE" : value, help: `${help}: ${choices}` }];
});

function namesFile(rule: OptionRule, text: string | undefined): text is string {
  return (
    text !== undefined &&
    (rule.kind === "matrix" || (rule.kind === "choice" && rule.file === true && !rule.choices.includes(text)))
  );
}

/** All the files that a command line reads. */
export function inputsOf({ operands, flags }: Arguments): string[] {
  const files = rules.flatMap(([option, rule]) =>
    [flags.get(flagName(option))].filter((text) => namesFile(rule, text)),
  );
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

/** The options of `solve` that the flags give, each checked on its own. */
export function readOptions(flags: Arguments["flags"]): SolveOptions {
  return readByRules(flags, optionRules, "needs --shifts");
}

/** The same for `solveShifted`. */
export function readShiftedOptions(flags: Arguments["flags"]): ShiftedOptions {
  return readByRules(flags, shiftedOptionRules, "cannot go with --shifts");
}

/** `refusal` is said of a flag that `allowed` lacks. */
function readByRules(flags: Arguments["flags"], allowed: Rules, refusal: string): object {
  const options: Record<string, unknown> = {};
  for (const option of optionNames) {
    const given = [flagName(option), `no-${flagName(option)}`].filter((name) => flags.has(name));
    if (given.length === 0) continue;
    if (given.length > 1) throw usageError(`Give only one of --${given.join(" and --")}`);
    if (!allowed[option]) throw usageError(`--${given[0]} ${refusal}`);
    const [rule, text] = [allowed[option], flags.get(flagName(option)) ?? "false"];
    options[option] = namesFile(rule, text) ? openOperand(text, flags).A : readValue(option, rule, text);
  }
  return options;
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
    case "tolerances":
      return readTolerances(flag, text);
    default:
      return Number.isNaN(valueOf(text)) ? text : valueOf(text);
  }
}

function readTolerances(flag: string, text: string): number | number[] {
  if (/^([1-9],\d+(e.*)?|0,0\d+)$/i.test(text)) {
    const [single, list] = [text.replace(",", "."), text.replace(",", ".0,")];
    throw usageError(`${flag} ${text} is ambiguous: write ${single} for one number, or ${list} for two`);
  }
  const values = text.split(",").map((item) => valueOf(item.trim()));
  if (values.every((value) => Number.isFinite(value) && value >= 0)) return values.length === 1 ? values[0] : values;
  throw usageError(`${flag} must be a number, 0 or more, or one for each column with commas between; got "${text}"`);
}

/** Rewords a complaint of the library for someone who knows only the flags and the files. */
export function inFlagTerms(cause: unknown, names = optionNames): unknown {
  if (!(cause instanceof InputError)) return cause;
  const message = withFlagNames(cause.message, names).replace(/\brow \d+/, "$& (counted from 0)");
  return new InputError(cause.code, message, { cause });
}

/** Leaves alone quoted text, which is the user's, and "the preconditioner" and its like, which are plain English. */
export function withFlagNames(message: string, names = optionNames): string {
  const english = "(?:[Tt]he|[Aa]|[Aa]n|another|another method or|stronger|flexible|recycling) ";
  const mention = new RegExp(`"[^"]*"|(?<!\\b${english}|-)\\b(${names.join("|")})\\b`, "g");
  return message
    .replace(mention, (text, option?: string) => (option ? `--${flagName(option)}` : text))
    .replace("use solveShifted", "give --shifts");
}
