/**
 * The smallest singular triplets of a stored A that is not wide. The last block of the inverse of K = [δI A; Aᴴ −δI] is
 * −δ(AᴴA + δ²I)⁻¹. So factors of K give shift-and-invert for AᴴA, with the condition of A and not its square.
 */
import { unlessOutOfMemory } from "../../base/errors.js";
import type { Steps } from "../../base/steps.js";
import { AnalysisCache } from "../../direct/symbolic.js";
import { Basis } from "../../krylov/basis.js";
import { type TallOperator, type Triplets, tripletsIn } from "../../krylov/eigen/golub-kahan.js";
import { beside, grow } from "../../krylov/eigen/growth.js";
import type { Transformation } from "../../krylov/eigen/krylov-schur.js";
import { blocks, identity } from "../../matrix/compose.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { type Block, widthOf } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import { factored, type Inverse } from "../run/inverse.js";
import { isDrowned, MOST_PLACEMENTS } from "./finder.js";
import { mayLackCopies, type Runner } from "./runner.js";
import { type Review, runOnce } from "./search.js";

/** δ over ‖A‖: at first, and at least. Later it is this share of the largest value that is wanted. */
const FIRST_DELTA = 1e-5;
const LEAST_DELTA = 1e-13;
const SHARE = 0.01;
const MOST_CORRECTIONS = 4;

export type Stored = TallOperator & { readonly matrix: SparseMatrix; readonly norm: number };

/** For a matrix that is not wide, and its adjoint. */
export function storedTall(matrix: SparseMatrix, adjoint: SparseMatrix, image: Space, domain: Space): Stored {
  const norm = Math.sqrt(largestRowSum(matrix)) * Math.sqrt(largestRowSum(adjoint));
  const maps = { forward: image.sparseMap(matrix), backward: domain.sparseMap(adjoint) };
  return { image, domain, matrix, ...maps, cost: 4 * matrix.entries, norm };
}

function largestRowSum({ rows, rowPointers, values, complex }: SparseMatrix): number {
  const parts = complex ? 2 : 1;
  let largest = 0;
  for (let i = 0, k = 0; i < rows; i++) {
    let sum = 0;
    for (const end = parts * rowPointers[i + 1]; k < end; k++) sum += Math.abs(values[k]);
    largest = Math.max(largest, sum);
  }
  return largest;
}

/** Solves with K for right-hand sides [0; X]. */
class Augmented {
  private readonly whole: Space;

  constructor(
    private readonly A: Stored,
    readonly delta: number,
    readonly inverse: Inverse,
  ) {
    this.whole = A.domain.withRows(A.image.rows + A.domain.rows);
  }

  /** Y = the first block of the solution, or the last. */
  solve(X: Block, Y: Block, block: "first" | "last"): void {
    const { whole, A } = this;
    const B = whole.zeros(X.columns);
    const S = whole.block(X.columns);
    const last = (Z: Block): Block => ({ ...Z, rows: X.rows, data: Z.data.subarray(A.image.rows * widthOf(X)) });
    A.domain.copy(X, last(B));
    this.inverse.map.apply(B, S);
    if (block === "first") A.image.copy({ ...S, rows: Y.rows }, Y);
    else A.domain.combine(Y, [last(S), -this.delta]);
    whole.release(B, S);
  }

  /** δ²(AᴴA + δ²I)⁻¹ */
  transformation(tolerance: number): Transformation {
    const map = { apply: (X: Block, Y: Block): void => this.solve(X, Y, "last") };
    // Values below the rounding of A cannot be told apart.
    const rounding = ((4 * Number.EPSILON * this.A.norm) / this.delta) ** 2;
    const { cost } = this.inverse;
    return { map, selfAdjoint: true, dominant: true, cost, tolerance, rounding, rank: ({ re }) => -re };
  }

  /** σ from θ, which says little of one that is far below δ. */
  valueOf(theta: number): number {
    return this.delta * Math.sqrt(Math.min(Math.max(1 / Math.abs(theta) - 1, 1e-12), 1e24));
  }
}

