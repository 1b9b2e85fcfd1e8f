/** BiCGStab for any coupling of the columns, in the block form of El Guennouni, Jbilou and Sadok 2003. */
import type { Coupled } from "../krylov/coupling/coupled.js";
import { chooseOmega, type OmegaRule } from "../krylov/coupling/omega.js";
import type { Recurrence } from "../krylov/coupling/run.js";
import { minus, scaled } from "../krylov/coupling/scalars.js";
import type { Shadow } from "../krylov/coupling/shadow.js";

export function* bicgstab(space: Coupled, shadow: Shadow, rule: OmegaRule): Recurrence {
  const { R } = space;
  const [D, V, T] = [space.copy(R), space.block(), space.block()];
  const [MD, MS] = [space.preconditioned(D), space.preconditioned(R)];
  let [rho] = shadow.project(R);
  for (;;) {
    space.orthonormalise(D); // not in the paper: without it dependent columns break the block form
    const [sigma] = shadow.project(space.multiply(space.precondition(D, MD), V)); // V = A M⁻¹D
    const alpha = space.solve(sigma, rho);
    space.set(R, [R, 1], [V, minus(alpha)]); // S = R − Vα
    space.advanceLater([MD, alpha]);
    space.track();
    yield;

    const omega = chooseOmega(space, space.multiply(space.precondition(R, MS), T), R, rule); // T = A M⁻¹S
    space.advance([MS, omega]);
    space.set(R, [R, 1], [T, minus(omega)]); // R = S − ωT
    space.track();
    space.normalise();
    [rho] = shadow.project(R);
    yield;

    const beta = space.solve(scaled(sigma, omega), rho);
    space.set(D, [R, 1], [D, beta], [V, minus(scaled(beta, omega))]); // D = R + (D − ωV)β
  }
}
