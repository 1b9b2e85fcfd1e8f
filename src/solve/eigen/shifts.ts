/** The inverses of A − σM: by factors, which share one analysis and count the eigenvalues below σ, or by inner solves. */
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { inverseMap, refinedInverse } from "../../direct/factors.js";
import { openFronts } from "../../direct/open/fronts.js";
import { inertiaOf } from "../../direct/open/pivots.js";
import { AnalysisCache } from "../../direct/symbolic.js";
import { shiftedMatrix } from "../../matrix/shift.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { LinearOperator } from "../../operator/operator.js";
import { Pencil } from "../../operator/pencil.js";
import { storedOperator } from "../../operator/stored.js";
import { Arena, bytesIn } from "../../space/arena.js";
import type { LinearMap } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import { InnerSolver } from "../inner.js";
import { SolverState } from "../state.js";
import type { EigenProblem } from "./problem.js";
import type { Runner } from "./runner.js";

export interface Inverse {
  readonly map: LinearMap;
  /** The multiplications of a solve, roughly. */
  readonly cost: number;
  readonly singular: boolean;
  /** The negative eigenvalues of a Hermitian matrix that is factored. */
  readonly negative: number | undefined;
  release(): void;
}

/** Stricter than for a solve, which is refined, and which counts no signs. */
const THRESHOLD = 0.1;
/** Growth beyond this would show in the residuals, unless each solve were refined. */
const MOST_GROWTH = 1e4;
/** The columns that factors are likely to solve, which tells how much an ordering is worth. */
const USUAL_COLUMNS = 150;
/** How often a shift is moved off an eigenvalue. Each move is 30 times the last. */
const MOST_NUDGES = 6;

interface Factoring {
  readonly hermitian: boolean;
  readonly analyses: AnalysisCache;
  /** Whether to refine each solve, whatever the growth. */
  readonly careful?: boolean;
  /** It holds the matrix, and is released with the factors. */
  readonly room?: Arena;
}

export function factored(
  S: SparseMatrix,
  space: Space,
  runner: Runner,
  { hermitian, analyses, careful, room }: Factoring,
): Inverse {
  const operator = storedOperator(S, space.backend, space.threads);
  const resources = { ...runner.resources, analyses, columns: USUAL_COLUMNS };
  const open = openFronts(
    operator.assembled!.whole!,
    { kind: hermitian ? "ldl" : "lu", pivotTolerance: THRESHOLD },
    resources,
  );
  const { factors, fronts, singular, growth, limits } = open;
  const bytes = bytesIn(fronts);
  const scope = space.scope();
  runner.factorisations++;
  runner.held += bytes;
  return {
    map:
      careful || growth > MOST_GROWTH
        ? refinedInverse({ ...factors, solves: 2 }, operator).bind(scope)
        : inverseMap(scope, factors),
    cost: 2 * factors.entries,
    singular,
    negative: hermitian ? inertiaOf(fronts, limits).negative : undefined,
    release() {
      runner.held -= bytes;
      scope.releaseAll();
      open.arena.release();
      room?.release();
    },
  };
}

/** By the automatic choice of `solve`. The relation takes these solves as exact, so they must be well within the tolerance. */
export function solved(
  S: LinearOperator,
  { space, productCost }: Pick<EigenProblem, "space" | "productCost">,
  runner: Runner,
): Inverse {
  const { threads, memoryLimit, signal } = runner.options;
  const options = { tolerance: Math.max(runner.tolerance / 100, 1e-14), threads, memoryLimit, signal };
  const state = new SolverState(S, options, { workspace: space.workspace, sequence: true, regular: true });
  const map = new InnerSolver(() => state).bind(space, runner.monitor);
  return { map, cost: 100 * productCost, singular: false, negative: undefined, release: () => state.release() };
}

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
