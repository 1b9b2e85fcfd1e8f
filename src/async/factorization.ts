/** `factorize` and `schurComplement`, without blocking the event loop. */
import { InputError } from "../base/errors.js";
import { checkRules, type OptionRules } from "../base/option-rules.js";
import type { LogDeterminant } from "../direct/open/determinant.js";
import type { FactorMatrices } from "../direct/open/matrices.js";
import type { Inertia } from "../direct/open/pivots.js";
import { type MatrixLike, toDense, toSparse } from "../matrix/convert.js";
import { type Indices, toNumbers } from "../matrix/data/lists.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { toOutput } from "../matrix/output.js";
import type { EntryOf, From } from "../matrix/real.js";
import { SparseMatrix } from "../matrix/sparse.js";
import type { Preconditioner } from "../precond/preconditioner.js";
import {
  aborted,
  callRules,
  checkFactorizeOptions,
  type FactorCallOptions,
  type FactorizeOptions,
  type FactorSolveOptions,
  rootRules,
  type SchurOptions,
  schurRules,
  solveRules,
} from "../solve/factors/options.js";
import { schurComplement } from "../solve/factors/schur.js";
import { toSquare } from "../solve/inputs.js";
import { packMatrix, splitControl, withBackend } from "./arguments.js";
import { SolverCalls } from "./calls.js";
import { FollowedMatrix } from "./followed.js";
import { openHost } from "./host.js";
import { admit, submit } from "./pool.js";
import type { Question } from "./protocol.js";
import { workersAllowed } from "./threads.js";

/** A worker sees that a signal has come, but not its reason. */
async function withReason<Result>(call: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    throw (error as InputError).code === ("ERR_ABORTED" as string) ? aborted(signal?.reason) : error;
  }
}

/** A `Factorization` that lives on a worker thread. Its calls run one after another, in the order in which they were made. */
export class AsyncFactorization {
  readonly rows: number;
  readonly complex: boolean;
  readonly #calls: SolverCalls;
  readonly #signal: AbortSignal | undefined;

  /** @internal */
  constructor(calls: SolverCalls, { rows, complex }: SparseMatrix, signal: AbortSignal | undefined) {
    this.rows = rows;
    this.complex = complex;
    this.#calls = calls;
    this.#signal = signal;
  }

  /** Solves AX = B. */
  async solve<Self extends AsyncFactorization, Sides extends MatrixLike>(
    this: Self,
    B: Sides,
    options: FactorSolveOptions = {},
  ): Promise<From<Self | Sides, DenseMatrix>> {
    return this.#apply("solve", toDense("B", B), checkRules(options, solveRules)) as Promise<
      From<Self | Sides, DenseMatrix>
    >;
  }

