/** Chooses the route that is predicted to cost least, and gives it no more than the next one would cost. See docs/auto.md. */
import type { Horizon } from "../driver/stall.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import type { Candidates, CompressedCosts } from "./candidates.js";
import { compressedRoutes, mayCompress } from "./compressed.js";
import {
  type ReusablePreconditioner,
  expectedUsage,
  keptRoute,
  type SequenceRecord,
  type RouteRecord,
  sampleOf,
  type Usage,
} from "./reuse.js";
import { guessFactors } from "./factor-guess.js";
import { MatrixProfile } from "./profile.js";
import { refinement } from "./recurrence.js";
import { RECYCLED_SHARE, recyclingRoutes } from "./recycling.js";
import { expectedCost, horizonOf } from "./risk.js";
import { iterativeRoutes, type Route, type Stored } from "./routes.js";
import type { Forecast, Stage } from "./stage.js";

/** So few rows are factored without a look at them. */
const TINY = 400;
/** Dearer factors wait until the more robust iterations have failed. */
export const MOST_DIRECT = 2e11;
/** Smaller matrices have no large fronts. Factors that are guessed to pass their memory by more are not tried. */
const LEAST_COMPRESSED_ROWS = 10_000;
const MOST_FULLNESS = 1.6;
const MOST_COMPRESSED = 1e13;

/** Factors that show the null vectors of a free structure may cost so many times an iteration that does not. */
const NULL_VECTORS_WORTH = 10;

/** How a panel went. */
export interface PanelReport {
  readonly products: number;
  readonly solved: number;
  /** For each column that failed, the products that it would need at its rate. */
  readonly needs: readonly number[];
}

/** What the iterative routes are weighed against. */
interface Alternatives {
  /** The solves that a set-up is expected to serve, and what those would cost with complete factors. */
  readonly calls: number;
  readonly factoring: number;
  /** The routes that these columns have failed on, and those whose set-up has. */
  readonly tried: readonly string[];
  readonly refused: ReadonlySet<string>;
}

export class Planner {
  private readonly routeRecords: Map<string, RouteRecord>;
  private inherited: ReusablePreconditioner | undefined;
  private reusable: ReusablePreconditioner | undefined;
  #profile: MatrixProfile | undefined;
  /** The columns that have been solved. */
  private served = 0;
  private rival: ReusablePreconditioner["rival"];
  /** The `matrices` of the record that it began with. */
  private readonly earlier: number;
  /** Taken at once, since the caller may write the next values over these. */
  private readonly sample: readonly number[] | undefined;
  /** Of the last complete factors, and what is expected of new ones. */
  private readonly usage: Usage | undefined;
  private readonly expected: Usage | undefined;

  constructor(
    private readonly A: StoredMatrix,
    private readonly candidates: Candidates,
    /** Whether more solves are to come. */
    private readonly sequence: boolean,
    sequenceRecord?: SequenceRecord,
  ) {
    this.routeRecords = new Map(sequenceRecord?.routeRecords);
    this.routeRecords.delete("kept");
    this.inherited = sequenceRecord?.reusable;
    [this.earlier, this.usage] = [sequenceRecord?.matrices ?? 0, sequenceRecord?.usage];
    this.sample = sequence ? sampleOf(A.matrix) : undefined;
    this.expected = sequenceRecord && this.sample && expectedUsage(this.sample, sequenceRecord);
  }

  get sequenceRecord(): SequenceRecord {
    const reusable = this.reusable ?? this.inherited;
    return {
      // That complete factors failed says nothing of the next matrix.
      routeRecords: new Map([...this.routeRecords].filter(([name]) => name !== "direct")),
      reusable,
      sample: this.sample,
      matrices: this.earlier + Number(this.served > 0),
      usage: reusable?.preconditioning.complete ? { matrices: reusable.matrices, total: reusable.total } : this.usage,
    };
  }

  get hasFactored(): boolean {
    return this.candidates.hasFactors;
  }

