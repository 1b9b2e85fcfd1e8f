/** The one-off solvers, without blocking the event loop. */
import { checkRules } from "../base/option-rules.js";
import type { Solution, SolutionOf } from "../driver/result.js";
import { type MatrixLike, toSparse } from "../matrix/convert.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { isOperatorLike, type OperatorLike } from "../operator/matrix-free.js";
import { leastSquaresInSteps } from "../solve/least-squares/solve.js";
import {
  type LeastSquaresOptions,
  leastSquaresRules,
  type LeastSquaresSolution,
  type RectangularOperator,
} from "../solve/least-squares/types.js";
import { checkOptions } from "../solve/options.js";
import { toMassMatrix, toShifts } from "../solve/shifted/inputs.js";
import { checkShiftedOptions } from "../solve/shifted/options.js";
import { solveShiftedInSteps } from "../solve/shifted/solve.js";
import type { Shift, ShiftedOptions, ShiftedSolution } from "../solve/shifted/types.js";
import { solveInSteps } from "../solve/solve.js";
import type { SolveOptions } from "../solve/types.js";
import { judgeGuess, standInFor, withoutWork } from "./aborts.js";
import {
  copyOfBlock,
  packBlock,
  packMatrix,
  snapshot,
  splitControl,
  staysHere,
  withBackend,
  withOwnGuess,
} from "./arguments.js";
import { paced } from "./pace.js";
import { admit, submit } from "./pool.js";
import { copiedTo, pack, unpack } from "./serialise.js";

/** As `solve`. A stored A is solved on a worker thread; a function runs on this one, which yields between steps. */
export async function solveAsync<Given extends MatrixLike | OperatorLike, Sides extends MatrixLike>(
  A: Given,
  B: Sides,
  options: SolveOptions = {},
): Promise<SolutionOf<Given | Sides>> {
  const checked = checkOptions(options);
  const [control, data] = splitControl(checked);
  if (isOperatorLike(A) || staysHere(data)) {
    return paced(solveInSteps(snapshot(A), copyOfBlock(B), withOwnGuess(checked)));
  }
  admit();
  const transfer: ArrayBuffer[] = [];
  const task = { A: packMatrix(A), B: packBlock(B, transfer), options: pack(withBackend(data), copiedTo(transfer)) };
  const unstarted = (): Promise<Solution> => paced(judgeGuess(task, control.signal));
  return submit({ task: { kind: "solve", ...task }, transfer, ...control, unstarted }) as Promise<Solution>;
}

/** As `solveShifted`, on the same threads as `solveAsync`. */
export async function solveShiftedAsync(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: ShiftedOptions = {},
): Promise<ShiftedSolution> {
  const [given, list] = [checkShiftedOptions(options), toShifts(shifts)];
  const { mass } = given;
  const checked = mass === undefined || isOperatorLike(mass) ? given : { ...given, mass: snapshot(toMassMatrix(mass)) };
  const [control, data] = splitControl(checked);
  if (isOperatorLike(A) || staysHere(data))
    return paced(solveShiftedInSteps(snapshot(A), copyOfBlock(B), list, checked));
  admit();
  const transfer: ArrayBuffer[] = [];
  const task = { A: packMatrix(A), B: packBlock(B, transfer), options: pack(withBackend(data), copiedTo(transfer)) };
  const unstarted = (): Promise<ShiftedSolution> => {
    const own = unpack(task) as { A: SparseMatrix; B: MatrixLike; options: ShiftedOptions };
    return paced(solveShiftedInSteps(standInFor(own.A), own.B, list, withoutWork(own.options, control.signal)));
  };
  const order = { task: { kind: "shifted", ...task, shifts: list }, transfer, ...control, unstarted } as const;
  return submit(order) as Promise<ShiftedSolution>;
}

/** As `solveLeastSquares`, on the same threads as `solveAsync`. */
export async function solveLeastSquaresAsync<Given extends MatrixLike | RectangularOperator, Sides extends MatrixLike>(
  A: Given,
  B: Sides,
  options: LeastSquaresOptions = {},
): Promise<SolutionOf<Given | Sides, LeastSquaresSolution>> {
  const checked = withOwnGuess(checkRules(options, leastSquaresRules));
  if (isOperatorLike(A) || staysHere()) return paced(leastSquaresInSteps(snapshot(A), copyOfBlock(B), checked));
  admit();
  const [[control, data], transfer] = [splitControl(checked), [] as ArrayBuffer[]];
  const matrix = packMatrix(A instanceof SparseMatrix ? A : toSparse("A", A));
  const task = { A: matrix, B: packBlock(B, transfer), options: pack(withBackend(data), copiedTo(transfer)) };
  const unstarted = (): Promise<LeastSquaresSolution> => {
    const own = unpack(task) as { A: MatrixLike; B: MatrixLike; options: LeastSquaresOptions };
    return paced(leastSquaresInSteps(own.A, own.B, { ...own.options, ...control }));
  };
  return submit({
    task: { kind: "least-squares", ...task },
    transfer,
    ...control,
    unstarted,
  }) as Promise<LeastSquaresSolution>;
}
