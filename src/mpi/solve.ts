/** The solvers, on a distributed matrix. All ranks make each call, and each gets its own rows of x. */
import { isComplex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import { finishSteps } from "../base/steps.js";
import { deliver, type Outcome } from "../driver/failure.js";
import type { Solution } from "../driver/result.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { findEigenpairs } from "../solve/eigen/eigs.js";
import { deliverSpectrum } from "../solve/eigen/runner.js";
import { checkEigsOptions, type EigsOptions, type EigsResultFor } from "../solve/eigen/types.js";
import { checkOptions, checkOverrides } from "../solve/options.js";
import { toShifts } from "../solve/shifted/inputs.js";
import { checkShiftedOptions } from "../solve/shifted/options.js";
import { deliverFamily, solveFamily } from "../solve/shifted/solve.js";
import type { Shift, ShiftedOptions, ShiftedSolution } from "../solve/shifted/types.js";
import { updatePolicy, type UpdateOptions } from "../solve/solver.js";
import { SolverState } from "../solve/state.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import {
  inCommon,
  type Overlap,
  splitOverlap,
  toDistributed,
  toDistributedMass,
  toShare,
  usualMemoryLimit,
  workspaceFor,
} from "./arguments.js";
import type { DistributedMatrix } from "./matrix.js";
import { DistributedOperator } from "./operator.js";
import { agree, together } from "./world.js";

function open(A: DistributedMatrix, given: SolveOptions & Overlap, sequence: boolean): SolverState {
  const [overlap, rest] = splitOverlap(given);
  const options = { memoryLimit: usualMemoryLimit(), ...inCommon(checkOptions(rest), toDistributed(A)) };
  return new SolverState(new DistributedOperator(A, overlap), options, { workspace: workspaceFor(A), sequence });
}

/** A `ConvergenceError` is thrown only afterwards, or it would stop slower ranks before they had their x. */
function run(state: SolverState, B: MatrixLike, overrides: CallOptions = {}): Outcome {
  return finishSteps(state.solve(toShare("B", B, (state.A as DistributedOperator).matrix), overrides));
}

/** Solves AX = B. All ranks call it, each with its own rows of B, and each gets its own rows of x. */
export function solve(A: DistributedMatrix, B: MatrixLike, options: SolveOptions & Overlap = {}): Solution {
  const outcome = together("solve", () => run(open(A, options, false), B));
  return deliver(outcome, options);
}

/** The options of `solveShifted` across ranks. The mass is distributed as A is, or is this rank's rows of a diagonal. */
export type DistributedShiftedOptions = Omit<ShiftedOptions, "mass"> &
  Overlap & { mass?: DistributedMatrix | MatrixLike };

/** Solves (A − σM) X = B for each shift, with the rows shared as for `solve`. */
export function solveShifted(
  A: DistributedMatrix,
  B: MatrixLike,
  shifts: ArrayLike<Shift>,
  options: DistributedShiftedOptions = {},
): ShiftedSolution {
  const outcome = together("solveShifted", () => {
    const [overlap, { mass, ...rest }] = splitOverlap(options);
    if (!agree(mass === undefined)) throw new InputError("ERR_OPTION", "Give mass on all ranks, or on none");
    const list = toShifts(shifts);
    const checked = { memoryLimit: usualMemoryLimit(), ...inCommon(checkShiftedOptions(rest), toDistributed(A)) };
    if (!agree(list)) throw new InputError("ERR_OPTION", "The shifts must be the same on all ranks");
    const { shiftInvert } = checked;
    if (typeof shiftInvert === "object" && !isComplex(shiftInvert) && shiftInvert.solve !== undefined) {
      throw new InputError("ERR_OPTION", "Across ranks, shiftInvert takes a shift and no solve");
    }
    const M = mass === undefined ? undefined : new DistributedOperator(toDistributedMass(mass, A), 0);
    return finishSteps(
      solveFamily(workspaceFor(A), new DistributedOperator(A, overlap), toShare("B", B, A), list, checked, M),
    );
  });
  return deliverFamily(outcome, { onFailure: options.onFailure, signal: options.signal });
}

