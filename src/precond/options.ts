import { InputError } from "../base/errors.js";
import { checkRules, type OptionRules } from "../base/option-rules.js";
import { toDense } from "../matrix/convert.js";
import type { BuiltName, PreconditionerOptions } from "./row.js";
import { builtNames, preconditionerNamed } from "./table.js";

export function checkPreconditionerOptions(given: BuiltName | PreconditionerOptions): PreconditionerOptions {
  const common: OptionRules = {
    name: { kind: "choice", choices: builtNames },
    ordering: { kind: "choice", choices: ["natural", "rcm", "amd", "nested-dissection"] },
    equilibrate: { kind: "flag" },
  };
  const named = typeof given === "object" && given !== null ? given : { name: given };
  const row = preconditionerNamed(checkRules({ name: named.name ?? null }, common).name);
  const options = checkRules(named, { ...common, ...(!row.needs && { matching: { kind: "flag" } }), ...row.options });
  if (options.relaxation === 0) throw new InputError("ERR_OPTION", "relaxation must be above 0");
  if (options.nearNullSpace !== undefined) options.nearNullSpace = toDense("nearNullSpace", options.nearNullSpace);
  if (options.dropTolerance === 0 && options.maxFill === undefined) options.maxFill = Infinity;
  return options.local === undefined ? options : { ...options, local: checkPreconditionerOptions(options.local) };
}
