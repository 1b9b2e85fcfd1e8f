/** The driver: runs a method on some columns, and alone decides, from B − AX, what has become of each. */
import { type Block, type LinearMap, range } from "../backend/block.js";
import type { Space } from "../backend/space.js";
import { Sweep } from "../backend/sweep.js";
import type { Coupling, Iteration, Step, System } from "../krylov/system.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { Random } from "../random.js";
import { Column, hasProgressed, PATIENCE } from "./column.js";
import type { Monitor } from "./monitor.js";

/** A method with its options and its preconditioner. */
export interface Stage {
  readonly coupling: Coupling;
  readonly M: LinearMap | undefined;
  start(system: System): Iteration;
}

export interface Problem {
  readonly space: Space;
  readonly A: LinearMap;
  readonly B: DenseMatrix;
  readonly x0: DenseMatrix | undefined;
  readonly tolerances: ArrayLike<number>;
  readonly absoluteTolerances: ArrayLike<number>;
  readonly monitor: Monitor;
  readonly random: Random;
}

/** An iterate whose residual is this many times that of the best one is given up for that one. */
const ASTRAY = 1e3;
/** A guess whose residual is this many times ‖b‖ has no digit of the solution in it. */
const USELESS_GUESS = 1e15;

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
  private readonly best: Block;
  /** The guess and its residual, until the first attempt takes them. */
  private guess: Active | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly indices: readonly number[],
  ) {
    const space = (this.space = problem.space.scope());
    this.monitor = problem.monitor;
    // Each column is scaled by a power of two, which is exact, so that no method meets extreme or unequal units.
    const B = (this.B = space.load(problem.B, indices));
    const units = space.norms(B).map((norm) => 2 ** Math.max(-1000, Math.min(1000, Math.floor(Math.log2(norm || 1)))));
    const scales = units.map((unit) => 1 / unit);
    const norms = space.norms(space.combine(B, [B, scales]));
    this.columns = indices.map((index, j) => {
      const target = Math.max(problem.tolerances[index] * norms[j], problem.absoluteTolerances[index] * scales[j]);
      return new Column(j, units[j], norms[j], target);
    });
    this.best = space.zeros(indices.length);
    if (problem.x0) this.adoptGuess(space.load(problem.x0, indices), scales);
    else for (const column of this.columns) column.begin(column.rhsNorm);
  }

  /** Runs a method on these columns, from the best x so far, until each has a status. Yields after each step. */
  *attempt(stage: Stage, columns: Column[]): Generator<void, void, void> {
    const { space, monitor } = this;
    for (const column of columns) column.begin(column.best);
    let active = this.guess;
    this.guess = undefined;
    for (let started = false; ; started = true) {
      for (const column of columns) if (column.iterations >= monitor.maxIterations) column.status ??= "limit";
      const unsolved = columns.some(({ status }) => !status);
      const riders = stage.coupling === "block" && started ? (active?.columns ?? []) : [];
      const open = columns.filter((column) => !column.status || (column.stillHelps && riders.includes(column)));
      // There must be room for a step and for the residual after it, and for the one before if that is not known.
      const known = active !== undefined || open.every(({ untouched }) => untouched);
      const affordable = monitor.productsLeft > (known ? 1 : 2) * open.length;
      if (!unsolved || monitor.aborted || !affordable) break;

      active = active ? this.narrow(active, open) : this.resume(open);
      const { cycles, breakdown } = yield* this.run(stage, active);
      monitor.cycles += cycles;
      const norms = this.evaluate(active);
      const better = range(open.length).filter((j) => open[j].judge(norms[j], cycles, breakdown));
      this.keep(active, better);
      if (open.some((column, j) => (!column.status || column.stillHelps) && !(norms[j] <= ASTRAY * column.best))) {
        space.release(active.X, active.R);
        active = undefined;
      }
    }
    if (active) space.release(active.X, active.R);
    for (const column of columns) column.status ??= monitor.aborted ? "aborted" : "limit";
  }

  /** Writes the best x of each column, in the caller's units, and releases the panel's memory. */
  finish(x: DenseMatrix): void {
    const { space, best } = this;
    space.store(space.combine(best, [best, this.columns.map(({ unit }) => unit)]), x, this.indices);
    this.monitor.finishPanel(this.columns);
    space.releaseAll();
  }

  /** One run of the method: until it ends, its estimates pass or stall, or a limit is reached. */
  private *run(stage: Stage, { columns, X, R }: Active): Generator<void, { cycles: number; breakdown?: string }, void> {
    const { monitor, problem } = this;
    const space = this.space.scope();
    const targets = Float64Array.from(columns, (column) => column.aim(column.estimate));
    const budget = (): number => monitor.productsLeft - columns.length;
    const A: LinearMap = {
      apply(V, W) {
        monitor.matvecs += V.columns;
        problem.A.apply(V, W);
      },
    };
    const iteration = stage.start({ space, A, M: stage.M, X, R, targets, random: problem.random, budget });

    const references = columns.map(({ estimate }) => estimate);
    let [cycles, lastProgress] = [1, 1];
    let next: IteratorResult<Step, string | void>;
    while (!(next = iteration.next()).done) {
      const step = next.value;
      cycles = step.cycles;
      columns.forEach((column, j) => {
        const open = column.estimate > targets[j];
        if (open || stage.coupling !== "columnwise") column.iterations++;
        column.estimate = Number.isFinite(step.norms[j]) ? step.norms[j] : column.estimate;
        if (open && hasProgressed(column.estimate, references[j]))
          [references[j], lastProgress] = [column.estimate, cycles];
      });
      monitor.record(step, columns, this.columns);
      yield;

      const passed = columns.every(({ estimate }, j) => estimate <= targets[j]);
      const limited = budget() < 1 || columns.some(({ iterations }) => iterations >= monitor.maxIterations);
      if (passed || limited || monitor.aborted || cycles - lastProgress >= PATIENCE) {
        step.settle?.();
        break;
      }
    }
    space.releaseAll();
    return { cycles, breakdown: (next.done && next.value) || undefined };
  }

  /** R = B − AX, and its column norms: infinite where x is not finite. */
  private evaluate({ columns, X, R }: Active): Float64Array {
    const { space, monitor } = this;
    const { A } = this.problem;
    // X goes to the caller's units and back, so that any overflow or underflow there shows in the residual.
    const units = columns.map(({ unit }) => unit);
    space.run(new Sweep().combine(X, [X, units]).combine(X, [X, units.map((unit) => 1 / unit)]));
    const sizes = space.norms(X);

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
    return space.norms(R).map((norm, j) => (Number.isFinite(norm + sizes[j]) ? norm : Infinity));
  }

  private adoptGuess(X: Block, scales: Float64Array): void {
    const { space, columns } = this;
    const guess = { columns, X: space.combine(X, [X, scales]), R: space.block(columns.length) };
    this.monitor.reserved -= columns.length;
    const norms = this.evaluate(guess);
    const useful = columns.map(({ rhsNorm }, j) => rhsNorm > 0 && norms[j] <= USELESS_GUESS * rhsNorm);
    columns.forEach((column, j) => {
      column.untouched = !useful[j];
      column.begin(useful[j] ? norms[j] : column.rhsNorm);
    });
    const useless = range(columns.length).filter((j) => !useful[j]);
    space.copyColumns(this.best, useless, X, useless);
    space.copyColumns(this.B, useless, guess.R, useless);
    space.copy(X, this.best);
    this.guess = guess;
  }

  /** The best x of these columns, with its residual. */
  private resume(columns: Column[]): Active {
    const active = { columns, X: this.gather(this.best, columns), R: this.gather(this.B, columns) };
    if (!columns.every(({ untouched }) => untouched)) this.evaluate(active);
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
    const indices = positions.map((j) => columns[j].index);
    this.space.copyColumns(X, positions, this.best, indices);
  }

  private gather(from: Block, columns: Column[], to: Block = this.space.block(columns.length)): Block {
    const indices = columns.map(({ index }) => index);
    return this.space.copyColumns(from, indices, to);
  }
}
