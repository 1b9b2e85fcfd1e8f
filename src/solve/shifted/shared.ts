/** The driver of the shared basis. It trusts estimates only to decide when to stop; the results are checked afterwards. */
import type { Complex } from "../../base/complex.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { Member, ShiftedIteration, ShiftedSystem } from "../../methods/shifted-gmres.js";
import { type LinearMap, range } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import type { Horizon } from "../auto/ladder.js";
import { Column, hasProgressed, PATIENCE } from "../column.js";
import type { Monitor } from "../monitor.js";
import { loadScaled } from "../panel.js";
import type { Steps } from "../session.js";

export interface Family {
  readonly space: Space;
  readonly K: LinearMap;
  readonly pole: Complex | undefined;
  readonly seed: Complex;
  readonly B: DenseMatrix;
  readonly shifts: readonly Complex[];
  readonly tolerances: ArrayLike<number>;
  readonly absoluteTolerances: ArrayLike<number>;
  readonly monitor: Monitor;
  readonly horizon: Horizon | undefined;
  start(system: ShiftedSystem): ShiftedIteration;
}

/** A shift whose residual has grown to this many times ‖b‖ at a cycle's end is given up. */
const DIVERGED = 1e6;

interface Tracked extends Member {
  readonly states: Column[];
  /** The cycle in which some column last made progress. */
  lastProgress: number;
}

/** Solves some columns for all shifts, into `solutions`. Returns each shift's columns, with statuses by estimate. */
export function* solveShared(family: Family, indices: number[], solutions: DenseMatrix[]): Steps<Column[][]> {
  const { monitor, K, pole, seed } = family;
  const space = family.space.scope();
  const { B, units, norms, targets } = loadScaled(space, family, indices);
  let width = 0;
  const members = family.shifts.map((shift): Tracked => {
    const count = B.columns * (shift.im !== 0 && !space.complex ? 2 : 1);
    const states = range(B.columns).map((j) => new Column(j, units[j], norms[j], targets[j]));
    for (const column of states) column.begin(column.rhsNorm);
    const frozen = states.every(({ status }) => status);
    return { shift, columns: range(count, (width += count) - count), norms, frozen, states, lastProgress: 1 };
  });
  const all = members.flatMap(({ states }) => states);
  const X = space.zeros(width);

  const budget = (): number => (pole ? Infinity : monitor.productsLeft);
  const stops = (steps: number): boolean =>
    members.every(({ frozen }) => frozen) ||
    monitor.aborted ||
    monitor.productsLeft < 1 ||
    steps >= monitor.maxIterations;
  let breakdown: string | undefined;
  if (!stops(0)) {
    const iteration = family.start({ space, K, pole, seed, B, X, members, budget });
    let [next, cycles] = [iteration.next(), 1];
    for (let steps = 1; !next.done; steps++) {
      const step = next.value;
      const live = members.filter(({ frozen }) => !frozen);
      for (const member of live) observe(member, step.cycles, step.cycles > cycles, family.horizon);
      cycles = step.cycles;
      monitor.record(
        step.width,
        live.flatMap(({ states }) => states),
        all,
      );
      yield;
      next = stops(steps) ? { done: true, value: step.settle() } : iteration.next();
    }
    monitor.endRun(cycles, next.value);
    breakdown = next.value.breakdown;
  }

  members.forEach(({ columns, states, norms: estimates }, i) => {
    const x = space.pick(X, columns);
    const solution = x.columns > B.columns ? { ...x, complex: true, columns: B.columns } : x;
    space.store(space.combine(solution, [solution, units]), solutions[i], indices);
    space.release(x);
    states.forEach((column, j) => {
      column.reason ??= Number.isFinite(estimates[j]) ? breakdown : "the shifted matrix appears singular";
      column.status ??= monitor.aborted ? "aborted" : column.reason ? "breakdown" : "limit";
    });
  });
  monitor.finishPanel(all);
  space.releaseAll();
  return members.map(({ states }) => states);
}

/** Takes in a step's estimates, and freezes a shift that is solved, has stalled or diverges. */
function observe(member: Tracked, cycle: number, newCycle: boolean, horizon?: Horizon): void {
  const { states, norms } = member;
  states.forEach((column, j) => {
    if (column.rhsNorm > 0) column.iterations++;
    if (Number.isFinite(norms[j])) column.observe(norms[j]);
    if (column.best > column.target && hasProgressed(norms[j], column.best))
      [column.best, member.lastProgress] = [norms[j], cycle];
  });
  const solved = states.every((column, j) => norms[j] <= column.aim(column.rhsNorm));
  const diverged = newCycle && states.some(({ rhsNorm }, j) => norms[j] > DIVERGED * rhsNorm && rhsNorm > 0);
  const slow = horizon !== undefined && states.some((column) => column.isOutOfReach(horizon));
  member.frozen = solved || diverged || slow || cycle - member.lastProgress >= PATIENCE;
  if (!member.frozen) return;
  for (const column of states) {
    if (diverged) column.reason = "its residual diverged on the shared basis";
    column.status ??= solved ? "converged" : diverged ? "breakdown" : "stagnated";
  }
}
