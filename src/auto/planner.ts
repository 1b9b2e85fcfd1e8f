/** Chooses the route that is predicted to cost least, and gives it no more than the next one would cost. See docs/auto.md. */
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { solveCost } from "../precond/direct/costs.js";
import type { Preconditioning } from "../precond/preconditioning.js";
import type { Candidates } from "./candidates.js";
import { Portrait } from "./portrait.js";
import { isWide, refinement } from "./recurrence.js";
import { iterativeRoutes, route, type Route, type Stored } from "./routes.js";
import type { Stage } from "./stage.js";

/** So few rows are factored without a look at them. */
const TINY = 400;
/** Dearer factors wait until the sturdier iterations have failed. */
export const MOST_DIRECT = 2e11;
/** An iteration may cost this many times its rival, since a change of route loses what was spent. */
const PATIENCE = 1.25;

/** A route of which little is known gets so many steps, if those cost no more than this share of its rival. */
const [TRIAL_STEPS, TRIAL_SHARE] = [8, 0.3];

/** What has been seen of a route. */
interface Lesson {
  /** The products that a column took, or would have at its rate. */
  readonly steps: number;
  /** The most that it was allowed, if it was given up. Infinity if it broke down. */
  readonly failedWithin?: number;
}

/** A costly preconditioner, and its account since it was built. */
interface Asset {
  readonly preconditioning: Preconditioning;
  /** What building it cost, and a step with it reads, as in `Route`. */
  readonly build: number;
  readonly load: readonly [number, number];
  /** The products that a column took when it was new, and takes now. */
  readonly fresh: number;
  readonly steps: number;
  /** The matrices that it has served, and the products for a column summed over them. */
  readonly matrices: number;
  readonly total: number;
}

/** What a planner hands to that of the next matrix. */
export interface Legacy {
  readonly lessons: ReadonlyMap<string, Lesson>;
  readonly asset: Asset | undefined;
}

/** How a panel went. */
export interface Result {
  readonly products: number;
  readonly solved: number;
  /** For each column that failed, the products that it would need at its rate. */
  readonly needs: readonly number[];
}

export class Planner {
  private readonly lessons: Map<string, Lesson>;
  private inherited: Asset | undefined;
  private asset: Asset | undefined;
  #portrait: Portrait | undefined;
  /** The columns that have been solved. */
  private served = 0;

  constructor(
    private readonly A: StoredMatrix,
    private readonly candidates: Candidates,
    /** Whether more solves are to come. */
    private readonly sequence: boolean,
    legacy?: Legacy,
  ) {
    this.lessons = new Map(legacy?.lessons);
    this.lessons.delete("kept");
    this.inherited = legacy?.asset;
  }

  get legacy(): Legacy {
    // That complete factors failed says nothing of the next matrix.
    return {
      lessons: new Map([...this.lessons].filter(([name]) => name !== "direct")),
      asset: this.asset ?? this.inherited,
    };
  }

  get hasFactored(): boolean {
    return this.candidates.hasFactors;
  }

