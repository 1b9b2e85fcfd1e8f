import { range } from "../backend/block.js";
import { nativeBackend } from "../backend/native.js";
import { Space } from "../backend/space.js";
import { Workspace } from "../backend/workspace.js";
import { suggest } from "../check.js";
import { describe, InputError } from "../errors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import { DenseMatrix } from "../matrix/dense.js";
import { CallerOperator, type OperatorLike } from "../matrix/operator.js";
import { methodNamed } from "../methods/table.js";
import {
  buildPreconditioner,
  Preconditioner,
  type PreconditionerName,
  preconditionerNames,
} from "../precond/preconditioner.js";
import { Random } from "../random.js";
import type { Column } from "./column.js";
import { ConvergenceError, explainFailure } from "./failure.js";
import { checkRows, forEachColumn, toCoefficients, toGuess, toSquare } from "./inputs.js";
import { Monitor } from "./monitor.js";
import { checkOptions } from "./options.js";
import { Panel, type Problem, type Stage } from "./panel.js";
import { chooseMethod, choosePanelWidth, choosePreconditioner } from "./plan.js";
import type { Solution, SolveOptions } from "./types.js";

/** Solves AX = B. Throws a `ConvergenceError` if a column is not solved, unless `onFailure` is `"return"`. */
export function solve(A: MatrixLike | OperatorLike, B: MatrixLike, options: SolveOptions = {}): Solution {
  const steps = solveInSteps(A, B, checkOptions(options));
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}

/** Builds a preconditioner once, for use in many solves or with a matrix-free operator that A approximates. */
export function createPreconditioner(A: MatrixLike, name: Exclude<PreconditionerName, "none">): Preconditioner {
  const names = preconditionerNames.filter((other) => other !== "none");
  if (!names.includes(name)) {
    throw new InputError("ERR_OPTION", `Unknown preconditioner ${describe(name)}.${suggest(String(name), names)}`);
  }
  return buildPreconditioner(name, toSquare("A", A), nativeBackend());
}

function* solveInSteps(
  givenA: MatrixLike | OperatorLike,
  givenB: MatrixLike,
  options: SolveOptions,
): Generator<void, Solution, void> {
  const method = chooseMethod(options);
  const A = toCoefficients(givenA);
  const B = toDense("B", givenB);
  checkRows("A", A.rows, B);
  const monitor = new Monitor(options, B.rows, B.columns);
  const x0 = toGuess(options.x0, B, options.maxMatvecs);
  const tolerances = forEachColumn("tolerance", options.tolerance ?? 1e-8, B.columns);
  const absoluteTolerances = forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, B.columns);
  const width = choosePanelWidth(method, B.columns, options);
  const start = methodNamed(method).configure(options, { dimension: B.rows, columns: width });

  const backend = nativeBackend();
  const M = choosePreconditioner(A, options, backend);
  checkRows("The preconditioner", M?.rows, B);
  const complex = [A, B, x0, M].some((input) => input?.complex);
  if (complex && A instanceof CallerOperator) A.checkComplexLinear(B.rows);
  const space = new Space(new Workspace(backend), B.rows, complex, options.threads);
  const map = A instanceof CallerOperator ? A.bind(space) : space.sparseMap(A);
  const random = new Random(options.seed ?? 0);
  const problem: Problem = { space, A: map, B, x0, tolerances, absoluteTolerances, monitor, random };
  const stage: Stage = { coupling: methodNamed(method).coupling, M: M?.bind(space), start };

  const x = new DenseMatrix(B.rows, B.columns, complex);
  const columns: Column[] = [];
  monitor.reserved = x0 ? B.columns : 0;
  for (let first = 0; first < B.columns; first += width) {
    const panel = new Panel(problem, range(Math.min(width, B.columns - first), first));
    const open = panel.columns.filter(({ status }) => !status);
    yield* panel.attempt(stage, open);
    // A column that cannot be solved may have held back those coupled to it, so each gets a try on its own.
    const stuck = open.filter(({ status }) => status === "stagnated" || status === "breakdown");
    if (stage.coupling !== "columnwise" && stuck.length > 1)
      for (const column of stuck) yield* panel.attempt(stage, [column]);
    panel.finish(x);
    for (const column of panel.columns) columns.push(column);
  }

  const solution: Solution = {
    x,
    converged: columns.every(({ status }) => status === "converged"),
    columns: columns.map((column) => column.result()),
    iterations: columns.reduce((most, { iterations }) => Math.max(most, iterations), 0),
    cycles: monitor.cycles,
    matvecs: monitor.matvecs,
    residualMatvecs: monitor.residualMatvecs,
    method,
    preconditioner: M instanceof Preconditioner ? M.name : M ? "custom" : "none",
    backend: backend.name,
    seconds: monitor.seconds,
    history: monitor.history,
    eigenvalues: monitor.eigenvalues,
  };
  if (solution.converged || options.onFailure === "return") return solution;
  const reasons = columns.map(({ reason }) => reason);
  throw new ConvergenceError(explainFailure(solution, reasons), solution);
}
