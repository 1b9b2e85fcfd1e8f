/** Matrix equations and the exponential, without blocking the event loop. */
import { type MatrixLike, toDense } from "../matrix/convert.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { isOperatorLike, type OperatorLike } from "../operator/matrix-free.js";
import {
  checkLowRankOptions,
  lowRankInSteps,
  type LowRankOptions,
  type LowRankSolution,
} from "../solve/equations/low-rank.js";
import {
  checkEquationOptions,
  equationInSteps,
  type EquationSolution,
  toRightSide,
} from "../solve/equations/sylvester.js";
import { expmInSteps } from "../solve/exponential/expm.js";
import { checkExpmOptions, type ExpmOptions, type ExpmResultFor } from "../solve/exponential/types.js";
import { toMassMatrix, toSquare } from "../solve/inputs.js";
import type { SolveOptions } from "../solve/types.js";
import { copyOfBlock, snapshot, staysHere, withOwnGuess } from "./arguments.js";
import { paced } from "./pace.js";
import { onWorker } from "./solve.js";

function sendEquation(
  A: SparseMatrix,
  right: SparseMatrix | undefined,
  C: MatrixLike,
  given: SolveOptions,
): Promise<EquationSolution> {
  const options = checkEquationOptions(given);
  const side = toRightSide(C, A.rows, (right ?? A).rows, options);
  if (staysHere(options))
    return paced(equationInSteps(snapshot(A), snapshot(right), copyOfBlock(side), withOwnGuess(options)));
  return onWorker({ kind: "equation" }, () => A, side, { ...options, right } as SolveOptions);
}

/** As `solveSylvester`, on the same threads as `solveAsync`. */
export async function solveSylvesterAsync(
  A: MatrixLike,
  B: MatrixLike,
  C: MatrixLike,
  options: SolveOptions = {},
): Promise<EquationSolution> {
  return sendEquation(toSquare("A", A), toSquare("B", B), C, options);
}

/** As `solveLyapunov`, on the same threads as `solveAsync`. */
export async function solveLyapunovAsync(
  A: MatrixLike,
  C: MatrixLike,
  options: SolveOptions = {},
): Promise<EquationSolution> {
  return sendEquation(toSquare("A", A), undefined, C, options);
}

function withOwnMass<Options extends { mass?: MatrixLike }>(options: Options): Options {
  return options.mass === undefined ? options : { ...options, mass: snapshot(toMassMatrix(options.mass)) };
}

/** As `solveLyapunovLowRank`, on the same threads as `solveAsync`. */
export async function solveLyapunovLowRankAsync(
  A: MatrixLike,
  B: MatrixLike,
  options: LowRankOptions = {},
): Promise<LowRankSolution> {
  const checked = withOwnMass(checkLowRankOptions(options));
  if (staysHere(checked)) return paced(lowRankInSteps(snapshot(A), copyOfBlock(toDense("B", B)), checked));
  return onWorker({ kind: "low-rank" }, () => A, B, checked);
}

/** As `expmMultiply`. A stored A goes to a worker thread; a function runs on this one, which yields between steps. */
export async function expmMultiplyAsync<const Options extends ExpmOptions = object>(
  A: MatrixLike | OperatorLike,
  B: MatrixLike,
  options: Options = {} as Options,
): Promise<ExpmResultFor<Options>> {
  const checked = withOwnMass(checkExpmOptions(options));
  if (isOperatorLike(A) || staysHere(checked))
    return paced(expmInSteps(snapshot(A), copyOfBlock(B), checked)) as Promise<ExpmResultFor<Options>>;
  return onWorker({ kind: "exponential" }, () => A as MatrixLike, B, checked);
}
