/** The arguments of an async solve, made independent of the caller's arrays and ready for a worker. */
import { host } from "../backend/host.js";
import { InputError } from "../base/errors.js";
import { type MatrixLike, toDense } from "../matrix/convert.js";
import { readerOf } from "../matrix/data/foreign.js";
import { DenseMatrix } from "../matrix/dense.js";
import { isOperatorLike } from "../operator/matrix-free.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { isBuilt } from "../precond/preconditioner.js";
import { stateOf } from "../solve/inner.js";
import { toSquare } from "../solve/inputs.js";
import type { LeastSquaresOptions } from "../solve/least-squares/types.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import { copiedTo, pack, shared, unpack } from "./serialise.js";
import { workersAllowed } from "./threads.js";

export type Control = Pick<CallOptions, "signal" | "onProgress" | "onSetUp">;

/** Options nest no deeper than this, unless they are circular. */
const DEPTH = 8;

/** Whether there is a function or a solver in it, which cannot leave the caller's thread. */
export function holdsCode(value: unknown, depth: number = 0): boolean {
  if (isBuilt(value)) return false;
  if (isOperatorLike(value) || stateOf(value)) return true;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return false;
  if (readerOf(value)) return false;
  if (depth > DEPTH) throw new InputError("ERR_OPTION", "The options contain themselves, or nest too deeply");
  return Object.values(value).some((field) => holdsCode(field, depth + 1));
}

/** Whether a solve must run on the caller's thread, even if A is stored. */
export function staysHere(options: Control = {}): boolean {
  return holdsCode(splitControl(options)[1]) || !workersAllowed();
}

export function splitControl<Options extends Control>(options: Options): [Control, Omit<Options, keyof Control>] {
  const { signal, onProgress, onSetUp, ...rest } = options;
  if (signal && typeof signal.addEventListener !== "function") {
    throw new InputError("ERR_OPTION", "signal must be an AbortSignal");
  }
  return [{ ...(signal && { signal }), ...(onProgress && { onProgress }), ...(onSetUp && { onSetUp }) }, rest];
}

/** The default is settled here, so that a fallback warns once and not in each worker. */
export function withBackend<Options extends Pick<SolveOptions, "backend">>(options: Options): Options {
  return { ...options, backend: options.backend ?? host().usual() };
}

/** The entries of stored matrices are checked by the thread that solves. */
export function packMatrix(A: MatrixLike): unknown {
  return pack(A instanceof SparseMatrix ? A : toSquare("A", A), shared);
}

export function packBlock(B: MatrixLike, transfer: ArrayBuffer[]): unknown {
  return pack(B instanceof DenseMatrix ? B : toDense("B", B), copiedTo(transfer));
}

export function copyOfBlock(B: MatrixLike): DenseMatrix {
  return unpack(packBlock(B, [])) as DenseMatrix;
}

/** Options for a solve on the caller's thread, which reads the guess panel by panel. */
export function withOwnGuess<Options extends CallOptions>(options: Options): Options {
  return options.x0 === undefined ? options : { ...options, x0: copyOfBlock(toDense("x0", options.x0)) };
}

/** A plain array would be searched and packed entry by entry, and would not count among the bytes that wait. */
export function withDenseLists<Options extends Pick<LeastSquaresOptions, "weights" | "damping">>(
  options: Options,
): Options {
  const { weights, damping } = options;
  return {
    ...options,
    ...(weights !== undefined && { weights: toDense("weights", weights) }),
    ...(typeof damping === "object" && { damping: toDense("damping", damping) }),
  };
}

/** A stored matrix as it is now, for a solve on the caller's thread. */
export function snapshot<Given>(A: Given): Given {
  return A instanceof SparseMatrix ? (unpack(packMatrix(A)) as Given) : A;
}
