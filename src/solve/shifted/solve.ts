/** (A − σM) X = B for many σ: shared bases, then a check of each shift, and a solve of its own where that fails. */
import { checkHonoured } from "../../auto/method-choice.js";
import { type Complex, shiftText } from "../../base/complex.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { ConvergenceError, explainFailure } from "../../driver/failure.js";
import { checkRoom, idleLimit, memoryBudget } from "../../driver/memory.js";
import { Monitor } from "../../driver/monitor.js";
import type { StageReport } from "../../driver/result.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { JSON_VERSION } from "../../matrix/data/json.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { OperatorLike } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { Pencil } from "../../operator/pencil.js";
import { openWorkspace } from "../../space/choose.js";
import type { Workspace } from "../../space/workspace.js";
import { checkRows, refuseMixing, toOperator, toTargets, withDeadline } from "../inputs.js";
import type { BasisReport } from "./basis.js";
import { toMass, toShifts } from "./inputs.js";
import { checkShiftedOptions } from "./options.js";
import { runBases, solverOfLeftovers } from "./routes.js";
import { ShiftSolve } from "./shift-solve.js";
import type { Shift, ShiftedOptions, ShiftedSolution, ShiftedSolutionOf, ShiftSolution } from "./types.js";

/** Solves (A − σI) X = B for each shift σ, or (A − σM) X = B with the option `mass`. Note the minus sign. */
export function solveShifted<
  Given extends MatrixLike | OperatorLike,
  Sides extends MatrixLike,
  Shifts extends ArrayLike<Shift>,
>(A: Given, B: Sides, shifts: Shifts, options: ShiftedOptions = {}): ShiftedSolutionOf<Given | Sides | Shifts> {
  return finishSteps(solveShiftedInSteps(A, B, shifts, checkShiftedOptions(options))) as ShiftedSolutionOf<
    Given | Sides | Shifts
  >;
}

export function* solveShiftedInSteps(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: ShiftedOptions,
): Steps<ShiftedSolution> {
  const { workspace, close } = openWorkspace(options.backend, idleLimit(options));
  try {
    const operator = toOperator(A, workspace.backend);
    return deliverFamily(yield* solveFamily(workspace, operator, toDense("B", B), toShifts(shifts), options), options);
  } finally {
    close();
  }
}

/** A solution, and what to say of it if a shift has failed. */
interface FamilyOutcome {
  readonly solution: ShiftedSolution;
  readonly failure?: string;
}

/** @internal */
export function deliverFamily(
  { solution, failure }: FamilyOutcome,
  { onFailure, signal }: ShiftedOptions,
): ShiftedSolution {
  if (failure === undefined || onFailure === "return") return solution;
  throw new ConvergenceError(failure, solution, signal);
}

/** @internal */
export function* solveFamily(
  workspace: Workspace,
  A: LinearOperator,
  B: DenseMatrix,
  shifts: Complex[],
  given: ShiftedOptions,
  /** In place of the option, if it is distributed. */
  mass?: LinearOperator,
): Steps<FamilyOutcome> {
  const options = withDeadline(given, workspace.backend);
  checkRows("A", A.rows, B);
  const M = options.mass === undefined ? mass : toMass(options.mass, B, workspace.backend);
  const monitor = new Monitor(options, workspace.partition?.total ?? B.rows, B.columns * shifts.length);
  const method = options.method === undefined || options.method === "auto" ? "s-bgmres-dr-sh" : options.method;
  const pencil = new Pencil(A, M, A.complex || B.complex || (M?.complex ?? false));
  for (const one of [A, M]) refuseMixing(one);
  checkHonoured(method, options);
  const reserved = bytesOfAnswers(shifts, pencil.complex, B.columns * (workspace.partition?.most ?? B.rows));
  checkRoom(`The answers for ${shifts.length} shifts`, reserved, options);
  const memory = memoryBudget(options, reserved);
  const sweep = { pencil, wanted: toTargets(B, options), options, monitor, workspace, memory };
  if (pencil.complex) for (const one of [A, M]) one?.checkComplexLinear?.(B.rows);

  const members = shifts.map((shift) => new ShiftSolve(sweep, shift));
  const { reports, inversions } = yield* runBases(sweep, method, members);
  const leftovers = members.filter(({ solved }) => !solved).length;
  const solveAlone = solverOfLeftovers(sweep, leftovers > 1 && !workspace.partition);
  // Neighbours follow each other, so that each finds the most use in what the last has left.
  for (const member of members.toSorted(({ shift: a }, { shift: b }) => a.re - b.re || a.im - b.im))
    yield* member.finish(solveAlone);
  monitor.confirm();

  const totals = monitor.totals();
  const idle: BasisReport = { ...totals, stages: [], method, preconditioner: "none", panelWidth: 1, workingMemory: 0 };
  const outcomes = members.map((member) => member.outcome(idle));
  const solutions = outcomes.map(({ solution }) => solution);
  const alone = solutions.filter(({ finishedAlone }) => finishedAlone);
  const leading = reports.at(-1) ?? alone[0] ?? idle;
  const result: ShiftedSolution = {
    version: JSON_VERSION,
    solutions,
    converged: solutions.every(({ converged }) => converged),
    iterations: solutions.reduce((most, { iterations }) => Math.max(most, iterations), 0),
    warnings: solutions.flatMap(({ shift, warnings }) =>
      warnings.map(({ code, message }) => ({ code, message: `At σ = ${shiftText(shift)}: ${message}` })),
    ),
    stages: reports.length > 0 ? reports.flatMap(({ stages }) => stages) : summed(alone),
    ...totals,
    method: leading.method,
    preconditioner: leading.preconditioner,
    panelWidth: leading.panelWidth,
    workingMemory: [leading, ...reports].reduce((most, { workingMemory }) => Math.max(most, workingMemory), 0),
    inversions,
    backend: workspace.backend.name,
  };
  const failed = outcomes.filter(({ solution }) => !solution.converged);
  if (failed.length === 0) return { solution: result };
  const { shift, finishedAlone, stages } = failed[0].solution;
  const which = `${failed.length} of ${shifts.length} shifts failed. At σ = ${shiftText(shift)}`;
  const inverted = stages.some(({ preconditioner }) => ["shift-and-invert", "lu"].includes(preconditioner));
  const untried = [!inverted && "shiftInvert near σ", !finishedAlone && "a solve for this shift apart"].filter(Boolean);
  const advice = `${untried.length > 0 ? `Try ${untried.join(", or ")}; ` : ""}σ may be an eigenvalue.`;
  return { solution: result, failure: `${which}, ${explainFailure(failed[0], advice)}` };
}

/** As for `solve`, the first is not counted. */
function bytesOfAnswers(shifts: readonly Complex[], complex: boolean, entries: number): number {
  return shifts.slice(1).reduce((sum, { im }) => sum + entries * (complex || im !== 0 ? 16 : 8), 0);
}

/** The stages of shifts that were solved apart, with like ones added up. */
function summed(solutions: readonly ShiftSolution[]): StageReport[] {
  const found = new Map<string, StageReport>();
  for (const { method, preconditioner, precision, reason, solved, matvecs } of solutions.flatMap((one) => one.stages)) {
    const key = `${method} ${preconditioner} ${precision}`;
    const earlier = found.get(key) ?? { method, preconditioner, precision, reason, solved: 0, matvecs: 0 };
    found.set(key, { ...earlier, solved: earlier.solved + solved, matvecs: earlier.matvecs + matvecs });
  }
  return [...found.values()];
}