/** Nothing if the factors do not fit. */
export function* smallestByFactors(
  A: Stored,
  runner: Runner,
  job: { count: number; start: Block | undefined },
): Steps<Triplets | undefined> {
  const { domain, matrix } = A;
  const { count } = job;
  const norm = A.norm || 1;
  const analyses = new AnalysisCache();
  const whole = domain.withRows(matrix.rows + matrix.columns);
  const open = (delta: number): Augmented | undefined => {
    const K = blocks([
      [identity(matrix.rows).scaled(delta), matrix],
      [matrix.adjoint(), identity(matrix.columns).scaled(-delta)],
    ]);
    return unlessOutOfMemory(() => new Augmented(A, delta, factored(K, whole, runner, { hermitian: true, analyses })));
  };
  let { start } = job;
  let V = domain.block(0);
  let K = open(FIRST_DELTA * norm);
  for (let placements = 1, tried = 0, thetas: number[] = []; K && !runner.stopped;) {
    const { delta } = K;
    const isMisplaced: Review = (all, step, shape) => {
      const shown = all.length >= 2 * (shape.need + shape.width) || step.misses!.every((miss) => miss <= 1);
      const isCoarse =
        shown && delta > LEAST_DELTA * norm && K!.valueOf(all[Math.min(count, all.length) - 1].re) < 10 * delta;
      return V.columns === 0 && placements < MOST_PLACEMENTS && (isCoarse || isDrowned(all, step, shape));
    };
    const need = V.columns === 0 ? count : Math.min(count, 8);
    const run = yield* runOnce(domain, { space: domain, basis: V }, runner, K.transformation(runner.tolerance), {
      need,
      start,
      review: isMisplaced,
    });
    start = run.passed || runner.stopped ? undefined : run.vectors;
    if (start) {
      const last = K.valueOf(run.thetas[Math.min(count, run.thetas.length) - 1].re);
      K.inverse.release();
      [K, placements] = [open(Math.max(SHARE * last, LEAST_DELTA * norm)), placements + 1];
      continue;
    }
    V = beside(domain, V, run.vectors);
    thetas = [...thetas, ...run.thetas.slice(0, need).map(({ re }) => -re)].sort((a, b) => a - b).slice(0, count);
    if (
      V.columns === domain.rows ||
      !mayLackCopies(thetas, (tried += run.width), thetas.at(-1)!, -1e-6 * thetas.at(-1)!)
    )
      break;
  }
  const triplets = K && withLeftVectors(A, K, V, runner);
  K?.inverse.release();
  return triplets;
}

export function joined({ image, domain }: TallOperator, old: Triplets, added: Triplets): Triplets {
  return { sigma: [...old.sigma, ...added.sigma], U: beside(image, old.U, added.U), V: beside(domain, old.V, added.V) };
}

/** Av / σ has rounding errors of ε‖A‖ / σ, and for a null vector is nothing else. Solves with K take those out. */
function withLeftVectors(A: Stored, K: Augmented, right: Block, runner: Runner): Triplets {
  const { image, domain, backward, norm } = A;
  const count = right.columns;
  const { sigma, U, V } = tripletsIn(A, right, runner.random);
  const Q = new Basis(image, count);
  const E = domain.block(count);
  for (let corrections = 0; corrections < MOST_CORRECTIONS; corrections++) {
    backward.apply(U, E);
    domain.combine(E, [E, 1], [V, sigma.map((value) => -value)]); // E = AᴴU − VΣ
    if (Math.max(...domain.norms(E)) <= 0.1 * runner.tolerance * norm) break;
    Q.clear();
    K.solve(E, Q.next(count), "first");
    // The columns are in falling order, so the doubtful ones give way to the others.
    grow(image, Q, image.combine(Q.next(count), [U, 1], [Q.next(count), -1]), runner.random);
    image.copy(Q.range(), U);
  }
  Q.release();
  return { sigma, U, V };
}
