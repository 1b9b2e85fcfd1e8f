/** (A − σI) X = B for many σ: one shared basis, then a check of each shift, and a solve of its own where that fails. */
import { checkHonoured } from "../../auto/method-choice.js";
import { choosePanelWidth } from "../../auto/panel-width.js";
import { automaticShifts } from "../../auto/shifts.js";
import type { Complex } from "../../base/complex.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import type { Verdict } from "../../driver/column.js";
import { ConvergenceError, explainFailure, type Outcome } from "../../driver/failure.js";
import { bytesOf, fitPanels } from "../../driver/memory.js";
import { Monitor } from "../../driver/monitor.js";
import { type Family, solveShared } from "../../driver/shared-basis.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { shiftedMethodNamed } from "../../methods/table.js";
import type { OperatorLike } from "../../operator/matrix-free.js";
import type { LinearOperator } from "../../operator/operator.js";
import { bindInShiftedSpace } from "../../operator/shifted.js";
import { type LinearMap, range } from "../../space/block.js";
import { stepsWithWorkspace } from "../../space/choose.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { checkRows, refuseMixing, toDemands, toOperator, withDeadline } from "../inputs.js";
import { finishShift } from "./finish.js";
import { toInversion, toShifts } from "./inputs.js";
import { checkShiftedOptions } from "./options.js";
import type { Shift, ShiftedOptions, ShiftedSolution, ShiftSolution } from "./types.js";

/** Solves (A − σI) X = B for each shift σ. Note the minus sign. */
export function solveShifted(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: ShiftedOptions = {},
): ShiftedSolution {
  return finishSteps(solveShiftedInSteps(A, B, shifts, checkShiftedOptions(options)));
}

export function* solveShiftedInSteps(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: ShiftedOptions,
): Steps<ShiftedSolution> {
  const outcome = yield* stepsWithWorkspace(options.backend, (workspace) =>
    solveFamily(workspace, toOperator(A, workspace.backend), toDense("B", B), toShifts(shifts), options),
  );
  return deliverFamily(outcome, options);
}

/** A solution, and what to say of it if a shift has failed. */
interface FamilyOutcome {
  readonly solution: ShiftedSolution;
  readonly failure?: string;
}

/** @internal */
export function deliverFamily({ solution, failure }: FamilyOutcome, { onFailure }: ShiftedOptions): ShiftedSolution {
  if (failure === undefined || onFailure === "return") return solution;
  throw new ConvergenceError(failure, solution);
}

