/** The messages between the pool and a worker. Fields of type `unknown` are packed. */
import type { SetUpProgress } from "../direct/progress.js";
import type { Progress } from "../driver/result.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { LeastSquaresChanges } from "../solve/least-squares/types.js";
import type { UpdatePolicy } from "../solve/state.js";

export type SolverKind = "solve" | "least-squares" | "factors";

/** What an update brings besides a matrix. Its `options` replace those that the solver was made with. */
export interface Change {
  readonly policy?: UpdatePolicy;
  readonly options?: Omit<LeastSquaresChanges, "A">;
  /** For this update alone. */
  readonly timeLimit?: number;
}

/** A call that leaves a solver's matrix as it is. All but `"recycled"` name a method of a `Factorization`. */
export interface Question<Block = DenseMatrix> {
  readonly name:
    | "recycled"
    | "solve"
    | "solveRoot"
    | "logDeterminant"
    | "inertia"
    | "condition"
    | "inverseDiagonal"
    | "selectedInverse"
    | "matrices"
    | "toPreconditioner";
  readonly B?: Block;
  readonly options?: object;
}

/** How to make a solver, for a worker that does not hold it. */
export interface Recipe {
  readonly id: number;
  readonly kind: SolverKind;
  readonly A: unknown;
  readonly options: unknown;
}

/** The calls that take A, at most one block, and options. */
export type PlainCall = "solve" | "least-squares" | "eigs" | "svds" | "equation" | "low-rank" | "exponential";

export type OneOff =
  | {
      readonly kind: PlainCall;
      readonly A: unknown;
      readonly B: unknown;
      readonly options: unknown;
    }
  | {
      readonly kind: "shifted";
      readonly A: unknown;
      readonly B: unknown;
      readonly shifts: unknown;
      readonly options: unknown;
    };

export type Task =
  | OneOff
  | { readonly kind: "schur"; readonly A: unknown; readonly keep: readonly number[]; readonly options: unknown }
  | { readonly kind: "open"; readonly solver: Recipe }
  | ({ readonly kind: "ask"; readonly solver: Recipe } & Question<unknown>)
  | { readonly kind: "next"; readonly solver: Recipe; readonly B: unknown; readonly options: unknown }
  | { readonly kind: "update"; readonly solver: Recipe; readonly A: unknown; readonly change: unknown };

export const hasSharedMemory = (): boolean => typeof SharedArrayBuffer === "function";

/** The flags of a task: that it is to end, and that it may have the memory that it last claimed. */
export const ABORTED = 0;
export const GRANTED = 1;
export const newFlags = (): Int32Array => new Int32Array(new SharedArrayBuffer(8));

export type Request =
  | {
      readonly task: Task;
      /** Shared memory, as a busy worker reads no messages. */
      readonly flags: Int32Array;
      /** The bytes that it may take without asking. */
      readonly allowance: number;
      readonly progress: boolean;
      readonly setUp: boolean;
    }
  | { readonly dispose: number };

export type Reply =
  | { readonly progress: Progress }
  | { readonly setUp: SetUpProgress }
  | { readonly claim: number }
  /** `held` are the bytes of the task's solver, if it has one. */
  | (({ readonly value: unknown } | { readonly error: unknown }) & { readonly held: number });
