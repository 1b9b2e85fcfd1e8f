/** What kind of matrix A is, as far as that bears on the choice of a route. It costs about as much as one product. */
import { equalsTranspose } from "../direct/balance.js";
import { isHermitian, looksDefinite, looksNegative, type StoredMatrix } from "../operator/stored-matrix.js";
import { isScattered } from "../ordering/bandwidth.js";
import { degreeOf, depthOf, isRagged } from "../ordering/growth.js";
import { findBlockSize, findComponents } from "../precond/multigrid/block-size.js";
import { kindOfNearNullSpace } from "../precond/multigrid/near-null-space.js";
import type { PreconditionerKind, Shape } from "./costs.js";
import { looksLikeFlow } from "./saddle.js";
import { type Signs, signsOf } from "./signs.js";

/**
 * A diffusion has a diagonal that balances entries of the other sign. A solid is definite, with several unknowns at a
 * node, and is not strained by a translation.
 */
export type Physics = "diffusion" | "solid" | "waves" | "other";

export class MatrixProfile {
  readonly signs: Signs;
  readonly scattered: boolean;
  /** Whether it is Hermitian with a diagonal of one sign. */
  readonly definite: boolean;
  #depth: number | undefined;
  #symmetric: boolean | undefined;
  #flow: boolean | undefined;
  #blockSize: number | undefined;
  #physics: Physics | undefined;

  constructor(readonly A: StoredMatrix) {
    [this.signs, this.scattered] = [signsOf(A.matrix), isScattered(A.matrix)];
    this.definite = looksDefinite(A.facts) || looksNegative(A.facts);
  }

  /** It takes a search, which a solver that keeps its preconditioner is spared. */
  get depth(): number {
    return (this.#depth ??= depthOf(this.A));
  }

  get physics(): Physics {
    return (this.#physics ??= this.classify());
  }

  /** Whether it is a saddle point that a field split suits. */
  get isFlow(): boolean {
    return (this.#flow ??= looksLikeFlow(this.A));
  }

  /** The unknowns of a node. */
  get blockSize(): number {
    return (this.#blockSize ??= findBlockSize(this.A.backend, this.A.matrix));
  }

  /** For a wave equation, about the wavelengths across the domain. Otherwise 0. */
  get waves(): number {
    const { signs, depth, A } = this;
    const steady = signs.opposed > 0.75 && signs.sum < 0 && signs.sum > -0.6;
    // A step through a wide stencil goes further.
    return steady ? (Math.sqrt(-signs.sum * Math.max(degreeOf(A) / 7, 1)) * depth) / 4 : 0;
  }

  /** Whether all rows are a few steps apart, as in a social network. Coarse levels and factors then fill in. */
  get smallWorld(): boolean {
    const { rows, entries } = this.A.matrix;
    return this.depth < 1.2 * Math.log2(rows) && entries < 25 * rows;
  }

  /** Whether it looks like a wave equation with A = Aᵀ, on which COCG beats the methods for any matrix. */
  get symmetricWaves(): boolean {
    const { matrix, facts } = this.A;
    return this.physics === "waves" && (matrix.complex ? facts.below === facts.above : isHermitian(facts));
  }

  /** Whether A = Aᵀ. For a complex matrix that takes a pass of its own. */
  get isSymmetric(): boolean {
    return (this.#symmetric ??= equalsTranspose(this.A));
  }

  /** Whether it is Hermitian and diagonally dominant. */
  get dominant(): boolean {
    return this.definite && this.signs.short < 0.02;
  }

  shapeFor(kind: PreconditionerKind): Shape {
    const { A, scattered } = this;
    const { rows, entries, complex } = A.matrix;
    const awkward =
      kind === "split"
        ? !isHermitian(A.facts)
        : kind === "multigrid"
          ? !this.definite && !complex
          : this.definite && this.signs.dominance < -1;
    return { rows, entries, complex, scattered, ragged: isRagged(A), awkward };
  }

  private classify(): Physics {
    const { signs, A } = this;
    if (A.facts.leastDiagonal === 0) return "other";
    if (this.waves > 1) return "waves";
    if (signs.dominance > 0.1 || (signs.opposed >= 0.78 && signs.dominance > -0.3)) return "diffusion";
    // Constants must then be near null vectors, which they are not for shells or edge elements.
    const fields = this.definite ? this.blockSize : 1;
    if (kindOfNearNullSpace(A.backend, A.matrix, fields) === "smoothed") return "other";
    if (signs.opposed >= 0.78 && signs.dominance > -0.7) return "diffusion";
    return fields > 1 || (this.definite && findComponents(A.matrix) > 1) ? "solid" : "other";
  }
}
