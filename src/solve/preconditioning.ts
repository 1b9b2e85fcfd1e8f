/** From the option `preconditioner` to something that can be applied. */
import type { Varying } from "../auto/method-choice.js";
import type { ExpectedUse } from "../auto/selector.js";
import { describe, InputError } from "../base/errors.js";
import { ownStop, unlessInterrupted } from "../base/interrupt.js";
import { checkRules } from "../base/option-rules.js";
import { defaultMemoryLimit } from "../driver/memory.js";
import { withPolynomial } from "../methods/polynomial.js";
import { methods } from "../methods/table.js";
import { isOperatorLike, MatrixFreeOperator, type OperatorLike } from "../operator/matrix-free.js";
import type { LinearOperator } from "../operator/operator.js";
import type { Budget } from "../precond/budget.js";
import { checkPreconditionerOptions } from "../precond/options.js";
import { buildPreconditioner, builtOf, isBuilt, type Preconditioner } from "../precond/preconditioner.js";
import { NONE, onSubdomain, type Preconditioning, preconditioningOf } from "../precond/preconditioning.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { Arena } from "../space/arena.js";
import { InnerSolver, type Nested, stateOf } from "./inner.js";
import { checkOptions, optionRules } from "./options.js";
import type { PolynomialOptions, SolveOptions } from "./types.js";

type Given = SolveOptions["preconditioner"];

/** The forms that the option takes. `"options"` are those of an inner solver on the same A. */
export function kindOf(
  given: Given = "none",
): "none" | "built" | "function" | "solver" | "options" | "polynomial" | "named" {
  if (typeof given === "string") return given === "none" ? given : given === "polynomial" ? given : "named";
  if (isBuilt(given)) return "built";
  if (isOperatorLike(given)) return "function";
  if (stateOf(given)) return "solver";
  if ("method" in given) return "options";
  if ("name" in given) return given.name === "polynomial" ? "polynomial" : "named";
  const forms =
    "a name, an object with a name, a result of createPreconditioner, factorize or createSolver, an operator, or the options of an inner solver";
  throw new InputError("ERR_OPTION", `preconditioner must be ${forms}; got ${describe(given)}`);
}

export function varyingOf(given: Given): Varying {
  const kind = kindOf(given);
  return kind === "function" ? kind : kind === "solver" || kind === "options" ? "solver" : undefined;
}

/** Stands in for one whose set-up was interrupted. */
export const UNFINISHED: Preconditioning = { ...NONE };

/** `nest` makes an inner solver on A. Across ranks, all others but a polynomial and multigrid are for a rank's subdomain. */
export function choosePreconditioner(
  A: LinearOperator,
  options: SolveOptions,
  nest: (inner: SolveOptions) => Nested,
  expected: ExpectedUse = {},
): Preconditioning {
  const { preconditioner: given } = options;
  const subdomain = A.assembled?.subdomain;
  switch (kindOf(given)) {
    case "none":
      return NONE;
    case "built":
      return preconditioningOf(builtOf(given as Preconditioner), A.assembled);
    case "function":
      return onSubdomain(
        { label: "custom", M: new MatrixFreeOperator("preconditioner", given as OperatorLike), definite: false },
        subdomain,
      );
    case "solver":
      return onSubdomain({ label: "solver", M: new InnerSolver(stateOf(given)!), definite: false }, subdomain);
    case "options": {
      const state = nest({ threads: options.threads, ...checkOptions(given as SolveOptions) });
      return { label: "solver", M: new InnerSolver(() => state, true), definite: false };
    }
    case "polynomial":
      return polynomialOf(given as "polynomial" | PolynomialOptions);
    case "named":
      return buildNamed(
        A,
        suitedTo(options.method, checkPreconditionerOptions(given as PreconditionerOptions)),
        options,
        expected,
      );
  }
}

/** A method that rests on symmetry cannot take the triangular form of a field split. */
function suitedTo(method: SolveOptions["method"], given: PreconditionerOptions): PreconditionerOptions {
  const needsSymmetry = methods.some(({ name, needs }) => name === method && needs !== undefined);
  return given.name === "field-split" && needsSymmetry ? { form: "diagonal", ...given } : given;
}

function polynomialOf(given: "polynomial" | PolynomialOptions): Preconditioning {
  const rules = {
    name: { kind: "choice", choices: ["polynomial"] },
    degree: optionRules.degree,
    builder: optionRules.polynomial,
  } as const;
  const { degree = 5, builder = "gmres" } = checkRules<PolynomialOptions>(
    given === "polynomial" ? { name: given } : given,
    rules,
  );
  return { label: "polynomial", polynomial: { degree, wrap: withPolynomial(degree, builder) }, definite: false };
}

export function budgetFor({ memoryLimit = defaultMemoryLimit(), signal, onSetUp, threads }: SolveOptions): Budget {
  return { bytes: memoryLimit, work: Infinity, signal, onSetUp, threads };
}

function buildNamed(
  { assembled }: LinearOperator,
  given: PreconditionerOptions,
  options: SolveOptions,
  expected: ExpectedUse,
): Preconditioning {
  if (!assembled) {
    throw new InputError(
      "ERR_OPTION",
      `The preconditioner ${given.name} needs the entries of A, which is a function. ` +
        "Build it from a stored approximation with createPreconditioner, or give a function.",
    );
  }
  const span = assembled.spanning?.(given);
  if (span) return unlessInterrupted(() => span(budgetFor(options))) ?? UNFINISHED;
  const { whole, subdomain } = assembled;
  // Across ranks and without a block size, the blocks are the subdomains.
  const byRank = !whole && given.name === "block-jacobi" && given.blockSize === undefined;
  const chosen = byRank ? checkPreconditionerOptions(given.local ?? "lu") : given;
  const budget = { ...budgetFor(options), ...(whole ? expected : { signal: ownStop(options.signal) }) };
  const arena = new Arena(subdomain.stored.backend);
  const M = unlessInterrupted(() => buildPreconditioner(chosen, subdomain.stored, budget, arena));
  return subdomain.everywhere(M !== undefined) ? preconditioningOf(M!, assembled, arena) : UNFINISHED;
}