  private get profile(): MatrixProfile {
    return (this.#profile ??= new MatrixProfile(this.A));
  }

  /** The cheapest route but those that these columns have `tried`. Nothing if none is left. */
  next(situation: Stored, tried: readonly string[]): Stage | undefined {
    const { candidates } = this;
    if (this.mayFactor(tried) && (candidates.hasFactors || situation.rows <= TINY)) {
      const stage = this.direct(situation, tried, "A is small, or its factors are at hand");
      if (stage) return stage;
    }
    const kept = tried.length === 0 ? this.kept(situation) : undefined;
    if (kept) return kept;
    this.inherited = undefined;

    // A solver that has had so many columns on this matrix may expect as many again.
    const calls = 1 + (this.sequence ? this.served / situation.columns : 0);
    const refused = new Set<string>();
    // Each turn returns a stage or learns something: what the factors cost, or that a set-up fails.
    for (;;) {
      const factoring = this.mayFactor(tried) ? this.directCost(situation, calls) : Infinity;
      const best = this.cheapestIteration(situation, { calls, factoring, tried, refused });
      const rival = best?.cost ?? Infinity;
      const worthFactoring = (cost: number): boolean => cost < Math.min(rival, MOST_DIRECT);
      if (!candidates.isOrdered) {
        const mayPay = this.mayFactor(tried) && worthFactoring(this.directCost(situation, calls, true));
        if (mayPay && candidates.order(rival)) continue;
      } else if (worthFactoring(factoring)) {
        this.rival = { cost: rival / calls, columns: situation.columns };
        const stage = this.direct(situation, tried, "a complete factorisation is predicted to cost least");
        if (stage) return stage;
        if (candidates.refusesFactors) continue;
      }
      if (!best) return undefined;
      if (best.route.kind === "compressed" && !candidates.isOrdered) {
        if (!candidates.order(Infinity)) refused.add(best.route.name);
        continue;
      }
      const stage = this.iterative(situation, best.route, best.horizon, tried);
      if (stage) return stage;
      refused.add(best.route.name);
    }
  }

  private mayFactor(tried: readonly string[]): boolean {
    return (
      !tried.includes("direct") && !this.routeRecords.get("direct")?.failedWithin && !this.candidates.refusesFactors
    );
  }

  /** With its cost, and the steps that it gets. */
  private cheapestIteration(
    situation: Stored,
    { calls, factoring, tried, refused }: Alternatives,
  ): { route: Route; cost: number; horizon: Horizon } | undefined {
    const { profile } = this;
    const routes = iterativeRoutes(situation, profile);
    if (this.sequence && !situation.longOnly)
      routes.push(...recyclingRoutes(situation, profile, routes[0], this.routeRecords.get("light")));
    const compressed = this.compressedCosts(situation, calls);
    if (compressed) routes.push(...compressedRoutes(situation, profile, compressed));
    const priced = routes
      .filter(({ name }) => !refused.has(name))
      .map((one) => this.corrected(one))
      .map((route) => ({ route, cost: this.buildOf(route) + calls * expectedCost(route) }))
      .sort((a, b) => a.cost - b.cost);
    const horizonFor = (one: Route): Horizon => {
      const next = priced.find(({ route }) => route.source !== one.source && !tried.includes(route.name));
      return horizonOf(one, Math.min(factoring, next?.cost ?? Infinity) / calls);
    };
    // A route that was given up for one that has proved dearer may go on.
    const best = priced.find(({ route }) => {
      const before = this.routeRecords.get(route.name)?.failedWithin;
      return before === undefined ? !tried.includes(route.name) : horizonFor(route).most > 2 * before;
    });
    return best && { ...best, horizon: horizonFor(best.route) };
  }

  record({ name, horizon, preconditioning, forecast }: Stage, { products, solved, needs }: PanelReport): void {
    this.served += solved;
    const steps = products / Math.max(solved + needs.length, 1);
    if (needs.length > solved) {
      const needed = Math.max(steps, ...needs);
      const slow = name !== "direct" && needed < Infinity && needed > 0.8 * horizon!.most;
      this.routeRecords.set(name, { steps: needed, failedWithin: slow ? horizon!.most : Infinity });
      if (name === "kept") this.inherited = undefined;
      return;
    }
    // A good guess, or columns that another stage has begun, say little of fresh ones.
    if (solved === 0 || steps < 1 || (forecast!.resumes && this.routeRecords.has(name))) return;
    // The first solve that recycles only gathers the space, and the next is taken to gain as much as usual.
    const gathers = name === "recycling" && !this.routeRecords.has(name);
    this.routeRecords.set(name, { steps: gathers ? RECYCLED_SHARE * steps : steps });
    const old = this.inherited;
    if (name === "kept") this.reusable = { ...old!, steps, matrices: old!.matrices + 1, total: old!.total + steps };
    // The factors of a singular matrix would magnify whatever the next one does along its null vectors.
    else if (!forecast!.kind || (preconditioning.own?.leastPivot ?? 1) < 1e-11) this.reusable = undefined;
    else if (this.reusable?.preconditioning !== preconditioning) {
      const build = forecast!.worth;
      const kind = forecast!.kind;
      this.reusable = {
        preconditioning,
        build,
        kind,
        fresh: steps,
        steps,
        matrices: 1,
        total: steps,
        rival: this.rival,
      };
    }
  }

  /** With what has been seen in place of the guess. */
  private corrected(one: Route): Route {
    const seen = this.routeRecords.get(one.name);
    if (seen) return { ...one, guess: { steps: seen.steps, spread: 1 } };
    const sibling = one.name === "robust" ? this.routeRecords.get("light") : undefined;
    if (!sibling) return one;
    // A breakdown of the light recurrence says that the problem is hard, but not how hard.
    const slow = sibling.steps < Infinity;
    const steps = Math.max(one.guess.steps, slow ? one.gain! * sibling.steps : one.longest / 2);
    return { ...one, guess: { steps, spread: slow ? 1 : one.guess.spread } };
  }

  private buildOf({ source, build }: Route): number {
    return "name" in source && !this.candidates.has(source) ? build : 0;
  }

  /**
   * For one matrix, also if later ones are to share the factors. Exact once A is ordered. Before that a guess, which may
   * be `optimistic`.
   */
  private directCost(
    { columns, complex, floats, threads }: Stored,
    calls: number,
    optimistic: boolean = false,
  ): number {
    const { matrices, total } = this.expected ?? { matrices: 1, total: 1 };
    const inAll = (build: number, solve: number): number =>
      Math.min(build + calls * solve, (build + calls * total * solve) / matrices) / (floats ? NULL_VECTORS_WORTH : 1);
    const known = this.candidates.factorCosts(columns);
    if (known) return inAll(known.build, known.solve);
    const { build, solve, entries } = guessFactors(this.profile, { columns, calls, threads, optimistic });
    return entries * (complex ? 8 : 4) > this.candidates.bytes ? Infinity : inAll(build, solve);
  }

  /** Exact once A is ordered. Nothing where they cannot pay, or would not show the null vectors that are wanted. */
  private compressedCosts(
    { rows, columns, complex, floats, threads }: Stored,
    calls: number,
  ): CompressedCosts | undefined {
    const { candidates, profile } = this;
    if (rows < LEAST_COMPRESSED_ROWS || floats || candidates.hasFactors || !mayCompress(profile)) return undefined;
    const guessed = (): CompressedCosts => {
      const { compressed } = guessFactors(profile, { columns, calls, threads, optimistic: false });
      return { ...compressed, fullness: (compressed.entries * (complex ? 8 : 4)) / candidates.compressedBytes };
    };
    const costs = candidates.isOrdered ? candidates.compressedCosts(columns) : guessed();
    return costs && costs.fullness <= MOST_FULLNESS && costs.build < MOST_COMPRESSED ? costs : undefined;
  }

  private direct(situation: Stored, tried: readonly string[], reason: string): Stage | undefined {
    const { candidates } = this;
    const built = candidates.hasFactors;
    const preconditioning = candidates.factors();
    if (!preconditioning) return undefined;
    const { build, solve } = candidates.factorCosts(situation.columns)!;
    const paid = built ? 0 : build;
    const product = solve / situation.columns;
    const forecast: Forecast = {
      build: paid,
      total: paid + solve,
      product,
      worth: build,
      kind: "complete",
      resumes: tried.length > 0,
    };
    return { name: "direct", ...refinement(situation, preconditioning), preconditioning, reason, forecast, tried };
  }

  private iterative(situation: Stored, one: Route, horizon: Horizon, tried: readonly string[]): Stage | undefined {
    const { name, source, reason, step, guess } = one;
    const build = this.buildOf(one);
    const preconditioning = "name" in source ? this.candidates.get(source) : source;
    if (!preconditioning) return undefined;
    const recurrence = one.run(preconditioning);
    const total = build + guess.steps * step;
    const product = step / situation.columns;
    const kind =
      name === "kept" || one.kind === "incomplete" ? undefined : one.kind === "compressed" ? "complete" : one.kind;
    const forecast: Forecast = { build, total, product, worth: one.build, kind, resumes: tried.length > 0 };
    return { name, ...recurrence, preconditioning, reason, horizon, forecast, tried, takesFreshColumns: true };
  }

  private kept(situation: Stored): Stage | undefined {
    const { inherited, routeRecords, served } = this;
    const kept = inherited && keptRoute(situation, this.profile, inherited, routeRecords.get("kept")?.steps, served);
    return kept && this.iterative(situation, kept, horizonOf(kept, kept.worthSteps * kept.step), []);
  }
}
