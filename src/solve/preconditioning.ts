/** From the option `preconditioner` to something that can be applied. */
import type { MatrixFacts } from "../space/facts.js";
import type { Workspace } from "../space/workspace.js";
import { describe, InputError } from "../base/errors.js";
import { CallerOperator, isOperatorLike } from "../matrix/operator.js";
import type { Bindable } from "../matrix/shift.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { withPolynomial } from "../methods/polynomial.js";
import {
  buildPreconditioner,
  type BuiltName,
  builtNames,
  checkSymmetry,
  Preconditioner,
  type PreconditionerOptions,
} from "../precond/preconditioner.js";
import { Interrupted } from "../precond/threshold.js";
import { InnerSolver, sessionOf } from "./inner.js";
import { type Coefficients, isSplit } from "./inputs.js";
import { defaultMemoryLimit } from "./memory.js";
import { checkOptions, type OptionRule, optionRules } from "./options.js";
import { Session } from "./session.js";
import type { PolynomialOptions, SolveOptions } from "./types.js";

export interface Preconditioning {
  readonly label: string;
  readonly M?: Bindable;
  /** A polynomial wraps the method, since its products count as the method's. */
  readonly polynomial?: { readonly degree: number; readonly wrap: ReturnType<typeof withPolynomial> };
}

export const NONE: Preconditioning = { label: "none" };

export function isInnerSolver(value: unknown): boolean {
  return sessionOf(value) !== undefined || (typeof value === "object" && value !== null && "method" in value);
}

const nameRule = (choices: readonly string[], open: boolean = false): OptionRule => ({
  kind: "choice",
  choices,
  open,
  help: "",
});
const [flag, share]: OptionRule[] = [
  { kind: "flag", help: "" },
  { kind: "number", most: 1, help: "" },
];
const count = (least: number): OptionRule => ({ kind: "integer", least, help: "" });
const common = { name: nameRule(builtNames), ordering: nameRule(["natural", "rcm", "amd"]), equilibrate: flag };
const ownRules: Partial<Record<BuiltName, Record<string, OptionRule>>> = {
  ssor: { relaxation: { kind: "number", most: 2, help: "" } },
  iluk: { level: count(0) },
  ilut: { dropTolerance: share, maxFill: count(0), pivotTolerance: share },
  lu: { pivotTolerance: share },
  "block-jacobi": { blockSize: count(1), local: nameRule(builtNames, true) },
};

export function checkPreconditionerOptions(given: BuiltName | PreconditionerOptions): PreconditionerOptions {
  const named = typeof given === "object" && given !== null ? given : { name: given };
  const { name } = checkOptions({ name: named.name ?? null }, common);
  // A matching is not symmetric, and IC(0) needs symmetry.
  const options = checkOptions(named, { ...common, ...(name !== "ic0" && { matching: flag }), ...ownRules[name] });
  if (options.relaxation === 0) throw new InputError("ERR_OPTION", "relaxation must be above 0");
  if (options.dropTolerance === 0 && options.maxFill === undefined) options.maxFill = Infinity;
  return options.local === undefined ? options : { ...options, local: checkPreconditionerOptions(options.local) };
}

export function choosePreconditioner(
  A: Coefficients,
  options: SolveOptions,
  workspace: Workspace,
  surveyed?: MatrixFacts,
): Preconditioning {
  const { preconditioner: given = "none" } = options;
  if (given === "none") return NONE;
  const isPolynomial =
    given === "polynomial" || (typeof given === "object" && "name" in given && given.name === "polynomial");
  if (isSplit(A) && !isPolynomial && !(typeof given === "object" && "method" in given))
    return A.preconditioning(options);
  if (given instanceof Preconditioner) return { label: given.name, M: given };
  if (isOperatorLike(given)) return { label: "custom", M: new CallerOperator("preconditioner", given) };
  const callers = sessionOf(given);
  if (callers) return { label: "solver", M: new InnerSolver(callers) };
  if (isInnerSolver(given)) {
    const session = new Session(
      A,
      { threads: options.threads, ...checkOptions(given as SolveOptions) },
      true,
      workspace,
    );
    return { label: "solver", M: new InnerSolver(() => session, true) };
  }
  if (typeof given !== "string" && !("name" in given)) {
    const forms =
      "a name, an object with a name, a result of createPreconditioner or createSolver, an operator, or the options of an inner solver";
    throw new InputError("ERR_OPTION", `preconditioner must be ${forms}; got ${describe(given)}`);
  }

  const named = typeof given === "string" ? { name: given } : given;
  if (named.name === "polynomial") {
    const rules = { name: nameRule(["polynomial"]), degree: optionRules.degree, builder: optionRules.polynomial };
    const { degree = 5, builder = "gmres" } = checkOptions(named as PolynomialOptions, rules);
    return { label: "polynomial", polynomial: { degree, wrap: withPolynomial(degree, builder) } };
  }
  const checked = checkPreconditionerOptions(named as PreconditionerOptions);
  if (!(A instanceof SparseMatrix)) {
    throw new InputError(
      "ERR_OPTION",
      `The preconditioner ${checked.name} needs the entries of A, which is a function. ` +
        "Build it from a stored approximation with createPreconditioner, or give a function.",
    );
  }
  const facts = checkSymmetry(checked, A, workspace.backend, surveyed);
  const budget = {
    bytes: Math.max(options.memoryLimit ?? 0, defaultMemoryLimit()),
    work: Infinity,
    signal: options.signal,
  };
  try {
    return { label: checked.name, M: buildPreconditioner(checked, A, workspace.backend, budget, { facts }) };
  } catch (error) {
    if (error instanceof Interrupted) return NONE;
    throw error;
  }
}
