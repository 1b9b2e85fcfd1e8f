/** `createSolver`, without blocking the event loop. */
import type { SolutionOf } from "../driver/result.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { From } from "../matrix/real.js";
import type { OperatorLike } from "../operator/matrix-free.js";
import { toSquare } from "../solve/inputs.js";
import { checkOptions, checkOverrides } from "../solve/options.js";
import { type UpdateOptions, updatePolicy } from "../solve/solver.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import { SolverCalls } from "./calls.js";
import { FollowedMatrix, type NewMatrix } from "./followed.js";
import { openHost } from "./host.js";

/** A `Solver` whose calls return promises. They run one after another, in the order in which they were made. */
export class AsyncSolver {
  readonly #calls: SolverCalls;

  /** @internal */
  constructor(calls: SolverCalls) {
    this.#calls = calls;
  }

  /** Solves AX = B. The options hold for this call alone. */
  async solve<Self extends AsyncSolver, Sides extends MatrixLike>(
    this: Self,
    B: Sides,
    options: CallOptions = {},
  ): Promise<SolutionOf<Self | Sides>> {
    return this.#calls.solve(B, () => checkOverrides(options)) as Promise<SolutionOf<Self | Sides>>;
  }

  /** Changes the matrix, as `Solver.update` does. */
  async update(A: NewMatrix, options: UpdateOptions = {}): Promise<void> {
    return this.#calls.update(() => ({ A, policy: updatePolicy(options) }));
  }

  /** A copy of the recycled vectors, if there are any. */
  async recycled(): Promise<DenseMatrix | undefined> {
    return this.#calls.ask({ name: "recycled" }) as Promise<DenseMatrix | undefined>;
  }

  /** Lets go of all memory, once the calls made so far have ended. */
  async dispose(): Promise<void> {
    return this.#calls.dispose();
  }

  /** Disposes of it at the end of the block of `await using solver = await createSolverAsync(A)`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }
}

/** As `createSolver`. A solver for a stored A lives on a worker thread. */
export async function createSolverAsync<Given extends MatrixLike | OperatorLike>(
  A: Given,
  options: SolveOptions = {},
): Promise<From<Given, AsyncSolver>> {
  const checked = checkOptions(options);
  const matrix = new FollowedMatrix(A, toSquare);
  const host = await openHost("solve", matrix.held, checked);
  return new AsyncSolver(new SolverCalls(host, matrix)) as From<Given, AsyncSolver>;
}
