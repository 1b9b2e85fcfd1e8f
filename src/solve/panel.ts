/** The driver: runs a method on some columns, and alone decides, from B − AX, what has become of each. */
import { type Block, type LinearMap, range } from "../space/block.js";
import type { Space } from "../space/space.js";
import { FusedPass } from "../space/fused.js";
import type { RecycledSpace } from "../krylov/recycled.js";
import type { Coupling, Step, System } from "../krylov/system.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { Footprint, Plan } from "../methods/method.js";
import type { Random } from "../base/random.js";
import type { Horizon } from "./auto/ladder.js";
import { Column, hasProgressed, PATIENCE, type Run } from "./column.js";
import type { Monitor } from "./monitor.js";

/** A method with its options and its preconditioner. */
export interface Stage extends Omit<Plan, keyof Footprint> {
  readonly coupling: Coupling;
  readonly M: LinearMap | undefined;
  /** If given, another stage follows this one. */
  readonly horizon?: Horizon;
}

/** The right-hand sides, and when each counts as solved. */
export interface Demands {
  readonly B: DenseMatrix;
  readonly tolerances: ArrayLike<number>;
  readonly absoluteTolerances: ArrayLike<number>;
  /** ‖A‖ where the stop rule is the backward error, and otherwise 0. */
  readonly matrixNorms?: ArrayLike<number>;
  readonly keepsProportions?: boolean;
}

export interface Problem extends Demands {
  readonly space: Space;
  readonly A: LinearMap;
  /** The result. While a panel is at work, its columns here hold the best x so far, in the panel's units. */
  readonly x: DenseMatrix;
  readonly recycled: RecycledSpace;
  readonly monitor: Monitor;
  readonly random: Random;
}

/** An iterate whose residual is this many times that of the best one is given up for that one. */
const ASTRAY = 1e3;

/** Some columns of B, each scaled by a power of two, which is exact, so that no method meets extreme units. */
export function loadScaled(
  space: Space,
  { B: given, tolerances, absoluteTolerances, matrixNorms, keepsProportions }: Demands,
  indices: readonly number[],
): { B: Block; units: Float64Array; norms: Float64Array; targets: ((size: number) => number)[] } {
  const B = space.load(given, indices);
  const exponents = space.norms(B).map((norm) => Math.max(-1000, Math.min(1000, Math.floor(Math.log2(norm)))));
  // A global method weighs columns by their size, so those of like size keep their proportions.
  const [top, step] = [Math.max(...exponents), keepsProportions ? 6 : 1];
  const units = exponents.map((exponent) => 2 ** (top - step * Math.floor((top - exponent) / step)));
  const norms = space.norms(space.combine(B, [B, units.map((unit) => 1 / unit)]));
  const targets = indices.map((index, j) => (size: number): number => {
    const scale = norms[j] + ((matrixNorms?.[index] ?? 0) * size || 0);
    return Math.max(tolerances[index] * Math.min(scale, Number.MAX_VALUE), absoluteTolerances[index] / units[j]);
  });
  return { B, units, norms, targets };
}

/** Some columns of the panel at work: an iterate, and its true residual. */
interface Active {
  columns: Column[];
  X: Block;
  R: Block;
}

