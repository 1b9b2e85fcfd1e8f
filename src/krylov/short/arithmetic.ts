/** Running a method in another arithmetic than the problem's. */
import { type Block, range } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import type { Iteration, Settled, System } from "../system.js";
import { TOO_COARSE } from "./breakdown.js";

/** Runs on a correction from zero in `space`, which is added to X at the end and whenever the residual is recomputed. */
function* onCorrection(system: System, space: Space, start: (system: System) => Iteration): Iteration {
  const { space: outer, X } = system;
  const all = range(X.columns);
  const D = space.zeros(X.columns);
  const R = space.copyColumns(
    system.R,
    all,
    space.complex === outer.complex ? space.block(X.columns) : space.zeros(X.columns),
  );
  // The outer R has been copied, so its storage serves for converting.
  const addTo = (out: Block, correction: Block): Block =>
    outer.combine(out, [X, 1], [outer.copyColumns(correction, all, system.R), 1]);
  const recompute = (out: Block, columns: readonly number[]): void => {
    addTo(X, D);
    space.clear(D);
    const residual = { ...system.R, columns: columns.length };
    system.recompute!(residual, columns);
    space.copyColumns(residual, range(columns.length), out);
  };
  const finish = (settled: Settled): Settled => {
    addTo(X, D);
    space.releaseAll();
    return settled;
  };

  const iteration = start({
    ...system,
    space,
    X: D,
    R,
    recompute: space.single && system.recompute ? recompute : undefined,
  });
  for (;;) {
    const next = iteration.next();
    if (next.done) return finish(next.value);
    const peek = (out: Block): void => {
      const iterate = space.block(all.length);
      next.value.peek!(iterate);
      addTo(out, iterate);
      space.release(iterate);
    };
    yield { ...next.value, peek, settle: () => finish(next.value.settle!()) };
  }
}

/** For a real system. The real part of a complex x has a residual that is no larger. */
export function inComplexArithmetic(system: System, start: (system: System) => Iteration): Iteration {
  return onCorrection(system, system.space.scope(true), start);
}

/** Below this the squares of a residual's entries leave the range of single precision. */
const LEAST_NORM = 1e-12;

/** A run in single precision earns another if it brings the true residual down by this factor. */
const LEAST_GAIN = 100;

/** Iterative refinement by runs in single precision, for as long as each gains enough. The rest is done in double. */
export function inMixedPrecision(start: (system: System) => Iteration): (system: System) => Iteration {
  /** For some columns, the largest residual, in multiples of its target, from which a run may be in single precision. */
  const limits = new WeakMap<object, number>();
  /** The columns whose recurrence has not survived a replaced residual. Their runs end where they would try again. */
  const fragile = new WeakSet<object>();
  return function* (system) {
    const { attempt, norms, targets } = system;
    const worst = Math.max(...norms.map((norm, j) => norm / targets[j]));
    const single =
      worst <= (limits.get(attempt) ?? Infinity) &&
      system.recompute !== undefined &&
      norms.every((norm, j) => norm < 1e6 && (norm > 1e4 * LEAST_NORM || targets[j] > LEAST_NORM));
    limits.set(attempt, single && worst < Infinity ? worst / LEAST_GAIN : -1);
    if (!single) return yield* start(system);
    targets.forEach((target, j) => (targets[j] = Math.max(target, LEAST_NORM)));
    // A failure here says nothing about double precision.
    const optimistic = (settled: Settled): Settled => {
      if (settled.breakdown === TOO_COARSE) fragile.add(attempt);
      return { eigenvalues: settled.eigenvalues };
    };
    const recompute = fragile.has(attempt) ? undefined : system.recompute;
    const iteration = onCorrection({ ...system, recompute }, system.space.scope(undefined, true), start);
    for (;;) {
      const next = iteration.next();
      if (next.done) return optimistic(next.value);
      yield { ...next.value, settle: () => optimistic(next.value.settle!()) };
    }
  };
}

/** Applies M to floats in the first run on some columns. The recurrence must hand it vectors of norm about 1. */
export function preconditionedInSingle(start: (system: System) => Iteration): (system: System) => Iteration {
  const tried = new WeakSet<object>();
  return function* (system) {
    const { space, M, attempt } = system;
    if (!M || tried.has(attempt)) return yield* start(system);
    tried.add(attempt);
    const apply = (X: Block, Y: Block): void => {
      const work = space.scope(X.complex, true);
      const floats = work.block(X.columns);
      M.apply(work.copy(X), floats);
      space.copy(floats, Y);
      work.releaseAll();
    };
    // A failure here says nothing about double precision.
    const iteration = start({ ...system, M: { apply } });
    for (;;) {
      const next = iteration.next();
      if (next.done) return { ...next.value, breakdown: undefined };
      yield next.value;
    }
  };
}
