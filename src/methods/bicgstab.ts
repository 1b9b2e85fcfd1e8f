/** BiCGStab for any coupling of the columns, in the block form of El Guennouni, Jbilou and Sadok 2003. */
import type { Coupled } from "../krylov/coupling/coupled.js";
import { chooseOmega, type OmegaRule } from "../krylov/coupling/omega.js";
import type { Recurrence } from "../krylov/coupling/run.js";
import { minus, scaled } from "../krylov/coupling/scalars.js";
import type { Shadow } from "../krylov/coupling/shadow.js";

export function* bicgstab(space: Coupled, shadow: Shadow, rule: OmegaRule): Recurrence {
  const { R } = space;
  const [D, V, T] = [space.copy(R), space.block(), space.scratch()];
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

    space.multiply(space.precondition(R, MS), T); // T = A M⁻¹S
    const [ofS, ofT] = [R, T].map((X) => shadow.first && space.innerLater(shadow.first, X));
    const omega = chooseOmega(space, T, R, rule);
    space.advance([MS, omega]);
    space.set(R, [R, 1], [T, minus(omega)]); // R = S − ωT
    space.track();
    space.normalise();
    // Taken from S and T, ρ is known before R is, and X, R and D are then all updated in one pass.
    rho = ofS && ofT ? ofS().plus(scaled(ofT(), omega), -1) : shadow.project(R)[0];
    const beta = space.solve(scaled(sigma, omega), rho);
    space.set(D, [R, 1], [D, beta], [V, minus(scaled(beta, omega))]); // D = R + (D − ωV)β
    yield;
    if (space.space.single && space.realign()) [rho] = shadow.project(R);
  }
}