/** @internal */
export function* solveFamily(
  workspace: Workspace,
  A: LinearOperator,
  B: DenseMatrix,
  shifts: Complex[],
  given: ShiftedOptions,
): Steps<FamilyOutcome> {
  const options = withDeadline(given, workspace.backend);
  const { total = B.rows, most = B.rows } = workspace.partition ?? {};
  checkRows("A", A.rows, B);
  refuseMixing(A);
  const monitor = new Monitor(options, total, B.columns * shifts.length);
  const method = options.method === undefined || options.method === "auto" ? "s-bgmres-dr-sh" : options.method;
  checkHonoured(method, options);
  const demands = toDemands(B, options);
  const complexData = A.complex || B.complex;
  if (complexData) A.checkComplexLinear?.(B.rows);

  const tightest = Array.from(demands.tolerances).reduce((least, value) => Math.min(least, value), 1e-6);
  const inversion = toInversion(A, complexData, options, tightest, workspace);
  checkRows("shiftInvert.solve", inversion?.inverse.rows, B);
  const pole = inversion?.pole;
  const seed = firstSeed(shifts, pole);
  const complexK = complexData || (inversion !== undefined && (inversion.pole.im !== 0 || inversion.inverse.complex));
  const complex = complexK || seed.im !== 0;
  const parts = shifts.reduce((sum, { im }) => sum + (im !== 0 && !complex ? 2 : 1), 0);
  const automatic = automaticShifts(A, shifts.length, options);
  const shaped = { ...automatic.options, ...options };
  const { width, bytes, start } = fitPanels(
    choosePanelWidth("block", A.assembled, B.columns, options.panelWidth ?? automatic.panelWidth),
    { memoryLimit: options.memoryLimit, backend: workspace.backend },
    (columns) => {
      const one = shiftedMethodNamed(method).configure(shaped, { dimension: total, columns });
      const footprint = {
        vectors: one.vectors + (parts + 3) * columns,
        coefficients: one.coefficients * (parts + 4),
      };
      return { start: one.start, bytes: bytesOf(footprint, most, complex) };
    },
  );

  const space = new Space(workspace, B.rows, complex, options.threads);
  const map = bindInShiftedSpace(inversion?.inverse ?? A, space, complexK, monitor);
  let inversions = 0;
  const K: LinearMap = {
    apply(X, Y) {
      if (inversion) inversions += X.columns;
      else monitor.matvecs += X.columns;
      map.apply(X, Y);
    },
  };
  const family: Family = { ...demands, space, K, pole, seed, shifts, monitor, start, horizon: automatic.horizon };
  const answers = shifts.map(({ im }) => new DenseMatrix(B.rows, B.columns, complexData || im !== 0));
  const verdicts: Verdict[][] = shifts.map(() => []);
  monitor.reserved = B.columns * shifts.length;
  for (let first = 0; first < B.columns; first += width) {
    const panel = yield* solveShared(family, range(Math.min(width, B.columns - first), first), answers);
    panel.forEach((columns, i) => columns.forEach((column) => verdicts[i].push(column)));
  }

  const reason =
    options.method === method ? "it was named" : "one basis serves all shifts, and the worst of them steers it";
  const solved = verdicts.flat().filter(({ status }) => status === "converged").length;
  const preconditioner = pole ? "shift-and-invert" : "none";
  const shared = {
    stages: [{ method, preconditioner, precision: "double", reason, solved, matvecs: monitor.matvecs } as const],
    ...monitor.totals(),
    method,
    preconditioner,
    panelWidth: width,
    workingMemory: bytes,
  };
  const context = { A, demands, options, monitor, workspace, shared };
  const outcomes: (Outcome & { solution: ShiftSolution })[] = [];
  for (const [i, shift] of shifts.entries())
    outcomes.push(yield* finishShift(context, shift, answers.shift()!, verdicts[i]));

  monitor.confirm();

  const solutions = outcomes.map(({ solution }) => solution);
  const result: ShiftedSolution = {
    solutions,
    converged: solutions.every(({ converged }) => converged),
    iterations: solutions.reduce((most, { iterations }) => Math.max(most, iterations), 0),
    warnings: solutions.flatMap(({ shift, warnings }) =>
      warnings.map(({ code, message }) => ({ code, message: `At σ = ${shiftText(shift)}: ${message}` })),
    ),
    ...shared,
    ...monitor.totals(),
    inversions,
    backend: space.backend.name,
  };
  const failed = outcomes.filter(({ solution }) => !solution.converged);
  if (failed.length === 0) return { solution: result };
  const which = `${failed.length} of ${shifts.length} shifts failed. At σ = ${shiftText(failed[0].solution.shift)}`;
  const untried = [
    !pole && "shiftInvert near σ",
    !failed[0].solution.finishedAlone && "a solve for this shift apart",
  ].filter(Boolean);
  const advice = `${untried.length > 0 ? `Try ${untried.join(", or ")}; ` : ""}σ may be an eigenvalue.`;
  return { solution: result, failure: `${which}, ${explainFailure(failed[0], advice)}` };
}

function shiftText({ re, im }: Complex): string {
  return `${re}${im ? `${im > 0 ? "+" : ""}${im}i` : ""}`;
}

/** The first shift, as in the paper, unless that is τ: there H_σ = E, which holds no information. */
function firstSeed(shifts: Complex[], pole: Complex | undefined): Complex {
  const found = shifts.find(({ re, im }) => re !== pole?.re || im !== pole.im);
  return found ?? { re: 2 * Math.abs(pole?.re ?? 0) + 1, im: 0 };
}
