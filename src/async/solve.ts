/** The one-off solvers, without blocking the event loop. */
import type { SolutionOf } from "../driver/result.js";
import { type MatrixLike, toSparse } from "../matrix/convert.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { isOperatorLike, type OperatorLike } from "../operator/matrix-free.js";
import { leastSquaresInSteps } from "../solve/least-squares/solve.js";
import {
  checkLeastSquaresOptions,
  type LeastSquaresOptions,
  type LeastSquaresSolution,
  type RectangularOperator,
} from "../solve/least-squares/types.js";
import { checkOptions } from "../solve/options.js";
import { toMassMatrix } from "../solve/inputs.js";
import { toShifts } from "../solve/shifted/inputs.js";
import { checkShiftedOptions } from "../solve/shifted/options.js";
import { solveShiftedInSteps } from "../solve/shifted/solve.js";
import type { Shift, ShiftedOptions, ShiftedSolution } from "../solve/shifted/types.js";
import { solveInSteps } from "../solve/solve.js";
import type { SolveOptions } from "../solve/types.js";
import {
  copyOfBlock,
  packBlock,
  packMatrix,
  snapshot,
  splitControl,
  staysHere,
  withBackend,
  withDenseLists,
  withOwnGuess,
} from "./arguments.js";
import { paced } from "./pace.js";
import { admit, submit } from "./pool.js";
import type { PlainCall } from "./protocol.js";
import { copiedTo, pack } from "./serialise.js";

/** As `solve`. A stored A is solved on a worker thread; a function runs on this one, which yields between steps. */
export async function solveAsync<Given extends MatrixLike | OperatorLike, Sides extends MatrixLike>(
  A: Given,
  B: Sides,
  options: SolveOptions = {},
): Promise<SolutionOf<Given | Sides>> {
  const checked = checkOptions(options);
  if (isOperatorLike(A) || staysHere(checked)) {
    return paced(solveInSteps(snapshot(A), copyOfBlock(B), withOwnGuess(checked))) as Promise<
      SolutionOf<Given | Sides>
    >;
  }
  return onWorker({ kind: "solve" }, () => A as MatrixLike, B, checked);
}

/** As `solveShifted`, on the same threads as `solveAsync`. */
export async function solveShiftedAsync(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: ShiftedOptions = {},
): Promise<ShiftedSolution> {
  const given = checkShiftedOptions(options);
  const list = toShifts(shifts);
  const { mass } = given;
  const checked = mass === undefined || isOperatorLike(mass) ? given : { ...given, mass: snapshot(toMassMatrix(mass)) };
  if (isOperatorLike(A) || staysHere(checked))
    return paced(solveShiftedInSteps(snapshot(A), copyOfBlock(B), list, checked));
  return onWorker({ kind: "shifted", shifts: list }, () => A as MatrixLike, B, checked);
}

/** As `solveLeastSquares`, on the same threads as `solveAsync`. */
export async function solveLeastSquaresAsync<Given extends MatrixLike | RectangularOperator, Sides extends MatrixLike>(
  A: Given,
  B: Sides,
  options: LeastSquaresOptions = {},
): Promise<SolutionOf<Given | Sides, LeastSquaresSolution>> {
  const checked = withOwnGuess(withDenseLists(checkLeastSquaresOptions(options)));
  if (isOperatorLike(A) || staysHere(checked))
    return paced(leastSquaresInSteps(snapshot(A), copyOfBlock(B), checked)) as Promise<
      SolutionOf<Given | Sides, LeastSquaresSolution>
    >;
  return onWorker({ kind: "least-squares" }, () => (A instanceof SparseMatrix ? A : toSparse("A", A)), B, checked);
}

/** In place of B, for a call that has none. A B that the caller has left out must still be refused. */
export const NO_SIDES = Symbol("no right-hand sides");

/** A is converted, and the rest copied, only once the pool has room for the call. */
export function onWorker<Result>(
  head: { kind: PlainCall } | { kind: "shifted"; shifts: unknown },
  matrix: () => MatrixLike,
  B: MatrixLike | typeof NO_SIDES,
  options: Pick<SolveOptions, "backend" | "signal" | "onProgress">,
): Promise<Result> {
  const [control, data] = splitControl(options);
  const transfer = [] as ArrayBuffer[];
  admit();
  const task = {
    ...head,
    A: packMatrix(matrix()),
    B: B === NO_SIDES ? undefined : packBlock(B, transfer),
    options: pack(withBackend(data), copiedTo(transfer)),
  };
  return submit({ task, alone: task, transfer, ...control }) as Promise<Result>;
}
