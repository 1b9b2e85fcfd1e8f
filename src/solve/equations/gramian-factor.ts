/** A tall Z that grows by columns and stands for ZZᴴ, and the residual of that in Lyapunov's equation. */
import type { Random } from "../../base/random.js";
import { ROUNDOFF } from "../../base/precision.js";
import { tallQr } from "../../krylov/orthonormalise.js";
import { randomBlock } from "../../krylov/random-block.js";
import { type Block, type LinearMap, range, widthOf } from "../../space/block.js";
import { eigh } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import type { Space } from "../../space/space.js";

/** Narrow blocks are joined into ones of so many columns, whose products are not bound by memory. */
const CHUNK = 64;
/** So many rows of a chunk stay in the cache while it is filled. */
const SLICE = 1024;
/** Eigenvalues of a Gram matrix below this share of the largest are rounding errors, and below the second they have few digits. */
export const NOISE = 4 * ROUNDOFF;
const BLURRED = 1e-10;

/** Side by side, in a new block. */
export function joined(space: Space, blocks: readonly Block[]): Block {
  const all = space.block(blocks.reduce((sum, { columns }) => sum + columns, 0));
  for (let row = 0; row < space.rows; row += SLICE) {
    const slice = space.withRows(Math.min(SLICE, space.rows - row));
    const part = (X: Block): Block => ({ ...X, rows: slice.rows, data: X.data.subarray(row * widthOf(X)) });
    let first = 0;
    for (const X of blocks) {
      slice.copyColumns(part(X), range(X.columns), part(all), range(X.columns, first));
      first += X.columns;
    }
  }
  return all;
}

/** The eigenpairs of a Gram matrix, from the largest down. */
export function directionsOf(G: SmallMatrix): { squares: number[]; U: SmallMatrix } {
  const { values, vectors } = eigh(G);
  return { squares: Array.from(values).reverse(), U: vectors.pickColumns(range(G.rows).reverse()) };
}

export const countAbove = (squares: readonly number[], level: number): number =>
  squares.filter((one) => one > level).length;

export interface Compressed {
  /** Its columns are orthogonal, and their norms fall. */
  readonly Z: Block;
  /** ‖ZZᴴ‖ */
  readonly norm: number;
  /** Whether rounding has cut it off above the level that was asked for. */
  readonly isRough: boolean;
}

export class GramianFactor {
  columns = 0;
  private chunks: Block[] = [];
  private loose: Block[] = [];
  private known: { squares: number[]; U: SmallMatrix } | undefined;

  constructor(private readonly space: Space) {}

  /** The Frobenius norm of Z. */
  get norm(): number {
    return Math.hypot(...[...this.chunks, ...this.loose].map((X) => Math.hypot(...this.space.norms(X))));
  }

  /** It takes the block over. */
  append(V: Block): void {
    this.known = undefined;
    this.columns += V.columns;
    this.loose.push(V);
    if (this.loose.reduce((sum, { columns }) => sum + columns, 0) >= CHUNK) this.join();
  }

  replace(Z: Block): void {
    this.release();
    this.append(Z);
  }

  release(): void {
    this.space.release(...this.chunks, ...this.loose);
    [this.chunks, this.loose, this.columns, this.known] = [[], [], 0, undefined];
  }

  /** Without the eigenvalues of ZZᴴ that are below `level`. Those that one Gram matrix cannot resolve take a `careful` second. */
  compress(level: number, careful: boolean): Compressed {
    const { space } = this;
    if (this.columns === 0) return { Z: space.block(0), norm: 0, isRough: false };
    this.join();
    const { squares, U } = (this.known ??= directionsOf(this.gram()));
    const [norm] = squares;
    const isRough = level < NOISE * norm;
    if (!isRough || !careful)
      return { Z: this.times(U.columnRange(0, countAbove(squares, Math.max(level, NOISE * norm)))), norm, isRough };
    const clear = countAbove(squares, BLURRED * norm);
    const rest = U.columnRange(clear);
    const Y = this.times(rest);
    const fine = directionsOf(space.inner(Y, Y));
    space.release(Y);
    const kept = Math.min(countAbove(fine.squares, Math.max(level, NOISE * BLURRED * norm)), space.rows - clear);
    return {
      Z: this.times(U.columnRange(0, clear).beside(rest.times(fine.U.columnRange(0, kept)))),
      norm,
      isRough: false,
    };
  }

  /** As it is. */
  whole(): Block {
    return joined(this.space, [...this.chunks, ...this.loose]);
  }

  private join(): void {
    const { space, loose } = this;
    if (loose.length > 0) this.chunks.push(loose.length === 1 ? loose[0] : joined(space, loose));
    if (loose.length > 1) space.release(...loose);
    this.loose = [];
  }

  /** Its lower triangle. */
  private gram(): SmallMatrix {
    const G = this.space.small(this.columns, this.columns);
    let row = 0;
    this.chunks.forEach((X, k) => {
      let column = 0;
      for (const Y of this.chunks.slice(0, k + 1)) {
        G.assign(this.space.inner(X, Y), row, column);
        column += Y.columns;
      }
      row += X.columns;
    });
    return G;
  }

  private times(C: SmallMatrix): Block {
    const Y = this.space.block(C.columns);
    let row = 0;
    for (const X of C.columns > 0 ? this.chunks : []) {
      if (row === 0) this.space.multiply(X, C.rowRange(0, X.columns), Y);
      else this.space.addProduct(Y, X, C.rowRange(row, row + X.columns));
      row += X.columns;
    }
    return Y;
  }
}

/** The maps of K X Mᴴ + M X Kᴴ = BBᴴ, each with its adjoint. */
export interface LyapunovMaps {
  readonly K: readonly [LinearMap, LinearMap];
  readonly M: readonly [LinearMap, LinearMap];
}

const PROBES = 4;
const MOST_ROUNDS = 12;
/** Subspace iteration ends when the norm grows by less than this. */
const SETTLED = 1.02;

/** ‖BBᴴ − K ZZᴴMᴴ − M ZZᴴKᴴ‖₂, by subspace iteration with Z itself. */
export function residualNorm(space: Space, { K, M }: LyapunovMaps, B: Block, Z: Block, random: Random): number {
  const work = space.scope();
  const product = (map: LinearMap, X: Block): Block => {
    const Y = work.block(X.columns);
    map.apply(X, Y);
    return Y;
  };
  let Q = randomBlock(work, Math.min(PROBES, space.rows), random);
  let norm = 0;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const width = Q.columns;
    const R = work.multiply(B, work.inner(B, Q));
    if (Z.columns > 0) {
      const both = work.multiply(Z, work.inner(Z, joined(work, [product(M[1], Q), product(K[1], Q)])));
      const [first, second] = [K, M].map(([map], k) => product(map, work.pick(both, range(width, k * width))));
      work.combine(R, [R, 1], [first, -1], [second, -1]);
    }
    const factors = tallQr(work, R);
    if (!factors || factors.Q.columns === 0) return (work.releaseAll(), factors ? norm : Infinity);
    const scale = factors.R.norm();
    const unit = factors.R.scaleColumns(() => 1 / scale);
    const next = round > 0 ? scale * Math.sqrt(directionsOf(unit.adjointTimes(unit)).squares[0]) : 0;
    const hasSettled = round > 1 && next < SETTLED * norm;
    [Q, norm] = [factors.Q, Math.max(norm, next)];
    if (hasSettled) break;
  }
  work.releaseAll();
  return norm;
}
