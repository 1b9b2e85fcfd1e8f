/**
 * Conjugate gradients (Hestenes and Stiefel 1952), for any coupling of the columns. The block form of Windisch 2012,
 * Algorithms 1 to 3, solves with Rᴴ R and fails on that thesis's own example; ζ is the remedy of Dubrulle 2001.
 */
import type { Coupled } from "../krylov/coupling/coupled.js";
import type { Recurrence } from "../krylov/coupling/run.js";
import { minus } from "../krylov/coupling/scalars.js";

export function* cg(space: Coupled): Recurrence {
  const { R } = space;
  const Q = space.scratch();
  const Z = space.system.M ? Q : R; // M⁻¹R is needed only while A P is not
  const P = space.copy(space.precondition(R, Z));
  let [rho] = space.inner([R, Z]);
  for (;;) {
    space.requirePositive(rho, "the preconditioner is not positive definite");
    const [curvature] = space.inner([P, space.multiply(P, Q)]);
    space.requirePositive(curvature, "the matrix is not positive definite");
    const alpha = space.solve(curvature, rho);
    space.set(R, [R, 1], [Q, minus(alpha)]);
    space.advanceLater([P, alpha]);
    space.track();
    const zeta = space.normalise();
    yield;

    if (space.space.single) space.realign();
    const [next] = space.inner([R, space.precondition(R, Z)]);
    space.advance();
    space.set(P, [Z, 1], [P, space.solve(rho, space.times(space.adjoint(zeta), next))]); // P = Z + P ρ⁻¹ζᴴρ′
    rho = next;
  }
}
