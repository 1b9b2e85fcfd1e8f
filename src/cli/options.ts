/** The solver's options as flags. All of it follows from `optionRules`, so a new option needs nothing here. */
import { InputError } from "../errors.js";
import { valueOf } from "../io/faults.js";
import { checkOptions, type OptionRule, optionRules } from "../solve/options.js";
import type { SolveOptions } from "../solve/types.js";
import { type Arguments, type Flag, usageError } from "./command.js";
import { readOperand } from "./files.js";

/** The command line reports a failure through its exit status, so it keeps `onFailure` to itself. */
const rules = Object.entries(optionRules).filter(
  ([option, { kind }]) => kind !== "function" && kind !== "signal" && option !== "onFailure",
);

const optionNames = rules.map(([option]) => option);

const placeholders: Partial<Record<OptionRule["kind"], string>> = {
  integer: "N",
  tolerances: "T[,T...]",
  choice: "NAME",
  matrix: "FILE",
};

export const optionFlags: readonly Flag[] = rules.map(([option, rule]) => ({
  name: flagName(option),
  value: placeholders[rule.kind] ?? "VALUE",
  help: rule.kind === "choice" ? `${rule.help}: ${rule.choices.join(", ")}` : rule.help,
}));

function flagName(option: string): string {
  return option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** The options that the flags give, each checked on its own. */
export function readOptions(flags: Arguments["flags"]): SolveOptions {
  const options: Record<string, unknown> = {};
  for (const [option, rule] of rules) {
    const text = flags.get(flagName(option));
    if (text !== undefined) options[option] = readValue(option, rule, text);
  }
  return options;
}

export function readValue(option: string, rule: OptionRule, text: string): unknown {
  const value = convert(`--${flagName(option)}`, rule, text);
  inFlagTerms(() => checkOptions({ [option]: value }, { [option]: rule }), [option]);
  return value;
}

function convert(flag: string, rule: OptionRule, text: string): unknown {
  if (rule.kind === "matrix") return readOperand(text);
  if (rule.kind === "choice") return text;
  // What is no number stays text, for the check to quote.
  if (rule.kind !== "tolerances") return Number.isNaN(valueOf(text)) ? text : valueOf(text);

  if (/^([1-9],\d+(e.*)?|0,0\d+)$/i.test(text)) {
    const [single, list] = [text.replace(",", "."), text.replace(",", ".0,")];
    throw usageError(`${flag} ${text} is ambiguous: write ${single} for one number, or ${list} for two`);
  }
  const values = text.split(",").map((item) => valueOf(item.trim()));
  if (values.every((value) => Number.isFinite(value) && value >= 0)) return values.length === 1 ? values[0] : values;
  throw usageError(`${flag} must be a number, 0 or more, or one for each column with commas between; got "${text}"`);
}

/** Runs library code, and rewords its complaints for someone who knows only the flags and the files. */
export function inFlagTerms<T>(work: () => T, names = optionNames): T {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    const message = withFlagNames(cause.message, names).replace(/\brow \d+/, "$& (counted from 0)");
    throw new InputError(cause.code, message, { cause });
  }
}

/** Leaves alone quoted text, which is the user's, and "the preconditioner" and its like, which are plain English. */
export function withFlagNames(message: string, names = optionNames): string {
  const mention = new RegExp(`"[^"]*"|(?<![Tt]he |-)\\b(${names.join("|")})\\b`, "g");
  return message.replace(mention, (text, option?: string) => (option ? `--${flagName(option)}` : text));
}