  private get portrait(): Portrait {
    return (this.#portrait ??= new Portrait(this.A));
  }

  /** The cheapest route but those that these columns have `tried`. Nothing if none is left. */
  next(situation: Stored, tried: readonly string[]): Stage | undefined {
    const { candidates } = this;
    const mayFactor = (): boolean =>
      !tried.includes("direct") && !this.lessons.get("direct")?.failedWithin && !candidates.refusesFactors;
    if (mayFactor() && (candidates.hasFactors || situation.rows <= TINY)) {
      const stage = this.direct(situation, tried, "A is small, or its factors are at hand");
      if (stage) return stage;
    }
    const kept = tried.length === 0 ? this.kept(situation) : undefined;
    if (kept) return kept;
    this.inherited = undefined;

    // A solver that has had so many columns on this matrix may expect as many again.
    const calls = 1 + (this.sequence ? this.served / situation.columns : 0);
    const refused = new Set<string>();
    for (;;) {
      const factoring = mayFactor() ? this.directCost(situation, calls) : Infinity;
      const priced = iterativeRoutes(situation, this.portrait, factoring < MOST_DIRECT ? factoring : Infinity)
        .filter(({ name }) => !refused.has(name))
        .map((one) => this.corrected(one))
        .map((one) => ({ one, cost: this.costOf(one, calls) }))
        .sort((a, b) => a.cost - b.cost);
      const allowed = (one: Route): number => {
        const others = priced.filter((other) => other.one.source !== one.source && !tried.includes(other.one.name));
        const rival = Math.min(factoring, others[0]?.cost ?? Infinity);
        return Math.min(
          one.longest,
          Math.max((PATIENCE * rival) / calls / one.step, one.guess.blind ? 0 : 1.5 * one.guess.steps, 2 * TRIAL_STEPS),
        );
      };
      // A route that was given up for one that has proved dearer may go on.
      const best = priced.find(({ one }) => {
        const before = this.lessons.get(one.name)?.failedWithin;
        return before === undefined ? !tried.includes(one.name) : allowed(one) > 2 * before;
      });
      const rival = best?.cost ?? Infinity;
      const hoped = mayFactor() && !candidates.isOrdered ? this.directCost(situation, calls, true) : Infinity;
      if (hoped < Math.min(rival, MOST_DIRECT)) {
        if (candidates.order(rival)) continue;
      } else if (factoring < Math.min(rival, MOST_DIRECT) && candidates.isOrdered) {
        const stage = this.direct(situation, tried, "a complete factorisation is predicted to cost least");
        if (stage) return stage;
        if (candidates.refusesFactors) continue;
      }
      if (!best) return undefined;
      const stage = this.iterative(situation, best.one, allowed(best.one), tried);
      if (stage) return stage;
      refused.add(best.one.name);
    }
  }

  record({ name, horizon, preconditioning, forecast }: Stage, { products, solved, needs }: Result): void {
    this.served += solved;
    const steps = products / Math.max(solved + needs.length, 1);
    if (needs.length > solved) {
      const needed = Math.max(steps, ...needs);
      const slow = name !== "direct" && needed < Infinity && needed > 0.8 * horizon!.most;
      this.lessons.set(name, { steps: needed, failedWithin: slow ? horizon!.most : Infinity });
      if (name === "kept") this.inherited = undefined;
      return;
    }
    // A good guess, or columns that another stage has begun, say little of fresh ones.
    if (solved === 0 || steps < 1 || (forecast!.resumes && this.lessons.has(name))) return;
    this.lessons.set(name, { steps });
    const old = this.inherited;
    if (name === "kept") this.asset = { ...old!, steps, matrices: old!.matrices + 1, total: old!.total + steps };
    else if (!forecast!.load) this.asset = undefined;
    else if (this.asset?.preconditioning !== preconditioning) {
      const [build, load] = [forecast!.worth, forecast!.load];
      this.asset = { preconditioning, build, load, fresh: steps, steps, matrices: 1, total: steps };
    }
  }

  /** With what has been seen in place of the guess. */
  private corrected(one: Route): Route {
    const seen = this.lessons.get(one.name);
    if (seen) return { ...one, guess: { steps: seen.steps, doubt: 1 } };
    const sibling = one.name === "sturdy" ? this.lessons.get("light") : undefined;
    if (!sibling) return one;
    // A breakdown of the light recurrence says that the problem is hard, but not how hard.
    const steps = Math.max(one.guess.steps, Math.min(sibling.steps / 2, one.longest / 2));
    return { ...one, guess: { steps, doubt: one.guess.doubt } };
  }

  private buildOf({ source, build }: Route): number {
    return "name" in source && !this.candidates.has(source) ? build : 0;
  }

  private costOf(one: Route, calls: number): number {
    const { steps, doubt, blind } = one.guess;
    const expected = this.buildOf(one) + calls * steps * doubt * one.step;
    const trial = Math.max(this.buildOf(one) - one.starting, 0) + (TRIAL_STEPS * one.step) / one.panels;
    return blind ? Math.min(expected, trial / TRIAL_SHARE) : expected;
  }

  /** Exact once A is ordered. Before that a guess, which may be `hopeful`. */
  private directCost({ columns, rows, complex }: Stored, calls: number, hopeful: boolean = false): number {
    const known = this.candidates.factorCosts(columns);
    if (known) return known.build + calls * known.solve;
    const { ordering, dissection, factoring, entries, hope } = this.portrait.factors;
    const share = hopeful ? 1 / hope : 1;
    if (entries * share * (complex ? 8 : 4) > this.candidates.bytes) return Infinity;
    const solve = solveCost({ rows, entries: entries * Math.sqrt(share) }, complex, columns);
    return ordering + Math.min(dissection, (factoring * share) / 5) + factoring * share + calls * solve;
  }

  private direct(situation: Stored, tried: readonly string[], reason: string): Stage | undefined {
    const { candidates, A } = this;
    const built = candidates.hasFactors;
    const preconditioning = candidates.factors();
    if (!preconditioning) return undefined;
    const { build, solve } = candidates.factorCosts(situation.columns)!;
    const paid = built ? 0 : build;
    const load = [preconditioning.entries! / Math.max(A.matrix.entries, 1), 8] as const;
    const product = solve / situation.columns;
    const forecast = { build: paid, total: paid + solve, product, worth: build, load, resumes: tried.length > 0 };
    return { name: "direct", ...refinement(situation, preconditioning), preconditioning, reason, forecast, tried };
  }

  private iterative(situation: Stored, one: Route, most: number, tried: readonly string[]): Stage | undefined {
    const { name, source, reason, step, guess } = one;
    const build = this.buildOf(one);
    const preconditioning = "name" in source ? this.candidates.get(source) : source;
    if (!preconditioning) return undefined;
    const recurrence = one.run(preconditioning);
    // The first panel is the trial, so with many panels it can be judged later at the same cost. CG starts slowly.
    const share = Math.min(one.panels / (recurrence.method.endsWith("cg") ? 3 : 5), 1 / 2);
    const horizon = { most: Math.ceil(most), after: Math.max(TRIAL_STEPS, Math.round(share * most)) };
    const [total, product] = [build + guess.steps * step, step / situation.columns];
    const load = name === "multigrid" || name === "approximate-cholesky" ? one.load : undefined;
    const forecast = { build, total, product, worth: one.build, load, resumes: tried.length > 0 };
    return { name, ...recurrence, preconditioning, reason, horizon, forecast, tried, takesFreshColumns: true };
  }

  /** The preconditioner of an earlier matrix, while its extra steps cost less than a new one does in the long run. */
  private kept(situation: Stored): Stage | undefined {
    const old = this.inherited;
    if (!old) return undefined;
    const { preconditioning, build, load, fresh, matrices, total } = old;
    const seen = this.lessons.get("kept")?.steps;
    const steps = seen ?? (matrices > 1 ? 1.1 * old.steps : fresh + 3);
    const one = route(situation, load, Boolean(preconditioning.complete) && isWide(situation), {
      name: "kept",
      source: { ...preconditioning, solves: undefined, dependentRow: undefined },
      guess: { steps, doubt: 1 },
      longest: Infinity,
      reason: "the preconditioner of an earlier matrix is predicted to cost less than a new one",
    });
    const step = one.step * (1 + this.served / situation.columns);
    const renewed = fresh + build / step;
    // Once a matrix costs more than the mean since the last set-up, a new set-up lowers that mean.
    if (steps > Math.min(renewed, (total + build / step) / matrices)) return undefined;
    return this.iterative(situation, one, PATIENCE * renewed, []);
  }
}
