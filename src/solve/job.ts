import { range } from "../space/block.js";
import { Space } from "../space/space.js";
import { InputError } from "../base/errors.js";
import { DenseMatrix } from "../matrix/dense.js";
import { CallerOperator } from "../matrix/operator.js";
import { bindMatrix } from "../matrix/shift.js";
import { methodNamed } from "../methods/table.js";
import { Random } from "../base/random.js";
import { LAST_SHARED_RUNG } from "./auto/ladder.js";
import type { Column } from "./column.js";
import { checkRows, forEachColumn, refuseMixing } from "./inputs.js";
import { bytesOf, fitPanels } from "./memory.js";
import { Monitor } from "./monitor.js";
import { Panel, type Problem, type Stage } from "./panel.js";
import { choosePanelWidth } from "./plan.js";
import type { Decision } from "./planner.js";
import type { Outcome, Session, Steps } from "./session.js";
import type { Solution, SolveOptions, StageReport } from "./types.js";

/** The vectors that the driver holds for each column of a panel: b, x, the residual and a spare. */
const DRIVER_VECTORS = 4;

interface Prepared {
  readonly step: Decision;
  readonly stage: Stage;
  readonly width: number;
  readonly bytes: number;
}

/** One solve: feeds the columns through in panels, and takes those that a stage fails on to the next. */
export class Job {
  private readonly monitor: Monitor;
  private readonly problem: Problem;
  private readonly x: DenseMatrix;
  private readonly results: Column[] = [];
  private readonly reports: (StageReport & { rung: number })[] = [];
  private latest: Prepared | undefined;
  private peakBytes = 0;
  /** The first column that has not been in a panel. */
  private next = 0;

  constructor(
    private readonly session: Session,
    private readonly B: DenseMatrix,
    private readonly guess: { x0: DenseMatrix; limit: number } | undefined,
    private readonly options: SolveOptions,
    matrixNorms: Float64Array,
  ) {
    const { A, recycled, workspace } = session;
    const M = session.planner.fixed?.M;
    session.planner.heed(options.signal);
    this.monitor = new Monitor(options, workspace.partition?.total ?? B.rows, B.columns);
    refuseMixing(M);
    checkRows("The preconditioner", M?.rows, B);
    checkRows("The recycled space", recycled.rows, B);
    const complex = session.complex || B.complex || (guess?.x0.complex ?? false);
    if (complex && A instanceof CallerOperator) A.checkComplexLinear(B.rows);
    const space = new Space(workspace, B.rows, complex, options.threads);
    this.x = new DenseMatrix(B.rows, B.columns, complex);
    workspace.backend.advise?.(this.x.data);
    this.problem = {
      space,
      A: bindMatrix(A, space),
      B,
      x: this.x,
      tolerances: forEachColumn("tolerance", options.tolerance ?? 1e-8, B.columns),
      absoluteTolerances: forEachColumn("absoluteTolerance", options.absoluteTolerance ?? 0, B.columns),
      matrixNorms,
      monitor: this.monitor,
      random: new Random(options.seed ?? 0),
      recycled,
    };
  }

  *run(): Steps<Outcome> {
    const { B, monitor, results } = this;
    monitor.reserved = this.guess ? B.columns : 0;
    do {
      let prepared = this.prepare(B.columns - this.next);
      for (let open = this.take(prepared!.width); prepared && open.length > 0;) {
        const failed: number[] = [];
        while (open.length > 0) failed.push(...(yield* this.solvePanel(prepared, open.splice(0, prepared.width))));
        const possible = failed.length > 0 && !monitor.aborted && monitor.productsLeft >= 3 * failed.length;
        prepared = possible ? this.prepare(failed.length + B.columns - this.next, prepared.step.rung + 1) : undefined;
        const shared = prepared && prepared.step.rung <= LAST_SHARED_RUNG && monitor.productsLeft >= 3 * prepared.width;
        open = shared ? [...failed, ...this.take(prepared!.width - failed.length)] : failed;
      }
    } while (this.next < B.columns);

    const { step, width } = this.latest!;
    const solution: Solution = {
      x: this.x,
      converged: results.every(({ status }) => status === "converged"),
      columns: results.map((column) => column.result()),
      iterations: results.reduce((most, { iterations }) => Math.max(most, iterations), 0),
      ...monitor.totals(),
      method: step.method,
      preconditioner: step.preconditioning.label,
      stages: this.reports.map(({ method, preconditioner, precision, reason, solved, matvecs }) => ({
        method,
        preconditioner,
        precision,
        reason,
        solved,
        matvecs,
      })),
      backend: this.problem.space.backend.name,
      panelWidth: width,
      workingMemory: this.peakBytes,
    };
    return { solution, reasons: results.map(({ reason }) => reason) };
  }

