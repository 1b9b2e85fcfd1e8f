/** The kinds of solver that are kept between calls, as the thread that holds one sees them. */
import type { Steps } from "../base/steps.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { factorize } from "../solve/factors/factorization.js";
import type { FactorizeOptions } from "../solve/factors/options.js";
import { createLeastSquaresSolver } from "../solve/least-squares/solver.js";
import type { Posed } from "../solve/least-squares/system.js";
import type { LeastSquaresCallOptions, LeastSquaresOptions } from "../solve/least-squares/types.js";
import { createSolver } from "../solve/solver.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import type { Control } from "./arguments.js";
import type { HeldMatrix } from "./followed.js";
import type { Change, Question, SolverKind } from "./protocol.js";

export interface KeptSolver {
  /** Factors solve at one go, through `ask`. */
  readonly solve: ((B: DenseMatrix, overrides: CallOptions) => Steps<unknown>) | undefined;
  /** With no A, the matrix stays. */
  update(A: HeldMatrix | undefined, change: Change, control?: Control): void;
  ask(question: Question): unknown;
  bytes(): number;
  dispose(): void;
}

function keepSolver(A: HeldMatrix, options: SolveOptions): KeptSolver {
  const solver = createSolver(A, options);
  return {
    solve: (B, overrides) => solver.solveInSteps(B, overrides),
    update: (next, { policy }) => solver.update(next!, { preconditioner: policy }),
    ask: () => solver.recycled,
    bytes: () => solver.bytes,
    dispose: () => solver.dispose(),
  };
}

function keepLeastSquaresSolver(A: HeldMatrix, options: LeastSquaresOptions): KeptSolver {
  const solver = createLeastSquaresSolver(A as Posed["A"], options);
  return {
    solve: (B, overrides) => solver.solveInSteps(B, overrides as LeastSquaresCallOptions),
    update: (next, change) => solver.update({ A: next as Posed["A"], ...change.options }),
    ask: () => undefined,
    bytes: () => solver.bytes,
    dispose: () => solver.dispose(),
  };
}

function keepFactors(A: SparseMatrix, given: FactorizeOptions): KeptSolver {
  const F = factorize(A, given);
  return {
    solve: undefined,
    update: (next, { timeLimit }, control) => F.refactor(next as SparseMatrix, { timeLimit, ...control }),
    ask({ name, B, options }) {
      if (name === "solve" || name === "solveRoot") return F[name](B!, options);
      return name === "recycled" ? undefined : F[name](options);
    },
    bytes: () => F.bytes,
    dispose: () => F.dispose(),
  };
}

export function keep(kind: SolverKind, A: HeldMatrix, options: object): KeptSolver {
  if (kind === "factors") return keepFactors(A as SparseMatrix, options);
  return kind === "solve" ? keepSolver(A, options) : keepLeastSquaresSolver(A, options);
}
