/** The inverses of A − σM: by factors, which share one analysis and count the eigenvalues below σ, or by inner solves. */
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { AnalysisCache } from "../../direct/symbolic.js";
import { shiftedMatrix } from "../../matrix/shift.js";
import { Pencil } from "../../operator/pencil.js";
import { Arena } from "../../space/arena.js";
import { factored, type Inverse, solved } from "../run/inverse.js";
import type { EigenProblem } from "./problem.js";
import type { Runner } from "./runner.js";

/** How often a shift is moved off an eigenvalue. Each move is 30 times the last. */
const MOST_NUDGES = 6;

export interface Shifted extends Inverse {
  readonly shift: Complex;
}

export class Shifts {
  private readonly analyses = new AnalysisCache();

  /** Factors need stored matrices and compiled kernels. */
  constructor(
    private readonly problem: EigenProblem,
    private readonly runner: Runner,
    readonly byFactors: boolean,
    private readonly careful: boolean = false,
  ) {}

  at(shift: Complex): Shifted {
    const { problem, runner, analyses, careful } = this;
    const { A, M, space, hermitian, complex } = problem;
    if (!this.byFactors) return { ...solved(new Pencil(A, M, complex).assembled(shift), problem, runner), shift };
    const room = new Arena(space.backend);
    const S = shiftedMatrix(A.assembled!.whole!.matrix, shift, M?.assembled!.whole!.matrix, room.zeros);
    return { ...factored(S, space, runner, { hermitian, analyses, careful, room }), shift };
  }

  /** At the point, or if that is an eigenvalue a little way off: first by `step`, which may be negative. */
  beside({ re, im }: Complex, step: number): Shifted {
    for (let nudges = 0; nudges <= MOST_NUDGES; nudges++) {
      const shifted = this.at({ re: re + (nudges && step * 30 ** (nudges - 1)), im });
      if (!shifted.singular) return shifted;
      shifted.release();
    }
    const cause = "A and mass have a null vector in common, so every number is an eigenvalue.";
    throw new InputError("ERR_ZERO_PIVOT", `${cause} Remove the unknowns that have neither stiffness nor mass.`);
  }

  /** The negative eigenvalues of A − σM, at a σ that is the point or `beside` it. */
  count(point: number, step: number): { point: number; negative: number } {
    const shifted = this.beside({ re: point, im: 0 }, step);
    shifted.release();
    return { point: shifted.shift.re, negative: shifted.negative! };
  }
}
