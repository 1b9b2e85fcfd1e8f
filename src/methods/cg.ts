/**
 * Conjugate gradients (Hestenes and Stiefel 1952), for any coupling of the columns. The block form of Windisch 2012,
 * Algorithms 1 to 3, solves with Rᴴ R and fails on that thesis's own example; ζ is the remedy of Dubrulle 2001.
 */
import type { Algebra, Recurrence } from "../krylov/short/algebra.js";

export function* cg(space: Algebra): Recurrence {
  const { R } = space;
  const Q = space.scratch();
  const Z = space.preconditioned(R, Q); // M⁻¹R is needed only while A P is not
  const P = space.copy(space.precondition(R, Z));
  let [rho] = space.inner([R, Z]);
  for (;;) {
    space.requirePositive(rho, "the preconditioner is not positive definite");
    const [curvature] = space.inner([P, space.multiply(P, Q)]); // Q = A P
    space.requirePositive(curvature, "the matrix is not positive definite");
    space.step(P, Q, space.solve(curvature, rho)); // α = (PᴴQ)⁻¹ρ, X += Pα, R −= Qα
    const zeta = space.normalise();
    yield;

    space.mayReplaceResidual({ P, rho });
    const [next] = space.inner([R, space.precondition(R, Z)]); // ρ′ = Rᴴ M⁻¹R
    space.set(P, [Z, 1], [P, space.solve(rho, space.times(space.adjoint(zeta), next))]); // P = Z + P ρ⁻¹ζᴴρ′
    rho = next;
  }
}
