/** (A − σI) X = B for many σ: one shared basis, then a check of each shift, and a solve of its own where that fails. */
import type { Complex } from "../../base/complex.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { CallerOperator, type OperatorLike } from "../../matrix/operator.js";
import { bindMatrix, shiftedOperator } from "../../matrix/shift.js";
import { shiftedMethodNamed } from "../../methods/table.js";
import { type LinearMap, range } from "../../space/block.js";
import { stepsWithWorkspace } from "../../space/choose.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { automaticShifts } from "../auto/shifts.js";
import type { Column } from "../column.js";
import { ConvergenceError, explainFailure } from "../failure.js";
import { checkRows, type Coefficients, forEachColumn, refuseMixing, toCoefficients } from "../inputs.js";
import { bytesOf, fitPanels } from "../memory.js";
import { Monitor } from "../monitor.js";
import { checkHonoured, choosePanelWidth } from "../plan.js";
import { finishSteps, type Outcome, Session, type Steps } from "../session.js";
import type { Solution } from "../types.js";
import { checkShiftedOptions, shifted, toInversion, toShifts } from "./inputs.js";
import { type Family, solveShared } from "./shared.js";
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
    solveFamily(workspace, toCoefficients(A), toDense("B", B), toShifts(shifts), options),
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
  A: Coefficients,
  B: DenseMatrix,
  shifts: Complex[],
  options: ShiftedOptions,
): Steps<FamilyOutcome> {
  const { total = B.rows, most = B.rows } = workspace.partition ?? {};
  checkRows("A", A.rows, B);
  refuseMixing(A);
  const monitor = new Monitor(options, total, B.columns * shifts.length);
  const method = options.method === undefined || options.method === "auto" ? "s-bgmres-dr-sh" : options.method;
  checkHonoured(method, options);
  const tolerances = forEachColumn("tolerance", options.tolerance ?? 1e-8, B.columns);
  const absoluteTolerances = forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, B.columns);
  const complexData = A.complex || B.complex;
  if (complexData && A instanceof CallerOperator) A.checkComplexLinear(B.rows);

  const tightest = tolerances.reduce((least, value) => Math.min(least, value), 1e-6);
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
    choosePanelWidth("block", A, B.columns, shaped.panelWidth),
    { memoryLimit: options.memoryLimit, backend: workspace.backend },
    (columns) => {
      const plan = shiftedMethodNamed(method).configure(shaped, { dimension: total, columns });
      const footprint = {
        vectors: plan.vectors + (parts + 3) * columns,
        coefficients: plan.coefficients * (parts + 4),
      };
      return { start: plan.start, bytes: bytesOf(footprint, most, complex) };
    },
  );

  const space = new Space(workspace, B.rows, complex, options.threads);
  const map = bindMatrix(inversion?.inverse ?? A, space, complexK, monitor);
  let inversions = 0;
  const K: LinearMap = {
    apply(X, Y) {
      if (inversion) inversions += X.columns;
      else monitor.matvecs += X.columns;
      map.apply(X, Y);
    },
  };
  const family: Family = {
    space,
    K,
    pole,
    seed,
    B,
    shifts,
    tolerances,
    absoluteTolerances,
    monitor,
    start,
    horizon: automatic.horizon,
  };
  const guesses: (DenseMatrix | undefined)[] = shifts.map(
    ({ im }) => new DenseMatrix(B.rows, B.columns, complexData || im !== 0),
  );
  const estimates: Column[][] = shifts.map(() => []);
  monitor.reserved = B.columns * shifts.length;
  for (let first = 0; first < B.columns; first += width) {
    const panel = yield* solveShared(
      family,
      range(Math.min(width, B.columns - first), first),
      guesses as DenseMatrix[],
    );
    panel.forEach((columns, i) => columns.forEach((column) => estimates[i].push(column)));
  }

  const reason =
    options.method === method ? "it was named" : "one basis serves all shifts, and the worst of them steers it";
  const solved = estimates.flat().filter(({ status }) => status === "converged").length;
  const preconditioner = pole ? "shift-and-invert" : "none";
  const shared = {
    stages: [{ method, preconditioner, precision: "double", reason, solved, matvecs: monitor.matvecs } as const],
    ...monitor.totals(),
    method,
    preconditioner,
    panelWidth: width,
    workingMemory: bytes,
  };
  const finisher = new Finisher(A, B, options, monitor, workspace, shared);
  const outcomes: (Outcome & { solution: ShiftSolution })[] = [];
  for (const [i, shift] of shifts.entries()) {
    outcomes.push(yield* finisher.finish(shift, guesses[i]!, estimates[i]));
    guesses[i] = undefined;
  }

  const solutions = outcomes.map(({ solution }) => solution);
  const result: ShiftedSolution = {
    solutions,
    converged: solutions.every(({ converged }) => converged),
    iterations: solutions.reduce((most, { iterations }) => Math.max(most, iterations), 0),
    ...shared,
    ...monitor.totals(),
    inversions,
    backend: space.backend.name,
  };
  const failed = outcomes.filter(({ solution }) => !solution.converged);
  if (failed.length === 0) return { solution: result };
  const { re, im } = failed[0].solution.shift;
  const which = `${failed.length} of ${shifts.length} shifts failed. At σ = ${re}${im ? `${im > 0 ? "+" : ""}${im}i` : ""}`;
  const advice = "Raise any limits, try shiftInvert near σ, or solve for this shift apart; σ may be an eigenvalue.";
  return { solution: result, failure: `${which}, ${explainFailure(failed[0], advice)}` };
}

