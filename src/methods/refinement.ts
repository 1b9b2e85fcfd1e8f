/** Iterative refinement (Wilkinson 1963), which is all that good factors need and holds no vectors of its own. */
import type { Iteration, Settled, System } from "../krylov/system.js";

/** Refinement goes on while each step leaves less than this of the residual. */
const RATE = 0.1;

/** How a run ends if R is what `recompute` gave for the last X, so that the check needs no product of its own. */
export const RECOMPUTED: Settled & { readonly recomputed: true } = { recomputed: true };

/**
 * Refines in the first run on some columns, and leaves any later run to the method that `start` begins. The first step
 * takes at least `solves` corrections, since a small residual alone does not make x accurate.
 */
export function refiningFirst(start: (system: System) => Iteration, solves: number): (system: System) => Iteration {
  const refined = new WeakSet<object>();
  return (system) => {
    if (refined.has(system.attempt) || !system.recompute) return start(system);
    refined.add(system.attempt);
    return refine(system, solves);
  };
}

function* refine(system: System, solves: number): Iteration {
  const { space, M, X, fromZero, R, norms: first, targets, recompute, budget } = system;
  const all = first.map((_, j) => j);
  for (let [before, count] = [first as ArrayLike<number>, 1]; budget() >= X.columns; count++) {
    const isFirst = fromZero && count === 1;
    if (isFirst && M!.applyWithin) M!.applyWithin(R, R, X);
    else M!.apply(R, R);
    if (isFirst) space.copy(R, X);
    else space.combine(X, [X, 1], [R, 1]); // X += M⁻¹R
    recompute!(R, all); // R = B − AX
    if (count < solves && budget() >= X.columns) continue;
    const norms = space.norms(R);
    yield { norms, width: X.columns, cycles: 1, settle: () => RECOMPUTED };
    if (all.some((j) => !(norms[j] <= Math.max(RATE * before[j], targets[j])))) break;
    before = norms;
  }
  return {};
}
