import { BlockKrylovError } from "../base/errors.js";
import type { Outcome, Solution, Status } from "./result.js";

/** Some column did not reach its tolerance. `solution` holds the best result. */
export class ConvergenceError<Result = Solution> extends BlockKrylovError {
  declare readonly solution: Result;

  constructor(message: string, solution: Result) {
    super("ERR_NOT_CONVERGED", message);
    // Not enumerable, or logging the error would print all of x.
    Object.defineProperty(this, "solution", { value: solution });
  }
}

/** Returns the solution, or throws it if a column is not solved and the caller has not asked for it back. */
export function deliver(outcome: Outcome, { onFailure }: { onFailure?: "throw" | "return" }): Solution {
  if (outcome.solution.converged || onFailure === "return") return outcome.solution;
  throw new ConvergenceError(explainFailure(outcome), outcome.solution);
}

/** Says which column fared worst, how, and what to try. */
export function explainFailure({ solution, reasons }: Outcome, otherAdvice?: string): string {
  const { columns, method, preconditioner } = solution;
  const failed = columns.filter(({ status }) => status !== "converged");
  const worst = failed.reduce((a, b) => (b.residual > a.residual ? b : a));
  const index = columns.indexOf(worst);
  const stronger = preconditioner === "none" ? "a preconditioner" : "a stronger preconditioner";
  const accounts: Record<Exclude<Status, "converged">, [what: string, advice: string]> = {
    limit: ["reached a limit", `Raise maxIterations or maxMatvecs, try ${stronger}, or go on from this x as x0.`],
    aborted: ["was aborted", "The best x so far can serve as x0."],
    breakdown: [`broke down (${reasons[index]})`, "Check the matrix, or try another method or preconditioner."],
    stagnated: [
      "stagnated",
      worst.residual < 1e-10
        ? "Rounding errors allow no better for this matrix; ask for a larger tolerance."
        : `Try ${stronger} or longer cycles, and check that A is not singular.`,
    ],
  };
  const [what, advice] = accounts[worst.status as keyof typeof accounts];
  return (
    `${method} did not solve ${failed.length} of ${columns.length} column${columns.length === 1 ? "" : "s"}: ` +
    `column ${index} ${what} at a relative residual of ${worst.residual.toExponential(2)} ` +
    `after ${worst.iterations} step${worst.iterations === 1 ? "" : "s"}. ${otherAdvice ?? advice}`
  );
}
