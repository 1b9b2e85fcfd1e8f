/** An end of a Hermitian spectrum by LOBPCG, which needs no inverse of A or of M. */
import { InputError, unlessRefused } from "../../base/errors.js";
import { heed } from "../../base/interrupt.js";
import type { Steps } from "../../base/steps.js";
import { checkRoom } from "../../driver/memory.js";
import { Lobpcg } from "../../krylov/eigen/lobpcg.js";
import { NONE, type Preconditioning } from "../../precond/preconditioning.js";
import { range } from "../../space/block.js";
import { checkRows, refuseMixing } from "../inputs.js";
import { choosePreconditioner } from "../preconditioning.js";
import { nestedOn } from "../state.js";
import type { SolveOptions } from "../types.js";
import type { Found } from "./found.js";
import { type EigenProblem, mayEndAtZero } from "./problem.js";
import type { Runner } from "./runner.js";

/** The vectors that it holds for each of its block: [X P W] and its product twice, and the residuals. */
const VECTORS = 15;
/** This share of the least row is added to the diagonal, so that a singular A has a preconditioner too. */
const LIFT = 1e-8;
/** Where A proves indefinite, the lift becomes so many times what it is known to lack. */
const FURTHER = 4;

/** A few more than are wanted, which keeps the last of those from stalling beside the next. */
export const blockFor = (count: number): number => count + Math.max(2, Math.ceil(count / 5));

/** With a `lift`, it is one of our own choice, for A + lift·I. */
function preconditioningFor(
  { A, space }: EigenProblem,
  runner: Runner,
  lift: number,
  given: SolveOptions["preconditioner"],
): Preconditioning {
  const lifted = lift === 0 ? A : A.assembled!.shifted({ re: -lift, im: 0 });
  const { memoryLimit, signal, threads, onSetUp } = runner.options;
  const build = (preconditioner: SolveOptions["preconditioner"]): Preconditioning =>
    choosePreconditioner(
      lifted,
      { preconditioner, memoryLimit, signal, threads, onSetUp },
      nestedOn(lifted, space.workspace),
    );
  if (given !== undefined) return build(given);
  return lift === 0 ? NONE : (unlessRefused(() => build("amg")) ?? unlessRefused(() => build("ic0")) ?? NONE);
}

export function* endByLobpcg(
  problem: EigenProblem,
  found: Found,
  runner: Runner,
  job: {
    readonly sign: number;
    readonly count: number;
    readonly tolerance: number;
    readonly given: SolveOptions["preconditioner"];
  },
): Steps<void> {
  const { space, metric, timesA, timesM, scale, graded } = problem;
  const { sign, count, tolerance, given } = job;
  const width = Math.min(blockFor(count), space.dimension);
  const bytes = VECTORS * width * space.partition.most * (space.complex ? 16 : 8);
  // The norm of a function is learnt on the way.
  const most = graded ? problem.judgedNorm : Infinity;
  const allowed = (value: number, largest: number, norm: number, massNorm: number): number => {
    const backward = 0.5 * tolerance * (Math.min(problem.norm, most) + Math.abs(value) * problem.massNorm) * norm;
    // A backward error says little of an eigenvalue that is small beside ‖A‖.
    return Math.min(backward, Math.max(1e3 * tolerance * largest, 1e-13 * scale) * massNorm);
  };
  let lift = mayEndAtZero(problem, sign) ? LIFT * problem.A.assembled!.facts.leastRow : 0;
  for (let start = runner.startFrom(space, problem.start, width); ;) {
    const { M, memory, polynomial } = preconditioningFor(problem, runner, sign * lift, given);
    if (polynomial)
      throw new InputError(
        "ERR_OPTION",
        "A polynomial is no preconditioner for eigs, which makes its own where that pays",
      );
    heed(runner.options.signal);
    refuseMixing(M);
    checkRows("The preconditioner", M?.rows, { rows: space.rows, columns: count }, "the block of vectors");
    checkRoom(
      `The ${VECTORS * width} vectors of LOBPCG, with its preconditioner,`,
      bytes + (memory?.bytes ?? 0),
      runner.options,
    );
    const T = M?.bind(space, runner.monitor);
    if (T && graded) {
      // This takes the start out of the penalised rows, whose rounding errors would drown all the rest.
      const rough = start;
      T.apply(rough, (start = space.block(width)));
      space.release(rough);
    }
    const engine = new Lobpcg(
      { space, metric, A: timesA, M: timesM, T, sign, need: count, random: runner.random, allowed },
      start,
    );
    space.release(start);
    // A Ritz value beyond the lift shows that the matrix of the preconditioner is indefinite, which would stall the iteration.
    const depth = (): number => -sign * engine.first * problem.massNorm;
    const isTooLow = (): boolean => given === undefined && lift > 0 && depth() > lift;
    const passed = yield* runner.run(
      engine.steps(),
      count,
      ({ misses }) => isTooLow() && misses!.some((miss) => miss > 1),
    );
    const ends = passed || runner.stopped !== undefined;
    // The others have not converged, and would spoil these by mixing with copies of their values.
    start = metric.pick(engine.vectors, range(ends ? count : width));
    engine.release();
    memory?.arena.release();
    if (ends) return void found.add(start);
    lift = FURTHER * depth();
  }
}
