/** Which way to take, by the cost model. Costs are its nanoseconds. */
import { BLOCK_COST, buildCost, stepCost } from "../../auto/costs.js";
import { guessFactors } from "../../auto/factor-guess.js";
import { MatrixProfile } from "../../auto/profile.js";
import { stepModelFor, stepsOf } from "../../auto/steps.js";
import { isNetwork } from "../../ordering/growth.js";
import { blockFor } from "./preconditioned.js";
import type { EigenProblem } from "./problem.js";
import type { Runner } from "./runner.js";

/** Up to so many rows, all eigenvalues cost less than a search for a few. */
const FEW_ROWS = { hermitian: 120, general: 60 };
/** Dense arithmetic loses the small eigenvalues of a matrix whose rows differ more than this. */
const MOST_GRADING = 1e6;
/** LOBPCG proves nothing, and its steps are uncertain, so it must be so many times cheaper. */
const LOBPCG_HANDICAP = 1.5;

export function suitsDense({ space, hermitian, A, M }: EigenProblem, count: number): boolean {
  const { dimension, workspace } = space;
  const isGraded = [A, M].some(
    (one) => one?.assembled && one.assembled.facts.largest > MOST_GRADING * one.assembled.facts.leastRow,
  );
  return (
    !workspace.partition &&
    !isGraded &&
    (dimension <= FEW_ROWS[hermitian ? "hermitian" : "general"] || 5 * count >= dimension)
  );
}

export interface Prospects {
  /** Of one factorisation, and of all of a search with factors. Infinite if there can be none. */
  readonly factors: number;
  readonly inverting: number;
  /** Infinite unless multigrid suits A. */
  readonly lobpcg: number;
  /** Whether products alone are sure to be slow at the end that is near zero. */
  readonly stiff: boolean;
}

export function prospectsOf({ A, M, space }: EigenProblem, runner: Runner, count: number): Prospects {
  const stored = A.assembled?.whole;
  const none = { factors: Infinity, inverting: Infinity, lobpcg: Infinity };
  if (!stored) return { ...none, stiff: A.assembled !== undefined };
  const { threads, rows, complex } = space;
  const profile = new MatrixProfile(stored);
  const calls = (4 * count + 60) / 8;
  const guess = guessFactors(profile, { calls, columns: 8, threads, optimistic: false });
  const hopeful = isNetwork(stored) ? guessFactors(profile, { calls, columns: 8, threads, optimistic: true }) : guess;
  const room = Math.min(runner.resources.bytes, space.backend.capacity ?? Infinity);
  const possible =
    space.backend.compiled && (!M || M.assembled?.whole) && 2.5 * hopeful.entries * (complex ? 16 : 8) <= room;
  const build = Math.sqrt(guess.build * hopeful.build);
  const inverting =
    2 * build + calls * Math.sqrt(guess.solve * hopeful.solve) + BLOCK_COST * 2 * rows * (8 * calls) ** 2;

  const model = stepModelFor("multigrid", profile);
  const columns = blockFor(count);
  const shape = profile.shapeFor("multigrid");
  const step = stepCost("multigrid", shape, { columns, width: columns, single: false, block: false }, threads);
  const steps = model ? 15 + 1.5 * stepsOf(model, profile).steps : Infinity;
  return {
    ...(possible ? { factors: build, inverting } : none),
    lobpcg:
      LOBPCG_HANDICAP *
      (buildCost("multigrid", shape, threads) + steps * (step + BLOCK_COST * 25 * rows * columns ** 2)),
    stiff: !profile.smallWorld,
  };
}