export class Panel {
  readonly columns: Column[];
  private readonly space: Space;
  private readonly monitor: Monitor;
  private readonly B: Block;
  /** The guess and its residual, until the first attempt takes them. */
  private guess: Active | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly indices: readonly number[],
    /** A guess whose residual is more than `limit` times ‖b‖ is set aside. */
    guess: { x0: DenseMatrix; limit: number } | undefined,
  ) {
    const space = (this.space = problem.space.scope());
    this.monitor = problem.monitor;
    const { B, units, norms, targets } = loadScaled(space, problem, indices);
    this.B = B;
    this.columns = indices.map((_, j) => new Column(j, units[j], norms[j], targets[j]));
    if (guess) this.adoptGuess(space.load(guess.x0, indices), guess.limit);
    else for (const column of this.columns) column.begin(column.rhsNorm);
  }

  /** Gives each column a status. Yields after each step. */
  *solve(stage: Stage): Generator<void, void, void> {
    const open = this.columns.filter(({ status }) => !status);
    yield* this.attempt(stage, open);
    // A column that cannot be solved may have held back those coupled to it, so each gets a try on its own.
    const stuck = open.filter(({ status }) => status === "stagnated" || status === "breakdown");
    if (stage.coupling === "columnwise" || stage.horizon || stuck.length < 2) return;
    for (const column of stuck) yield* this.attempt(stage, [column]);
  }

  /** Runs a method on these columns, from the best x so far, until each has a status. Yields after each step. */
  private *attempt(stage: Stage, columns: Column[]): Generator<void, void, void> {
    const { space, monitor } = this;
    for (const column of columns) column.begin(column.best);
    let active = this.guess;
    this.guess = undefined;
    for (let started = false, retry = false; ; started = true) {
      for (const column of columns) if (column.iterations >= monitor.maxIterations) column.status ??= "limit";
      const unsolved = columns.some(({ status }) => !status);
      const riders = stage.keepsSolved && started ? (active?.columns ?? []) : [];
      const open = columns.filter((column) => !column.status || (column.stillHelps && riders.includes(column)));
      // There must be room for a step and for the residual after it, and for the one before if that is not known.
      const known = active !== undefined || open.every(({ untouched }) => untouched);
      const affordable = monitor.productsLeft >= (known ? 1 : 2) * open.length + (stage.wholeSteps ? open.length : 1);
      if (!unsolved || monitor.aborted || !affordable) break;

      active = active ? this.narrow(active, open) : this.resume(open);
      // A recycling method ends early only if its estimate was wrong, and the likely cause is that A U = C has decayed.
      if (started) this.problem.recycled.invalidate();
      const run: Run = yield* this.run(stage, active, { retry, attempt: columns });
      retry ||= run.breakdown !== undefined || run.stalled === true;
      const { norms, sizes } = this.evaluate(active);
      const better = range(open.length).filter((j) => open[j].judge(norms[j], sizes[j], run, run.hopeless?.[j]));
      this.keep(active, better);
      if (outOfReach(open, stage)) for (const column of open) column.status ??= "stagnated";
      if (open.some((column, j) => (!column.status || column.stillHelps) && !(norms[j] <= ASTRAY * column.best))) {
        space.release(active.X, active.R);
        active = undefined;
      }
    }
    if (active) space.release(active.X, active.R);
    for (const column of columns) column.status ??= monitor.aborted ? "aborted" : "limit";
  }

  /** Takes the best x of each column to the caller's units, and releases the panel's memory. */
  finish(): void {
    const { space } = this;
    for (const { index, unit } of this.columns) space.scaleColumn(this.problem.x, this.indices[index], unit);
    this.monitor.finishPanel(this.columns);
    space.releaseAll();
  }

  /** One run of the method: until it ends, its estimates pass or stall, or a limit is reached. */
  private *run(
    stage: Stage,
    { columns, X, R }: Active,
    history: Pick<System, "retry" | "attempt">,
  ): Generator<void, Run, void> {
    const { monitor, problem } = this;
    const space = this.space.scope();
    const targets = Float64Array.from(columns, (column) => column.aim(column.estimate));
    monitor.reserved += columns.length; // for the residual that follows
    const budget = (): number => monitor.productsLeft;
    const A: LinearMap = {
      apply(V, W) {
        monitor.matvecs += V.columns;
        problem.A.apply(V, W);
      },
    };
    const { random, recycled } = problem;
    const { patience = PATIENCE } = stage;
    const recompute = (out: Block, positions: readonly number[]): void => {
      const some = positions.length < columns.length ? space.pick(X, positions) : X;
      this.residual({ columns: positions.map((j) => columns[j]), X: some, R: out });
      if (some !== X) space.release(some);
    };
    const starts = columns.map(({ estimate }) => estimate);
    const iteration = stage.start({
      space,
      A,
      M: stage.M,
      X,
      R,
      norms: starts,
      targets,
      random,
      recycled,
      ...history,
      recompute,
      budget,
    });

    const [references, lastLook] = [[...starts], [...starts]];
    const followsX = columns.some(({ index }) => problem.matrixNorms?.[this.indices[index]]);
    let [next, cycles, lastProgress] = [iteration.next(), 1, 1];
    while (!next.done) {
      const step = next.value;
      cycles = step.cycles;
      for (const j of step.columns ?? columns.keys()) columns[j].iterations++;
      columns.forEach((column, j) => {
        const open = column.estimate > targets[j];
        if (Number.isFinite(step.norms[j])) column.observe(step.norms[j]);
        if (open && hasProgressed(column.estimate, references[j]))
          [references[j], lastProgress] = [column.estimate, cycles];
      });
      // A backward error depends on ‖x‖, which settles long before the residual does, so a look now and then will do.
      if (followsX && columns.some(({ estimate }, j) => estimate < lastLook[j] / 4)) {
        sizesAt(space, step, X).forEach((size, j) => {
          lastLook[j] = columns[j].estimate;
          if (Number.isFinite(size) && lastLook[j] > targets[j]) targets[j] = columns[j].aim(starts[j], size);
        });
      }
      monitor.record(step.width, columns, this.columns);
      yield;

      const passed = columns.every(({ estimate }, j) => estimate <= targets[j]);
      const limited = budget() < 1 || columns.some(({ iterations }) => iterations >= monitor.maxIterations);
      const stops =
        passed || limited || monitor.aborted || cycles - lastProgress >= patience || outOfReach(columns, stage);
      next = stops ? { done: true, value: step.settle?.() ?? {} } : iteration.next();
    }
    monitor.reserved -= columns.length;
    space.releaseAll();
    monitor.endRun(cycles, next.value);
    return { ...next.value, cycles, patience };
  }

  /** R = B − AX, and the column norms of R and X. The former are infinite where x is not finite. */
  private evaluate({ columns, X, R }: Active): { norms: Float64Array; sizes: Float64Array } {
    const { space } = this;
    // X goes to the caller's units and back, so that any overflow or underflow there shows in the residual.
    const units = columns.map(({ unit }) => unit);
    space.run(new FusedPass().combine(X, [X, units]).combine(X, [X, units.map((unit) => 1 / unit)]));
    const sizes = space.norms(X);
    this.residual({ columns, X, R });
    return { norms: space.norms(R).map((norm, j) => (Number.isFinite(norm + sizes[j]) ? norm : Infinity)), sizes };
  }

  private residual({ columns, X, R }: Active): void {
    const { space, monitor } = this;
    const { A } = this.problem;
    monitor.matvecs += columns.length;
    monitor.residualMatvecs += columns.length;
    this.gather(this.B, columns, R);
    if (A.subtract) A.subtract(X, R);
    else {
      const product = space.block(X.columns);
      A.apply(X, product);
      space.combine(R, [R, 1], [product, -1]);
      space.release(product);
    }
  }

  private adoptGuess(X: Block, limit: number): void {
    const { space, columns } = this;
    const scales = columns.map(({ unit, rhsNorm }) => (rhsNorm > 0 ? 1 / unit : 0));
    const guess = { columns, X: space.combine(X, [X, scales]), R: space.block(columns.length) };
    const { norms, sizes } = this.evaluate(guess);
    const useful = columns.map(({ rhsNorm }, j) => rhsNorm > 0 && norms[j] <= limit * rhsNorm);
    columns.forEach((column, j) => {
      [column.untouched, column.size] = useful[j] ? [false, sizes[j]] : [true, 0];
      column.begin(useful[j] ? norms[j] : column.rhsNorm);
    });
    const useless = range(columns.length).filter((j) => !useful[j]);
    if (useless.length > 0) {
      const zero = space.zeros(1);
      space.copyColumns(
        zero,
        useless.map(() => 0),
        X,
        useless,
      );
      space.release(zero);
    }
    space.copyColumns(this.B, useless, guess.R, useless);
    space.store(X, this.problem.x, this.indices);
    this.guess = guess;
  }

  /** The best x of these columns, with its residual. */
  private resume(columns: Column[]): Active {
    const untouched = columns.every((column) => column.untouched);
    const X = untouched ? this.space.zeros(columns.length) : this.space.load(this.problem.x, this.placesOf(columns));
    const active = { columns, X, R: this.gather(this.B, columns) };
    if (!untouched) this.evaluate(active);
    for (const column of columns) column.estimate = column.best;
    return active;
  }

  private narrow(active: Active, columns: Column[]): Active {
    if (columns.length === active.columns.length) return active;
    const positions = columns.map((column) => active.columns.indexOf(column));
    const [X, R] = [active.X, active.R].map((block) => {
      const narrowed = this.space.pick(block, positions);
      this.space.release(block);
      return narrowed;
    });
    return { columns, X, R };
  }

  private keep({ columns, X }: Active, positions: number[]): void {
    this.space.store(X, this.problem.x, this.placesOf(positions.map((j) => columns[j])), positions);
  }

  private placesOf(columns: Column[]): number[] {
    return columns.map(({ index }) => this.indices[index]);
  }

  private gather(from: Block, columns: Column[], to: Block = this.space.block(columns.length)): Block {
    const indices = columns.map(({ index }) => index);
    return this.space.copyColumns(from, indices, to);
  }
}

/** The column norms of a step's iterate. */
function sizesAt(space: Space, { peek }: Step, X: Block): Float64Array {
  if (!peek) return space.norms(X);
  const iterate = space.block(X.columns);
  peek(iterate);
  const sizes = space.norms(iterate);
  space.release(iterate);
  return sizes;
}

/** Whether at the rate so far the stage would take more steps than its horizon allows. */
function outOfReach(columns: readonly Column[], { horizon }: Stage): boolean {
  return horizon !== undefined && columns.some((column) => column.isOutOfReach(horizon));
}