/** The options of `eigs` across ranks, where the mass is distributed as A is. */
export type DistributedEigsOptions = Omit<EigsOptions, "mass"> & Overlap & { mass?: DistributedMatrix };

/** A few eigenpairs. Each rank gets all the values, and its own rows of the vectors. */
export function eigs<const Options extends DistributedEigsOptions>(
  A: DistributedMatrix,
  options: Options = {} as Options,
): EigsResultFor<Options> {
  const outcome = together("eigs", () => {
    const [overlap, { mass, start, ...rest }] = splitOverlap<DistributedEigsOptions>(options);
    const checked = { memoryLimit: usualMemoryLimit(), ...inCommon(checkEigsOptions(rest), toDistributed(A)) };
    if (!agree([mass === undefined, start === undefined]))
      throw new InputError("ERR_OPTION", "Give mass and start on all ranks, or on none");
    const operands = {
      A: new DistributedOperator(A, overlap),
      M: mass && new DistributedOperator(toDistributedMass(mass, A), overlap),
      start: start === undefined ? undefined : toShare("start", start, A),
    };
    const workspace = workspaceFor(A);
    // Or the end of an inner solve would take back the search's own blocks.
    const end = workspace.begin();
    try {
      return finishSteps(findEigenpairs(workspace, operands, checked));
    } finally {
      end();
    }
  });
  return deliverSpectrum("eigs", outcome, options) as EigsResultFor<Options>;
}

let solversMade = 0;

/** A `Solver` on a distributed matrix. */
export class DistributedSolver {
  #state: SolverState | undefined;
  readonly #name: string;
  #stale = false;

  /** @internal */
  constructor(state: SolverState) {
    [this.#state, this.#name] = [state, `solver ${++solversMade}`];
  }

  /** This rank's rows of the recycled vectors. */
  get recycled(): DenseMatrix | undefined {
    return this.#open().recycled.read();
  }

  solve(B: MatrixLike, options: CallOptions = {}): Solution {
    let outcome: Outcome;
    try {
      outcome = together(`solve of ${this.#name}`, () => {
        const state = this.#open();
        const { matrix, overlap } = state.A as DistributedOperator;
        if (this.#stale) state.reset(new DistributedOperator(matrix, overlap));
        this.#stale = false;
        return run(state, B, inCommon(checkOverrides(options), matrix));
      });
    } catch (error) {
      // The ranks may have been stopped at different steps, and so have learnt different things.
      this.#stale = true;
      this.#state?.recycled.clear();
      throw error;
    }
    return deliver(outcome, { onFailure: options.onFailure ?? this.#state?.options.onFailure, signal: options.signal });
  }

  /** The new matrix must have its rows shared as the old one has. */
  update(A: DistributedMatrix, options: UpdateOptions = {}): void {
    const commit = together(`update of ${this.#name}`, () => {
      const state = this.#open();
      const keep = updatePolicy(options);
      const { matrix, overlap } = state.A as DistributedOperator;
      if (toDistributed(A).starts.join() !== matrix.starts.join()) {
        throw new InputError("ERR_SHAPE", "The new A must give each rank the rows that it had");
      }
      if (!agree(keep)) throw new InputError("ERR_OPTION", "The options must be the same on all ranks");
      return state.prepareUpdate(new DistributedOperator(A, overlap), keep);
    });
    commit();
  }

  dispose(): void {
    this.#state = undefined;
  }

  /** For `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #open(): SolverState {
    const state = this.#state;
    if (!state) throw new InputError("ERR_STATE", "This solver has been disposed of");
    return state;
  }
}

/** A solver for one distributed system after another. All ranks make each call on it. */
export function createSolver(A: DistributedMatrix, options: SolveOptions & Overlap = {}): DistributedSolver {
  return new DistributedSolver(together("createSolver", () => open(A, options, true)));
}
