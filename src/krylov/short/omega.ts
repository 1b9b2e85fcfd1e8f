import { modulus } from "../../base/complex.js";
import type { Block } from "../../space/block.js";
import type { Algebra, Coefficient } from "./algebra.js";
import { entrywise, real } from "./scalars.js";

export interface OmegaRule {
  /** The least cosine between T and R that ω is chosen for. 0 gives the minimal residual. */
  readonly kappa: number;
  /** A constant, in place of any rule. */
  readonly omega?: number;
}

const SAFE_KAPPA = 0.7;

/** The ω of R − ωT, enlarged where it would be too small to keep convergence (Sonneveld and van Gijzen 2008, 4.2). */
export function chooseOmega(space: Algebra, T: Block, R: Block, { kappa, omega }: OmegaRule): Coefficient {
  const products = space.scalars([T, R], [T, T], [R, R]);
  if (omega !== undefined) return entrywise(() => real(omega), products[0]);
  return entrywise(
    (tr, tt, rr) => {
      if (!(tt.re > 0)) return real(0);
      const size = modulus(tr);
      const t = Math.sqrt(tt.re);
      const r = Math.sqrt(Math.abs(rr.re));
      // For a skew-symmetric matrix the minimal-residual ω is zero, and the paper's rule is 0/0.
      const least = size < 1e-10 * t * r ? SAFE_KAPPA : kappa;
      const length = Math.max(size / tt.re, (least * r) / t);
      return size > 0 ? { re: (length * tr.re) / size, im: (length * tr.im) / size } : real(length);
    },
    ...products,
  );
}
