import { InputError } from "../base/errors.js";
import { checkRules, type OptionRules } from "../base/option-rules.js";
import { toDense } from "../matrix/convert.js";
import { orderings } from "../ordering/reordering.js";
import type { BuiltName, PreconditionerOptions } from "./row.js";
import { builtNames, preconditionerNamed } from "./table.js";

const common = (): OptionRules => ({
  name: { kind: "choice", choices: builtNames },
  ordering: { kind: "choice", choices: orderings },
  equilibrate: { kind: "flag" },
});

const HELP: Readonly<Record<Exclude<keyof PreconditionerOptions, "name">, string>> = {
  ordering: "the order of the unknowns in the factors",
  equilibrate: "scale the rows and columns first",
  matching: "move large entries to the diagonal first",
  relaxation: "ssor: omega, between 0 and 2 (1)",
  level: "iluk: the level of fill (1)",
  dropTolerance: "ilut: drop entries below this share of their row (0.001)",
  maxFill: "ilut: most entries in a row of each factor (50)",
  pivotTolerance: "ilut, lu, ldl: exchange a pivot that is below this share of the largest",
  precision: "lu, cholesky, ldl: the precision of the factors",
  compression: "lu, cholesky, ldl: compress large fronts to this tolerance (0)",
  blockSize: "block-jacobi: rows in a block (64); amg: unknowns of a node",
  local: "block-jacobi: what inverts a block (lu)",
  coarsening: "amg: how it coarsens",
  strengthThreshold: "amg: the share from which a connection is strong (0.3)",
  coarsestRows: "amg: a level with no more rows is factored (1000)",
  nearNullSpace: "amg: columns on which A nearly vanishes",
  fields: "field-split: a column with the number of each row's field",
  form: "field-split: block triangular, or block diagonal",
  schur: "field-split: what stands for the Schur complement",
  preconditioners: "field-split: one for each field",
  seed: "approximate-cholesky: the seed of its samples (0)",
  copies: "approximate-cholesky: the copies of each edge (1)",
};

export function rulesOfPreconditioner(name: BuiltName): OptionRules {
  const row = preconditionerNamed(name);
  return { ...common(), ...(!row.needs && { matching: { kind: "flag" } }), ...row.options };
}

/** The options of all of them, with their help. Where two differ in a rule, the earlier holds. */
export function preconditionerRules(): OptionRules {
  const all: OptionRules = Object.assign({}, ...builtNames.toReversed().map(rulesOfPreconditioner));
  return Object.fromEntries(Object.entries(HELP).map(([option, help]) => [option, { ...all[option], help }]));
}

export function checkPreconditionerOptions(given: BuiltName | PreconditionerOptions): PreconditionerOptions {
  const named = typeof given === "object" && given !== null ? given : { name: given };
  const options = checkRules(named, rulesOfPreconditioner(checkRules({ name: named.name ?? null }, common()).name));
  if (options.relaxation === 0) throw new InputError("ERR_OPTION", "relaxation must be above 0");
  if (options.nearNullSpace !== undefined) options.nearNullSpace = toDense("nearNullSpace", options.nearNullSpace);
  if (options.dropTolerance === 0 && options.maxFill === undefined) options.maxFill = Infinity;
  if (options.preconditioners !== undefined) {
    if (!Array.isArray(options.preconditioners))
      throw new InputError("ERR_OPTION", "preconditioners must be a list, with one for each field");
    options.preconditioners = options.preconditioners.map((one) =>
      one === undefined || one?.data?.form ? one : checkPreconditionerOptions(one),
    );
  }
  return options.local === undefined ? options : { ...options, local: checkPreconditionerOptions(options.local) };
}