  /** Factors new values on the same pattern. */
  async refactor(A: MatrixLike, options: FactorCallOptions = {}): Promise<void> {
    const [control, { timeLimit }] = splitControl(checkRules(options, callRules));
    const change = (): { A: SparseMatrix; timeLimit?: number } => ({
      A: A instanceof SparseMatrix ? A : toSparse("A", A),
      timeLimit,
    });
    return withReason(this.#calls.update(change, control), control.signal ?? this.#signal);
  }

  /** The determinant, as its sign and the logarithm of its modulus. */
  async logDeterminant<Self extends AsyncFactorization>(
    this: Self,
    options?: FactorCallOptions,
  ): Promise<LogDeterminant<EntryOf<Self>>> {
    return this.#ask("logDeterminant", options);
  }

  /** The numbers of positive, negative and zero eigenvalues of a Hermitian A. */
  async inertia(options?: FactorCallOptions): Promise<Inertia> {
    return this.#ask("inertia", options);
  }

  /** An estimate of ‖A‖₁‖A⁻¹‖₁ from below. */
  async condition(options?: FactorCallOptions): Promise<number> {
    return this.#ask("condition", options);
  }

  /** The diagonal of A⁻¹. */
  async inverseDiagonal(options?: FactorCallOptions): Promise<Float64Array> {
    return this.#ask("inverseDiagonal", options);
  }

  /** The entries of A⁻¹ at the places where A stores one. */
  async selectedInverse<Self extends AsyncFactorization>(
    this: Self,
    options?: FactorCallOptions,
  ): Promise<From<Self, SparseMatrix>> {
    return this.#ask("selectedInverse", options);
  }

  /** G⁻ᴴZ, where A = GGᴴ is positive definite. */
  async solveRoot<Self extends AsyncFactorization, Sides extends MatrixLike>(
    this: Self,
    Z: Sides,
    options: Omit<FactorSolveOptions, "transpose"> = {},
  ): Promise<From<Self | Sides, DenseMatrix>> {
    return this.#apply("solveRoot", toDense("Z", Z), checkRules(options, rootRules)) as Promise<
      From<Self | Sides, DenseMatrix>
    >;
  }

  /** L, D and U, with the permutations and the scales for which P R A C Q = L D U. */
  async matrices<Self extends AsyncFactorization>(
    this: Self,
    options?: FactorCallOptions,
  ): Promise<FactorMatrices<From<Self, SparseMatrix>>> {
    return this.#ask("matrices", options);
  }

  /** The factors as they are now, to give to any solve as its `preconditioner`. */
  async toPreconditioner(): Promise<Preconditioner> {
    return this.#ask("toPreconditioner");
  }

  /** Lets go of all memory, once the calls made so far have ended. */
  async dispose(): Promise<void> {
    return this.#calls.dispose();
  }

  /** Disposes of them at the end of the block of `await using F = await factorizeAsync(A)`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  #ask<Result>(
    name: Question["name"],
    given: FactorCallOptions = {},
    rules: OptionRules = callRules,
    B?: DenseMatrix,
  ): Promise<Result> {
    const [control, options] = splitControl(checkRules(given, rules));
    return withReason(
      this.#calls.ask({ name, B, options }, control),
      control.signal ?? this.#signal,
    ) as Promise<Result>;
  }

  async #apply(name: Question["name"], B: DenseMatrix, { out, ...options }: FactorSolveOptions): Promise<DenseMatrix> {
    const target = (): DenseMatrix => toOutput(out, B, B.complex || this.complex);
    if (out !== undefined) target();
    const X = await this.#ask<DenseMatrix>(name, options, solveRules, B);
    if (out === undefined) return X;
    const result = target();
    result.data.set(X.data);
    return result;
  }
}

/** As `factorize`. The factors live on a worker thread. */
export async function factorizeAsync<Given extends MatrixLike>(
  A: Given,
  options: FactorizeOptions = {},
): Promise<From<Given, AsyncFactorization>> {
  const checked = checkFactorizeOptions(options);
  const source = A instanceof SparseMatrix ? A : toSquare("A", A);
  const matrix = new FollowedMatrix(source, toSquare);
  const host = await withReason(Promise.resolve(openHost("factors", matrix.held, checked)), checked.signal);
  return new AsyncFactorization(new SolverCalls(host, matrix), source, checked.signal) as From<
    Given,
    AsyncFactorization
  >;
}

/** As `schurComplement`, on a worker thread. */
export async function schurComplementAsync<Given extends MatrixLike>(
  A: Given,
  keep: Indices,
  options: SchurOptions = {},
): Promise<From<Given, DenseMatrix>> {
  const checked = checkRules(options, schurRules);
  if (!workersAllowed()) return schurComplement(A, keep, checked);
  const [control, data] = splitControl(checked);
  admit();
  const task = {
    kind: "schur",
    A: packMatrix(A),
    keep: Array.from(toNumbers("keep", keep)),
    options: withBackend(data),
  } as const;
  return withReason(submit({ task, ...control }), control.signal) as Promise<From<Given, DenseMatrix>>;
}
