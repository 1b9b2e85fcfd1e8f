/** `eigs` and `svds`, without blocking the event loop. */
import type { Steps } from "../base/steps.js";
import { type MatrixLike, toDense, toSparse } from "../matrix/convert.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { isOperatorLike, type OperatorLike } from "../operator/matrix-free.js";
import { eigsInSteps } from "../solve/eigen/eigs.js";
import { svdsInSteps } from "../solve/eigen/svds.js";
import {
  checkEigsOptions,
  checkSvdsOptions,
  type EigsOptions,
  type EigsResult,
  type EigsResultFor,
  type SpectrumOptions,
  type SvdsOptions,
  type SvdsResult,
} from "../solve/eigen/types.js";
import { toMassMatrix } from "../solve/inputs.js";
import type { RectangularOperator } from "../solve/least-squares/types.js";
import { copyOfBlock, snapshot, staysHere } from "./arguments.js";
import { paced } from "./pace.js";
import { NO_SIDES, onWorker } from "./solve.js";

function send<Given, Options extends SpectrumOptions, Result>(
  kind: "eigs" | "svds",
  inSteps: (A: Given, options: Options) => Steps<Result>,
  A: Given,
  given: Options,
): Promise<Result> {
  const options = given.start === undefined ? given : { ...given, start: copyOfBlock(toDense("start", given.start)) };
  if (isOperatorLike(A) || staysHere(options)) return paced(inSteps(snapshot(A), options));
  return onWorker({ kind }, () => (A instanceof SparseMatrix ? A : toSparse("A", A as MatrixLike)), NO_SIDES, options);
}

/** As `eigs`. A stored problem goes to a worker thread; a function runs on this one, which yields between steps. */
export async function eigsAsync<const Options extends EigsOptions>(
  A: MatrixLike | OperatorLike,
  options: Options = {} as Options,
): Promise<EigsResultFor<Options>> {
  const given = checkEigsOptions(options);
  const { mass } = given;
  const checked = mass === undefined || isOperatorLike(mass) ? given : { ...given, mass: snapshot(toMassMatrix(mass)) };
  return send<typeof A, EigsOptions, EigsResult>("eigs", eigsInSteps, A, checked) as Promise<EigsResultFor<Options>>;
}

/** As `svds`, on the same threads as `eigsAsync`. */
export async function svdsAsync(A: MatrixLike | RectangularOperator, options: SvdsOptions = {}): Promise<SvdsResult> {
  return send("svds", svdsInSteps, A, checkSvdsOptions(options));
}
