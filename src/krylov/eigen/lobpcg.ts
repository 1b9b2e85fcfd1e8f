/**
 * LOBPCG (Knyazev 2001), on a basis [X P W] that is kept orthonormal (Hetmaniuk and Lehoucq 2006; Duersch, Shao, Yang
 * and Gu 2018). So no Gram matrix is ever factored, and a direction that has become dependent is simply dropped.
 */
import type { Random } from "../../base/random.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { eigh, qr } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { Basis } from "../basis.js";
import { orthonormalise } from "../orthonormalise.js";
import { type EigenIteration, grow } from "./growth.js";

export interface LobpcgProblem {
  readonly space: Space;
  /** The same space with the inner product of M. */
  readonly metric: Space;
  readonly A: LinearMap;
  readonly M: LinearMap | undefined;
  readonly T: LinearMap | undefined;
  /** 1 for the smallest eigenvalues, and −1 for the largest. */
  readonly sign: number;
  readonly need: number;
  readonly random: Random;
  /** What ‖Ax − λMx‖ may be, given λ, the largest |λ| in the block, ‖x‖ and ‖Mx‖. */
  allowed(value: number, largest: number, norm: number, massNorm: number): number;
}

/** AX and AP are updated and not multiplied, so their rounding errors would add up. */
const STEPS_BETWEEN_PRODUCTS = 30;

export class Lobpcg {
  /** The Ritz value that is wanted most. */
  first = 0;
  /** [X P W], and A times that. Each step writes the next pair from the last. */
  private S: Basis;
  private AS: Basis;
  private spare: [Basis, Basis];
  private readonly width: number;

  constructor(
    private readonly problem: LobpcgProblem,
    start: Block,
  ) {
    const { metric, random } = problem;
    [this.S, this.AS, ...this.spare] = range(4).map(() => new Basis(metric, 3 * start.columns)) as [
      Basis,
      Basis,
      Basis,
      Basis,
    ];
    grow(metric, this.S, metric.copy(start, this.S.next(start.columns)), random);
    this.width = this.S.columns;
  }

  get vectors(): Block {
    return this.S.range(0, this.width);
  }

  *steps(): EigenIteration {
    const { space, A, sign, need } = this.problem;
    const { width } = this;
    // SᴴAS for the columns of S that have their products.
    let known = space.small(0, 0);
    let active = range(width);
    for (let step = 1; ; step++) {
      const { S, AS } = this;
      const first = AS.columns;
      for (let start = first, end; start < S.columns; start = end) {
        end = start < width ? width : S.columns;
        A.apply(S.range(start, end), AS.next(end - start));
        AS.push(end - start);
      }
      const H = known.padded(S.columns, S.columns).assign(space.inner(S.range(), AS.range(first)).adjoint(), first, 0);
      const { values, vectors } = eigh(H.scaleColumns(() => sign));
      // The part of the rest that the step has moved the active columns along, in the other Ritz vectors.
      const others = vectors.columnRange(width);
      const moved = vectors.rowRange(width).pickColumns(active);
      const mix = others.columns > 0 ? qr(others.rowRange(width).adjointTimes(moved)).Q : space.small(0, 0);
      this.advance(vectors.columnRange(0, width), others.times(mix));
      known = space.small(this.S.columns, this.S.columns);
      for (let j = 0; j < width; j++) known.set(j, j, sign * values[j]);
      known.assign(
        mix
          .adjoint()
          .scaleColumns((j) => sign * values[width + j])
          .times(mix),
        width,
        width,
      );

      this.first = sign * values[0];
      const R = space.block(width);
      const misses = this.residuals(
        values.subarray(0, width).map((value) => sign * value),
        R,
      );
      yield { width: S.columns - first, cycles: 1, misses: misses.slice(0, need) };
      active = range(width).filter((j) => misses[j] > 1);
      this.search(R, active);
      if (step % STEPS_BETWEEN_PRODUCTS > 0 && this.S.columns > this.AS.columns) continue;
      this.AS.clear();
      this.S.replace(width, space.gather(this.S.range(width)));
      known = space.small(0, 0);
    }
  }

  release(): void {
    for (const basis of [this.S, this.AS, ...this.spare]) basis.release();
  }

  /** [X P] = S [Y Z], and likewise for AS. */
  private advance(Y: SmallMatrix, Z: SmallMatrix): void {
    const old: [Basis, Basis] = [this.S, this.AS];
    this.spare.forEach((next, k) => {
      next.clear();
      for (const C of [Y, Z].filter(({ columns }) => columns > 0)) {
        this.problem.space.multiply(old[k].range(), C, next.next(C.columns));
        next.push(C.columns);
      }
    });
    [[this.S, this.AS], this.spare] = [this.spare, old];
  }

  /** R = AX − MX diag(values). Returns each column's norm over what that may be. */
  private residuals(values: Float64Array, R: Block): number[] {
    const { space, M, allowed } = this.problem;
    const X = this.vectors;
    M?.apply(X, R);
    const norms = M ? space.norms(X) : values.map(() => 1);
    const massNorms = M ? space.norms(R) : norms;
    space.combine(R, [this.AS.range(0, this.width), 1], [M ? R : X, values.map((value) => -value)]);
    const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return Array.from(space.norms(R), (norm, j) => norm && norm / allowed(values[j], largest, norms[j], massNorms[j]));
  }

  /** Adds W = T R to the basis, for the active columns of R, which it releases. */
  private search(R: Block, active: number[]): void {
    const { space, metric, T } = this.problem;
    const { S } = this;
    const picked = active.length < R.columns ? space.pick(R, active) : R;
    const W = S.next(active.length);
    if (T) T.apply(picked, W);
    else space.copy(picked, W);
    space.release(R, picked);
    S.push(orthonormalise(metric, S.range(), W)?.Q.columns ?? 0);
  }
}
