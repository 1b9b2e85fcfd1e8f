/** A solver in the place of a preconditioner. */
import { type LinearMap, range } from "../space/block.js";
import type { Space } from "../space/space.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { Bindable, Ledger } from "../matrix/shift.js";
import { finishSteps, type Session } from "./session.js";

const sessions = new WeakMap<object, () => Session>();

export function registerSolver(solver: object, session: () => Session): void {
  sessions.set(solver, session);
}

/** How to reach the session of a `Solver`, and undefined for anything else. */
export function sessionOf(value: unknown): (() => Session) | undefined {
  return typeof value === "object" && value !== null ? sessions.get(value) : undefined;
}

export class InnerSolver implements Bindable {
  /** A solver on the outer solve's own matrix `counts` its products there, and keeps to the limit on them. */
  constructor(
    private readonly session: () => Session,
    private readonly counts: boolean = false,
  ) {}

  get rows(): number | undefined {
    return this.session().A.rows;
  }

  get complex(): boolean {
    return this.session().complex;
  }

  bind(space: Space, ledger?: Ledger): LinearMap {
    return {
      apply: (X, Y) => {
        const B = new DenseMatrix(X.rows, X.columns, X.complex);
        space.store(X, B);
        const session = this.session();
        const monitor = this.counts ? ledger : undefined;
        const options = {
          ...session.options,
          ...(monitor && {
            maxMatvecs: Math.min(session.options.maxMatvecs ?? Infinity, monitor.productsLeft - X.columns),
          }),
        };
        const { solution } = finishSteps(session.solveFrom(B, undefined, options, false));
        if (monitor) monitor.matvecs += solution.matvecs;
        space.load(solution.x, range(X.columns), Y);
        // An inner solve that gained nothing gives zero, on which the outer method would break down.
        const useless = range(X.columns).filter((j) => solution.columns[j].residual >= 1);
        space.copyColumns(X, useless, Y, useless);
      },
    };
  }
}
