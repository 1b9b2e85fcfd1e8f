/** A solver in the place of a preconditioner. */
import { type LinearMap, range } from "../backend/block.js";
import type { Space } from "../backend/space.js";
import { DenseMatrix } from "../matrix/dense.js";
import type { Bindable } from "../matrix/shift.js";
import type { Monitor } from "./monitor.js";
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
  readonly label = "solver";

  /** With a `monitor`, the inner solves count among its products and keep to its limit. */
  constructor(
    private readonly session: () => Session,
    private readonly monitor?: Monitor,
  ) {}

  get rows(): number | undefined {
    return this.session().A.rows;
  }

  get complex(): boolean {
    return this.session().complex;
  }

  bind(space: Space): LinearMap {
    return {
      apply: (X, Y) => {
        const B = new DenseMatrix(X.rows, X.columns, X.complex);
        space.store(X, B);
        const session = this.session();
        const { monitor } = this;
        const options = { ...session.options, ...(monitor && { maxMatvecs: monitor.productsLeft }) };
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
