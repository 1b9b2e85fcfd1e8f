/**
 * Block Lanczos bidiagonalisation with thick restarts (Golub, Luk and Overton 1981; Baglama and Reichel 2006). It keeps
 * A V = U B and Aᴴ U = V Bᴴ + F R Eᴴ, and never forms AᴴA. A has at least as many rows as columns.
 */
import type { Random } from "../../base/random.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { svd } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";
import { Basis } from "../basis.js";
import { type EigenIteration, grow, type KrylovShape, LookSchedule } from "./growth.js";

export interface TallOperator {
  readonly image: Space;
  readonly domain: Space;
  readonly forward: LinearMap;
  readonly backward: LinearMap;
  /** The multiplications in a product with one vector, roughly. */
  readonly cost: number;
}

export interface Triplets {
  readonly sigma: readonly number[];
  readonly U: Block;
  readonly V: Block;
}

/** Those in the span of some orthonormal right vectors, falling. */
export function tripletsIn({ image, domain, forward }: TallOperator, right: Block, random: Random): Triplets {
  const Q = new Basis(image, right.columns);
  forward.apply(right, Q.next(right.columns));
  const { U, sigma, Vh } = svd(grow(image, Q, Q.next(right.columns), random));
  const left = image.multiply(Q.range(), U);
  Q.release();
  return { sigma: Array.from(sigma), U: left, V: domain.multiply(right, Vh.adjoint()) };
}

/** As in krylov-schur.ts. */
const FLOOR = 2e-15;
const LOOK_COST = 100;

export class GolubKahan {
  private readonly U: Basis;
  private readonly V: Basis;
  private readonly B: SmallMatrix;
  private readonly locked: number;
  private done = 0;

  constructor(
    private readonly A: TallOperator,
    private readonly wanted: { readonly smallest: boolean; readonly tolerance: number },
    private readonly shape: KrylovShape,
    locked: Triplets,
    start: Block,
    private readonly random: Random,
  ) {
    this.locked = locked.sigma.length;
    this.U = new Basis(A.image, this.locked + shape.size);
    this.V = new Basis(A.domain, this.locked + shape.size + shape.width);
    this.B = A.domain.small(shape.size, shape.size);
    if (this.locked > 0) this.U.append(locked.U);
    if (this.locked > 0) this.V.append(locked.V);
    grow(A.domain, this.V, A.domain.copy(start, this.V.next(start.columns)), random);
  }

  *steps(): EigenIteration {
    const { A, U, V, B, locked, shape, random, wanted } = this;
    const schedule = new LookSchedule(A.image.dimension + A.domain.dimension, LOOK_COST, 2 * A.cost);
    for (let cycles = 1, before = 0; ;) {
      const F = V.range(locked + this.done);
      const width = F.columns;
      A.forward.apply(F, U.next(width));
      const recent = this.done > 0 ? U.range(locked + before) : undefined;
      B.assign(grow(A.image, U, U.next(width), random, recent).rowRange(locked), 0, this.done);
      A.backward.apply(U.range(locked + this.done), V.next(width));
      before = this.done;
      this.done += width;
      const R = grow(A.domain, V, V.next(width), random, F).rowRange(locked + this.done);

      const full = this.done + shape.width > shape.size;
      const looks = (schedule.isDue(width, this.done) && this.done >= shape.need + width) || full || R.rows === 0;
      const ritz = looks ? this.ritz(this.done) : undefined;
      const residuals = ritz && R.times(ritz.left.rowRange(before)).columnNorms(); // ‖Aᴴu − σv‖
      const floor = ritz ? FLOOR * Math.max(ritz.sigma[0], ritz.sigma.at(-1)!) : 0;
      const missOf = (j: number): number =>
        residuals![j] && residuals![j] / Math.max(wanted.tolerance * ritz!.sigma[j], floor);
      yield { width: 2 * width, cycles, misses: ritz && range(Math.min(shape.need, this.done)).map(missOf) };
      if (!full) continue;
      const kept = this.triplets(shape.keep);
      const frontier = A.domain.copy(V.range(locked + this.done));
      U.replace(locked, kept.U);
      V.replace(locked, kept.V);
      V.replace(V.columns, frontier);
      B.clear();
      kept.sigma.forEach((sigma, j) => B.set(j, j, sigma));
      [this.done, before, cycles] = [kept.sigma.length, 0, cycles + 1];
    }
  }

  /** So many of those that are wanted most. */
  triplets(count: number): Triplets {
    const { A, U, V, locked, done } = this;
    const { sigma, left, right } = this.ritz(Math.min(count, done));
    return {
      sigma,
      U: A.image.multiply(U.range(locked), left),
      V: A.domain.multiply(V.range(locked, locked + done), right),
    };
  }

  release(): void {
    this.U.release();
    this.V.release();
  }

  private ritz(count: number): { sigma: number[]; left: SmallMatrix; right: SmallMatrix } {
    const { U, sigma, Vh } = svd(this.B.view(0, 0, this.done, this.done));
    const order = range(count).map((j) => (this.wanted.smallest ? this.done - 1 - j : j));
    return { sigma: order.map((j) => sigma[j]), left: U.pickColumns(order), right: Vh.adjoint().pickColumns(order) };
  }
}
