/** What follows the shared basis for each shift: the check of its answer, and a solve of its own if that fails. */
import { widest } from "../../auto/panel-width.js";
import type { Complex } from "../../base/complex.js";
import type { Steps } from "../../base/steps.js";
import type { Verdict } from "../../driver/column.js";
import type { Demands } from "../../driver/demands.js";
import type { Outcome } from "../../driver/failure.js";
import { Monitor } from "../../driver/monitor.js";
import { checkAnswer } from "../../driver/panel.js";
import { type Solution, summarise } from "../../driver/result.js";
import { warningsOf } from "../../driver/warnings.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { LinearOperator } from "../../operator/operator.js";
import { shifted, shiftedOperator } from "../../operator/shifted.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { isAutomatic } from "../inputs.js";
import { SolverState } from "../state.js";
import type { ShiftedOptions, ShiftSolution } from "./types.js";

export interface ShiftContext {
  readonly A: LinearOperator;
  readonly demands: Demands;
  readonly options: ShiftedOptions;
  readonly monitor: Monitor;
  readonly workspace: Workspace;
  /** What the shared basis has to report. */
  readonly shared: Omit<Solution, "x" | "columns" | "converged" | "iterations" | "backend" | "warnings">;
}

/** `x` is the answer of the shared basis, and is overwritten. `verdicts` say how its columns ended there. */
export function* finishShift(
  context: ShiftContext,
  shift: Complex,
  x: DenseMatrix,
  verdicts: readonly Verdict[],
): Steps<Outcome & { solution: ShiftSolution }> {
  const { A, demands, options, monitor, workspace, shared } = context;
  const { B } = demands;
  const complex = A.complex || B.complex;
  const steps = verdicts.reduce((most, { iterations }) => Math.max(most, iterations), 0);

  const space = new Space(workspace, B.rows, x.complex, options.threads);
  const own = new Monitor({ maxMatvecs: monitor.productsLeft + B.columns }, B.rows, B.columns);
  const [operator, balances] = [
    shiftedOperator(A, shift, complex),
    isAutomatic(options) && options.finishAlone !== false,
  ];
  const problem = { ...demands, space, operator, A: operator.bind(space), x, monitor: own, balances };
  // An answer that is worse than zero, or not finite, is set aside.
  const answer = { x0: x, limit: 1 };
  const width = Math.min(widest.check, 4 * shared.panelWidth); // within the memory that the basis had
  const checked = checkAnswer(problem, steps > 0 ? answer : undefined, verdicts, width);
  monitor.reserved -= B.columns;
  const parts = [own.totals()];
  monitor.absorb(parts[0]);

  const {
    tolerance,
    absoluteTolerance,
    threads,
    memoryLimit,
    seed,
    signal,
    maxIterations,
    finishAlone = true,
  } = options;
  const left = { maxMatvecs: monitor.productsLeft, maxIterations: maxIterations && maxIterations - steps };
  const possible = left.maxMatvecs > 2 * B.columns && left.maxIterations !== 0 && !monitor.aborted;
  let alone: Outcome | undefined;
  if (finishAlone && possible && checked.some(({ status }) => status !== "converged")) {
    const given = {
      tolerance,
      absoluteTolerance,
      threads,
      memoryLimit,
      seed,
      signal,
      ...left,
      onProgress: monitor.relay(),
    };
    alone = yield* new SolverState(shifted(A, shift, complex), given, { workspace }).solveFrom(B, answer, given);
    parts.push(alone.solution);
    monitor.absorb(alone.solution);
  }

  const columns =
    alone?.solution.columns.map((column, j) => ({
      ...column,
      iterations: column.iterations + verdicts[j].iterations,
    })) ?? checked.map((column) => column.result());
  monitor.addSolved(columns.filter(({ status }) => status === "converged").length);
  const total = (count: "matvecs" | "residualMatvecs" | "cycles" | "seconds"): number =>
    parts.reduce((sum, part) => sum + part[count], shared[count]);
  const { method, preconditioner } = alone?.solution ?? shared;
  const solution: ShiftSolution = {
    x: alone?.solution.x ?? x,
    ...summarise(columns),
    warnings: alone?.solution.warnings ?? warningsOf(problem, checked),
    ...shared,
    method,
    preconditioner,
    stages: [...shared.stages, ...(alone?.solution.stages ?? [])],
    backend: space.backend.name,
    shift,
    finishedAlone: alone !== undefined,
    cycles: total("cycles"),
    matvecs: total("matvecs"),
    residualMatvecs: total("residualMatvecs"),
    seconds: total("seconds"),
  };
  const freedom = { namedMethod: false, givenPreconditioner: false, stored: A.assembled !== undefined };
  return { solution, verdicts: alone?.verdicts ?? checked, freedom };
}
