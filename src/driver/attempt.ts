/** Runs a method on a panel, again and again from the true residual, until each column has a status. */
import type { Steps } from "../base/steps.js";
import type { Coupling, Step, System } from "../krylov/system.js";
import type { ConfiguredMethod, Footprint } from "../methods/method.js";
import type { Block, LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Column } from "./column.js";
import { iterate, Watch } from "./iterate.js";
import type { Approximation, Panel } from "./panel.js";
import { ASTRAY, type Horizon, type Run, wandering } from "./stall.js";

/** A method with its options, its preconditioner and what it shares with other runs. */
export interface BoundMethod
  extends Omit<ConfiguredMethod, keyof Footprint>, Pick<System, "M" | "random" | "recycled"> {
  readonly coupling: Coupling;
  /** If given, another stage follows this one. */
  readonly horizon?: Horizon;
}

export function* solvePanel(panel: Panel, method: BoundMethod): Steps<void> {
  const open = panel.columns.filter(({ status }) => !status);
  yield* attempt(panel, method, open);
  // A column that cannot be solved may have held back those coupled to it, so each gets a try on its own.
  const stuck = open.filter(({ status }) => status === "stagnated" || status === "breakdown");
  if (method.coupling === "columnwise" || method.horizon || stuck.length < 2) return;
  for (const column of stuck) yield* attempt(panel, method, [column]);
}

/** Goes on from the best x so far. */
function* attempt(panel: Panel, method: BoundMethod, columns: Column[]): Steps<void> {
  const { space } = panel;
  const { monitor } = panel.problem;
  for (const column of columns) column.begin(column.best);
  let active = panel.takeGuess();
  for (let started = false, retry = false; ; started = true) {
    for (const column of columns) if (column.iterations >= monitor.maxIterations) column.status ??= "limit";
    const unsolved = columns.some(({ status }) => !status);
    const riders = method.keepsSolved && started ? (active?.columns ?? []) : [];
    const open = columns.filter((column) => !column.status || (column.stillHelps && riders.includes(column)));
    // There must be room for a step and for the residual after it, and for the one before if that is not known.
    const known = active !== undefined || open.every(({ untouched }) => untouched);
    const affordable = monitor.productsLeft >= (known ? 1 : 2) * open.length + (method.wholeSteps ? open.length : 1);
    if (!unsolved || monitor.aborted || !affordable) break;

    active = active ? panel.narrow(active, open) : panel.resume(open);
    // A recycling method ends early only if its estimate was wrong, and the likely cause is that A U = C has decayed.
    if (started) method.recycled.invalidate();
    const watch = new Watch(open, method.patience, method.horizon);
    const run: Run = yield* runOnce(panel, method, active, watch, { retry, attempt: columns });
    retry ||= run.breakdown !== undefined || run.stalled === true;
    const norms = panel.check(active, run);
    if (watch.outOfReach) for (const column of open) column.status ??= "stagnated";
    if (open.some((column, j) => (!column.status || column.stillHelps) && !(norms[j] <= ASTRAY * column.best))) {
      space.release(active.X, active.R);
      active = undefined;
    }
  }
  if (active) space.release(active.X, active.R);
  for (const column of columns) column.status ??= monitor.aborted ? "aborted" : "limit";
}

/** One run of the method: until it ends, its estimates pass or stall, or a limit is reached. */
function* runOnce(
  panel: Panel,
  { start, M, random, recycled }: BoundMethod,
  { columns, X, R }: Approximation,
  watch: Watch,
  history: Pick<System, "retry" | "attempt">,
): Steps<Run> {
  const { problem, indices } = panel;
  const { monitor } = problem;
  const space = panel.space.scope();
  const A: LinearMap = {
    apply(V, W) {
      monitor.matvecs += V.columns;
      problem.A.apply(V, W);
    },
  };
  const recompute = (out: Block, positions: readonly number[]): void => {
    const some = positions.length < columns.length ? space.pick(X, positions) : X;
    panel.residual({ columns: positions.map((j) => columns[j]), X: some, R: out });
    if (some !== X) space.release(some);
  };
  const [norms, { targets }] = [columns.map(({ estimate }) => estimate), watch];
  const isLost = wandering(norms, space.dimension);
  const budget = (): number => monitor.productsLeft;

  const followsX = columns.some(({ index }) => problem.matrixNorms?.[indices[index]]);
  const lastLook = [...norms];
  const observe = (step: Step): void => {
    watch.observe(step.norms, step.cycles, step.columns);
    // A backward error depends on ‖x‖, which settles long before the residual does, so a look now and then will do.
    if (!followsX || !columns.some(({ estimate }, j) => estimate < lastLook[j] / 4)) return;
    sizesAt(space, step, X).forEach((size, j) => {
      lastLook[j] = columns[j].estimate;
      if (Number.isFinite(size) && lastLook[j] > targets[j]) targets[j] = columns[j].aim(norms[j], size);
    });
  };

  monitor.reserved += columns.length; // for the residual that follows
  const iteration = start({
    space,
    A,
    M,
    X,
    R,
    norms,
    targets,
    random,
    recycled,
    ...history,
    recompute,
    isLost,
    budget,
  });
  const settled = yield* iterate(iteration, [watch], observe, monitor, panel.columns);
  monitor.reserved -= columns.length;
  space.releaseAll();
  return { ...settled, patience: watch.patience };
}

/** The column norms of a step's iterate. */
function sizesAt(space: Space, { peek }: Step, X: Block): Float64Array {
  if (!peek) return space.norms(X);
  const current = space.block(X.columns);
  peek(current);
  const sizes = space.norms(current);
  space.release(current);
  return sizes;
}
