/** The shadow space P of IDR(s) and BiCGStab. */
import { type Block, type BlockList, range } from "../../space/block.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import { Basis } from "../basis.js";
import { tallQr } from "../orthonormalise.js";
import { randomBlock } from "../random-block.js";
import type { Coupling } from "../system.js";
import type { Coefficient, Coupled } from "./coupled.js";
import type { ScalarCoupled } from "./scalar-coupled.js";

/** Random in the problem's arithmetic, random and real, led by the first residual, or the caller's columns. */
export type ShadowSource = "random" | "real" | "residual" | DenseMatrix;

export interface Shadow {
  /** At most the s that was asked for: P cannot have more columns than rows. */
  readonly s: number;
  /** P₁, if it is a block like the residual. */
  readonly first?: Block;
  /** Pᵢᴴ X for each i. */
  project(X: Block): Coefficient[];
}

export function createShadow(space: Coupled, coupling: Coupling, wanted: number, given: ShadowSource): Shadow {
  const { system, R } = space;
  const width = coupling === "columnwise" ? 1 : R.columns;
  const s = Math.max(1, Math.min(wanted, Math.floor(space.space.dimension / (coupling === "block" ? width : 1))));
  // The choice that has just failed would most likely fail again.
  const source = system.retry && given !== "real" ? "random" : given;
  const first = source === "residual" ? space.copy(R) : undefined;
  const count = first ? s - 1 : s;
  if (count === 0) return { s, first, project: (X) => space.inner([first!, X]) };

  const drawn =
    typeof source === "string"
      ? randomBlock(space.space, count * width, system.random, space.space.complex && source !== "real")
      : space.space.load(source, range(count * width));
  // Only the range of P matters. Dependent columns stay as they are: the breakdown that follows brings random ones.
  const orthonormal = coupling === "global" ? undefined : tallQr(space.space, space.space.copy(drawn))?.Q;
  const P = orthonormal?.columns === drawn.columns ? orthonormal : drawn;
  const rest = coupling === "global" ? stackedProjection(space, P, count) : projection(space, P, coupling, count);
  if (P !== drawn || coupling === "global") space.space.release(drawn);
  return { s, project: (X) => [...(first ? space.inner([first, X]) : []), ...rest(X)] };
}

/** Under columnwise coupling all columns share the same vectors, so one tall product serves them. */
function projection(space: Coupled, P: Block, coupling: Coupling, count: number): (X: Block) => Coefficient[] {
  const width = P.columns / count;
  return (X) => {
    space.flush();
    const product = space.space.inner(P, X);
    const parts = range(count).map((i) => product.rowRange(i * width, (i + 1) * width));
    return coupling === "block" ? parts : parts.map((row) => (space as ScalarCoupled).fromLive(row));
  };
}

/** Under global coupling each n × p part of P is one long vector. */
function stackedProjection(space: Coupled, P: Block, count: number): (X: Block) => Coefficient[] {
  const width = P.columns / count;
  const basis = new Basis(space.space, P.columns);
  for (let i = 0; i < count; i++) basis.append(P, i * width, (i + 1) * width);
  const rows = P.rows * width;
  const stacked: BlockList = { ...basis.range(), rows, columns: count, widths: new Int32Array(count).fill(1) };
  return (X) => {
    space.flush();
    const product = space.space.inner(stacked, { ...X, rows, columns: 1 });
    return range(count).map((i) => product.rowRange(i, i + 1));
  };
}
