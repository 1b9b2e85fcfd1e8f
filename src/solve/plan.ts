/** Settles which method and preconditioner run. */
import type { Backend } from "../backend/kernels.js";
import { describe, InputError } from "../errors.js";
import { CallerOperator, isOperatorLike } from "../matrix/operator.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { methodOptionNames } from "../methods/method.js";
import { type MethodName, methodNamed, methods } from "../methods/table.js";
import { buildPreconditioner, Preconditioner } from "../precond/preconditioner.js";
import type { Coefficients } from "./inputs.js";
import type { SolveOptions } from "./types.js";

export type Preconditioning = Preconditioner | CallerOperator | undefined;

export function chooseMethod(options: SolveOptions): MethodName {
  const { method = "auto", preconditioner } = options;
  // Nothing says that the caller's function is the same linear map at each call.
  if (method === "auto") return isOperatorLike(preconditioner) ? "ib-bfgmres-dr" : "ib-bgmres-dr";

  const refused = methodOptionNames.find(
    (option) => options[option] !== undefined && !methodNamed(method).options.includes(option),
  );
  if (refused === undefined) return method;
  const takers = methods.filter((other) => other.options.includes(refused)).map(({ name }) => name);
  const nearest = takers.find((name) => name.startsWith(method)) ?? takers.find((name) => name.includes(method));
  throw new InputError(
    "ERR_OPTION",
    `${method} cannot honour ${refused}. Leave it out, or use ${nearest ?? takers[0]}.`,
  );
}

export function choosePreconditioner(A: Coefficients, options: SolveOptions, backend: Backend): Preconditioning {
  const { method = "auto", preconditioner } = options;
  if (preconditioner === undefined) return method === "auto" ? firstThatExists(A, backend) : undefined;
  if (preconditioner === "none") return undefined;
  if (preconditioner instanceof Preconditioner) return preconditioner;
  if (isOperatorLike(preconditioner)) return new CallerOperator("preconditioner", preconditioner);
  if (typeof preconditioner !== "string") {
    const forms = "a name, a result of createPreconditioner, a function, or an object with apply or applyBlock";
    throw new InputError("ERR_OPTION", `preconditioner must be ${forms}; got ${describe(preconditioner)}`);
  }
  if (A instanceof SparseMatrix) return buildPreconditioner(preconditioner, A, backend);
  throw new InputError(
    "ERR_OPTION",
    `The preconditioner ${preconditioner} needs the entries of A, which is a function. ` +
      "Build it from a stored approximation with createPreconditioner, or give a function.",
  );
}

function firstThatExists(A: Coefficients, backend: Backend): Preconditioning {
  if (!(A instanceof SparseMatrix)) return undefined;
  for (const name of ["ilu0", "jacobi"] as const) {
    try {
      return buildPreconditioner(name, A, backend);
    } catch (error) {
      if (!(error instanceof InputError && error.code === "ERR_ZERO_PIVOT")) throw error;
    }
  }
  return undefined;
}

/** Wide blocks cost their square in orthogonalisation, and lockstep gains little past 16 columns. */
export function choosePanelWidth(method: MethodName, columns: number, options: SolveOptions): number {
  const widest = options.panelWidth ?? (methodNamed(method).coupling === "columnwise" ? 16 : columns <= 64 ? 64 : 32);
  return Math.max(1, Math.min(widest, columns));
}