/** The first shift, as in the paper, unless that is τ: there H_σ = E, which holds no information. */
function firstSeed(shifts: Complex[], pole: Complex | undefined): Complex {
  const found = shifts.find(({ re, im }) => re !== pole?.re || im !== pole.im);
  return found ?? { re: 2 * Math.abs(pole?.re ?? 0) + 1, im: 0 };
}

/** Judges each shift by its true residual, and solves it on its own if need be. */
class Finisher {
  constructor(
    private readonly A: Coefficients,
    private readonly B: DenseMatrix,
    private readonly options: ShiftedOptions,
    private readonly monitor: Monitor,
    private readonly workspace: Workspace,
    private readonly shared: Omit<Solution, "x" | "columns" | "converged" | "iterations" | "backend">,
  ) {}

  *finish(shift: Complex, guess: DenseMatrix, estimates: Column[]): Steps<Outcome & { solution: ShiftSolution }> {
    const { A, B, monitor, workspace, shared } = this;
    const {
      tolerance,
      absoluteTolerance,
      threads,
      memoryLimit,
      seed,
      signal,
      maxIterations,
      finishAlone = true,
    } = this.options;
    const common = { tolerance, absoluteTolerance, threads, memoryLimit, seed, signal };
    const complex = A.complex || B.complex;
    const steps = estimates.reduce((most, { iterations }) => Math.max(most, iterations), 0);

    const check = { ...common, method: "gmres", restart: 1, maxIterations: 0 } as const;
    const checker = new Session(shiftedOperator(A, shift, complex), check, false, workspace);
    const runs = [yield* checker.solveFrom(B, steps > 0 ? guess : undefined, check, true)];
    monitor.reserved -= B.columns;
    monitor.absorb(runs[0].solution);

    const left = { maxMatvecs: monitor.productsLeft, maxIterations: maxIterations && maxIterations - steps };
    const possible = left.maxMatvecs > 2 * B.columns && left.maxIterations !== 0 && !monitor.aborted;
    const finishedAlone = !runs[0].solution.converged && finishAlone && possible;
    if (finishedAlone) {
      const options = { ...common, ...left, onProgress: monitor.relay() };
      const session = new Session(shifted(A, shift, complex), options, false, workspace);
      runs.push(yield* session.solveFrom(B, runs[0].solution.x, options, true));
      monitor.absorb(runs[1].solution);
    }

    const last = runs.at(-1)!;
    const columns = last.solution.columns.map((column, j) => {
      // An estimate that passed while the true residual does not has met the limit of this basis's accuracy.
      const verdict = estimates[j].status === "converged" ? "stagnated" : estimates[j].status!;
      const status = finishedAlone || column.status === "converged" ? column.status : verdict;
      return { ...column, status, iterations: column.iterations + estimates[j].iterations };
    });
    const total = (count: "matvecs" | "residualMatvecs" | "cycles" | "seconds"): number =>
      runs.reduce((sum, { solution }) => sum + solution[count], shared[count]);
    const solution: ShiftSolution = {
      ...last.solution,
      ...shared,
      ...(finishedAlone && { method: last.solution.method, preconditioner: last.solution.preconditioner }),
      stages: [...shared.stages, ...(finishedAlone ? last.solution.stages : [])],
      shift,
      finishedAlone,
      columns,
      iterations: columns.reduce((most, { iterations }) => Math.max(most, iterations), 0),
      cycles: total("cycles"),
      matvecs: total("matvecs"),
      residualMatvecs: total("residualMatvecs"),
      seconds: total("seconds"),
    };
    return { solution, reasons: finishedAlone ? last.reasons : estimates.map(({ reason }) => reason) };
  }
}
