/** What an option may be, as data. Checks and command-line flags are both made from such rules. */
import { checkFields, checkList, isList } from "./check.js";
import { describe, InputError } from "./errors.js";
import { suggest } from "./suggest.js";

export type OptionRule = { readonly help?: string } & (
  | { readonly kind: "integer"; readonly least: number; readonly most?: number }
  /** One number, 0 or more, or one for each column. */
  | { readonly kind: "tolerances" }
  /** 0 or more, or if `signed` anything but 0. With `list` it may be a vector too, which is checked where it is used. */
  | { readonly kind: "number"; readonly most?: number; readonly signed?: boolean; readonly list?: boolean }
  /** True or false, or a further word. */
  | { readonly kind: "flag"; readonly or?: string }
  /** A real or complex number, or an object that is checked where it is used. */
  | { readonly kind: "shift" }
  /** Two numbers, the lesser first. */
  | { readonly kind: "interval" }
  /** One of `choices`, or with `each` a list of them. With `open`, code may also give a function or an object, which is checked where it is used. With `file`, the command line may name a matrix. */
  | {
      readonly kind: "choice";
      readonly choices: readonly string[];
      readonly open?: boolean;
      readonly each?: boolean;
      readonly file?: boolean;
    }
  /** Checked where it is used. The command line takes the name of a file. */
  | { readonly kind: "matrix" }
  /** These have no flag. */
  | { readonly kind: "function" | "signal" }
);

export type OptionRules = Readonly<Record<string, OptionRule>>;

/** Checks each option on its own. Returns a copy without the undefined ones. */
export function checkRules<Options extends object>(options: Options, rules: OptionRules): Options {
  checkFields("options", options, Object.keys(rules));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const rule = rules[name];
    const wanted = unmet(rule, value);
    if (wanted === undefined) continue;
    if (rule.kind === "choice" && typeof value === "string") {
      throw new InputError("ERR_OPTION", `Unknown ${name} ${describe(value)}.${suggest(value, rule.choices)}`);
    }
    throw new InputError("ERR_OPTION", `${name} must be ${wanted}; got ${describe(value)}`);
  }
  return Object.fromEntries(given) as Options;
}

/** What the rule asks for, if the value does not meet it. */
function unmet(rule: OptionRule, value: unknown): string | undefined {
  switch (rule.kind) {
    case "integer": {
      const { least, most = Number.MAX_SAFE_INTEGER } = rule;
      if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return undefined;
      return rule.most === undefined ? `a whole number, ${least} or more` : `a whole number from ${least} to ${most}`;
    }
    case "tolerances": {
      const values = isList(value) ? Array.from(checkList("a tolerance", value)) : [value as number];
      if (values.every((one) => Number.isFinite(one) && one >= 0)) return undefined;
      return "a finite number, 0 or more, or an array with one for each column";
    }
    case "choice": {
      const built = typeof value === "function" || (typeof value === "object" && value !== null);
      const values = rule.each && Array.isArray(value) ? value : [value];
      if (values.every((one) => rule.choices.includes(one)) || (rule.open && built)) return undefined;
      return `one of ${rule.choices.join(", ")}${rule.open ? ", or a function or an object" : ""}`;
    }
    case "number": {
      const number = value as number;
      const { most = Infinity } = rule;
      if (rule.list && typeof value === "object" && value !== null) return undefined;
      if (Number.isFinite(value) && (rule.signed ? number !== 0 : number >= 0 && number <= most)) return undefined;
      return rule.signed
        ? "a finite number other than 0"
        : most < Infinity
          ? `a number from 0 to ${most}`
          : "a finite number, 0 or more";
    }
    case "flag":
      if (typeof value === "boolean" || (rule.or !== undefined && value === rule.or)) return undefined;
      return rule.or ? `true, false or "${rule.or}"` : "true or false";
    case "shift":
      return Number.isFinite(value) || (typeof value === "object" && value) ? undefined : "a real or complex number";
    case "interval": {
      const fits =
        isList(value) && value.length === 2 && Array.from(value).every(Number.isFinite) && value[0] <= value[1];
      return fits ? undefined : "two finite numbers, the lesser first";
    }
    case "function":
      return typeof value === "function" ? undefined : "a function";
    case "signal":
      return typeof (value as AbortSignal | null)?.aborted === "boolean" ? undefined : "an AbortSignal";
    case "matrix":
      return undefined;
  }
}
