/** Settles which method runs, and checks that it can. */
import type { Backend } from "../backend/kernels.js";
import { type MatrixFacts, survey } from "../space/facts.js";
import { InputError } from "../base/errors.js";
import type { Coupling } from "../krylov/system.js";
import { isOperatorLike } from "../matrix/operator.js";
import { SparseMatrix } from "../matrix/sparse.js";
import type { MethodInfo, MethodOption } from "../methods/method.js";
import { type MethodName, methodNamed, methods, type ShiftedMethodName } from "../methods/table.js";
import { type Coefficients, isSplit } from "./inputs.js";
import { isInnerSolver } from "./preconditioning.js";
import type { SolveOptions } from "./types.js";

const methodOptions = [...new Set(methods.flatMap(({ options }) => options))];

/** Throws if an option is given that only other methods take. */
export function checkHonoured(
  method: MethodName | ShiftedMethodName,
  options: Partial<Record<MethodOption, unknown>>,
): void {
  const info = methods.find(({ name }) => name === method)!;
  const refused = methodOptions.find((option) => options[option] !== undefined && !info.options.includes(option));
  if (refused === undefined) return;
  const takers = methods.filter((other) => other.shifted === info.shifted && other.options.includes(refused));
  const nearest =
    takers.find(({ name }) => name.startsWith(method)) ?? takers.find(({ coupling }) => coupling === info.coupling);
  throw new InputError(
    "ERR_OPTION",
    `${method} cannot honour ${refused}. Leave it out, or use ${(nearest ?? takers[0]).name}.`,
  );
}

/** Throws if the method needs a Hermitian matrix and A is stored and is not. Returns the survey, if it took one. */
export function checkSuitable(method: MethodName, A: Coefficients, backend: Backend): MatrixFacts | undefined {
  const { needs, coupling } = methodNamed(method);
  const facts = !needs
    ? undefined
    : A instanceof SparseMatrix
      ? survey(A, backend)
      : isSplit(A)
        ? A.survey()
        : undefined;
  const position = facts?.asymmetry;
  if (!position) return facts;
  const [i, j] = position;
  const fault = i === j ? `A(${i}, ${i}) is not real` : `A(${i}, ${j}) is not the conjugate of A(${j}, ${i})`;
  const fitting = coupling === "block" ? "bl-idr or ib-bgmres-dr" : "bicgstab, idr or gmres";
  throw new InputError("ERR_NOT_HERMITIAN", `${method} needs a Hermitian matrix, but ${fault}. Use ${fitting}.`);
}

/** Whether the options tie `"auto"` to the methods that take them. */
export function hasMethodOptions(options: SolveOptions): boolean {
  return methodOptions.some((option) => option !== "precision" && options[option] !== undefined);
}

/** The named method, or the one that `"auto"` runs where no short recurrence applies. */
export function chooseMethod(options: SolveOptions, sequence: boolean): MethodName {
  const { method = "auto", preconditioner } = options;
  const inner = isInnerSolver(preconditioner);
  if (method === "auto") {
    // Nothing says that the caller's function is the same linear map at each call.
    const flexible = inner || isOperatorLike(preconditioner) || options.strategy !== undefined;
    const recycles =
      sequence || [options.recycle, options.extraction, options.strategy].some((given) => given !== undefined);
    const usual = `ib-b${flexible ? "f" : ""}${recycles ? "gcro" : "gmres"}-dr` as const;
    const given = hasMethodOptions(options) ? methodOptions.filter((option) => options[option] !== undefined) : [];
    const takesAll = ({ options: taken }: Pick<MethodInfo, "options">): boolean =>
      given.every((option) => taken.includes(option));
    const fitting = takesAll(methodNamed(usual))
      ? usual
      : (methods.find((info) => !info.shifted && takesAll(info))?.name as MethodName);
    if (fitting) return chooseMethod({ ...options, method: fitting, precision: undefined }, sequence);
    throw new InputError("ERR_OPTION", `No method takes all of ${given.join(", ")}`);
  }
  checkHonoured(method, options);
  if (inner && !methods.find(({ name }) => name === method)!.flexible) {
    const flexible = methods.filter((other) => other.flexible).map(({ name }) => name);
    throw new InputError(
      "ERR_OPTION",
      `An inner solver varies from step to step, which ${method} cannot take. Use one of ${flexible.join(", ")}.`,
    );
  }
  return method;
}

/**
 * Wide blocks cost their square in orthogonalisation, and lockstep gains little past 16 columns. Where A is large and
 * has few entries a row, the blocks and not A are the traffic, and narrower ones stay longer in the cache.
 */
export function choosePanelWidth(coupling: Coupling, A: Coefficients, columns: number, given?: number): number {
  const size = A instanceof SparseMatrix ? A : isSplit(A) ? A.whole : undefined;
  const light = size !== undefined && size.rows > 16_000 && size.entries < 12 * size.rows;
  const widest = given ?? (coupling === "columnwise" ? (light ? 8 : 16) : columns <= 64 ? 64 : 32);
  return Math.max(1, Math.min(widest, columns));
}