  private take(count: number): number[] {
    const taken = range(Math.max(0, Math.min(count, this.B.columns - this.next)), this.next);
    this.next += taken.length;
    return taken;
  }

  /** The first stage from a rung on that fits in memory. For fresh columns, having none is an error. */
  private prepare(columns: number, from?: number): Prepared | undefined {
    const { planner } = this.session;
    let refusal: unknown;
    for (
      let rung = from, step;
      (step = planner.step(this.problem.space.dimension, columns, this.x.complex, rung));
      rung = step.rung + 1
    ) {
      try {
        const prepared = this.fit(step, columns);
        this.peakBytes = Math.max(this.peakBytes, prepared.bytes);
        return (this.latest = prepared);
      } catch (error) {
        if (!(error instanceof InputError && error.code === "ERR_TOO_LARGE")) throw error;
        refusal ??= error;
        if (from === undefined) break;
      }
    }
    if (from === undefined) throw refusal;
    return undefined;
  }

  private fit(step: Decision, columns: number): Prepared {
    const { latest, problem, monitor, session } = this;
    const { M, polynomial } = step.preconditioning;
    const unchanged =
      latest?.step.rung === step.rung && latest.step.method === step.method && latest.step.preconditioning.M === M;
    if (unchanged) return latest;
    if (latest && latest.step.preconditioning.M !== M) session.recycled.invalidate();

    const options = { ...step.options, ...this.options };
    const widest = Math.min(options.panelWidth ?? Infinity, step.options?.panelWidth ?? Infinity);
    const { coupling, configure } = methodNamed(step.method);
    const usual = choosePanelWidth(coupling, session.A, columns, widest < Infinity ? widest : undefined);
    const { width, bytes, ...plan } = fitPanels(
      usual,
      { memoryLimit: options.memoryLimit, backend: problem.space.backend },
      (panel) => {
        const one = configure(options, { dimension: problem.space.dimension, columns: panel });
        const vectors = one.vectors + (DRIVER_VECTORS + (polynomial ? polynomial.degree + 1 : 0)) * panel;
        return { ...one, bytes: bytesOf({ ...one, vectors }, problem.space.partition.most, this.x.complex) };
      },
    );
    const start = polynomial?.wrap(plan.start) ?? plan.start;
    return {
      step,
      width,
      bytes,
      stage: { ...plan, coupling, start, horizon: step.horizon, M: M?.bind(problem.space, monitor) },
    };
  }

  /** Returns the columns that another stage might yet solve. */
  private *solvePanel({ step, stage }: Prepared, indices: number[]): Steps<number[]> {
    const { monitor, results, guess, x, session } = this;
    const before = monitor.matvecs;
    const earlier = indices.map((index) => results[index] as Column | undefined);
    const fresh = indices.filter((_, j) => !earlier[j]);
    if (guess) monitor.reserved -= fresh.length;
    // Columns that come back go on from their best x. Fresh ones that join them find their guess there too.
    const resumes = earlier.some((column) => column && !column.untouched) || (guess && fresh.length < indices.length);
    if (resumes && guess) this.copyGuess(fresh);
    const start = resumes ? { x0: x, limit: guess?.limit ?? 1 } : guess;
    monitor.reopen(earlier.filter((column) => column !== undefined));

    const panel = new Panel({ ...this.problem, keepsProportions: stage.coupling === "global" }, indices, start);
    panel.columns.forEach((column, j) => (column.iterations = earlier[j]?.iterations ?? 0));
    yield* panel.solve(stage);
    panel.finish();
    indices.forEach((index, j) => (results[index] = panel.columns[j]));

    const solved = panel.columns.filter(({ status }) => status === "converged").length;
    const failed = indices.filter((index) => results[index].mayGoFurther(session.planner.roundingLevel));
    session.planner.record(
      step,
      monitor.matvecs - before,
      solved,
      failed.map((index) => results[index]),
    );
    this.report(step, solved, monitor.matvecs - before);
    return failed;
  }

  private copyGuess(indices: number[]): void {
    const space = this.problem.space.scope();
    space.store(space.load(this.guess!.x0, indices), this.x, indices);
    space.releaseAll();
  }

  private report({ rung, method, preconditioning, options, reason }: Decision, solved: number, matvecs: number): void {
    const at = this.reports.findIndex((report) => report.rung === rung && report.method === method);
    const earlier = this.reports[at] ?? { solved: 0, matvecs: 0 };
    const precision =
      (methodNamed(method).options.includes("precision") && (this.options.precision ?? options?.precision)) || "double";
    const report = { rung, method, preconditioner: preconditioning.label, precision, reason };
    this.reports[at < 0 ? this.reports.length : at] = {
      ...report,
      solved: earlier.solved + solved,
      matvecs: earlier.matvecs + matvecs,
    };
  }
}
