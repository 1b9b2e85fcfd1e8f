/** Measures an x by its residual, in a way that neither rounding nor the units of the equations can fool. */
import { ROUNDOFF } from "../base/precision.js";
import { type Block, range } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Column } from "./column.js";
import { sidesOf } from "./targets.js";
import { type Finding, plainMeasurement } from "./measurement.js";
import { affordProducts, termSizes } from "./probes.js";
import type { Problem } from "./problem.js";
import { SCALED_SUSPECT } from "./acceptance.js";
import { guessTerms, heaviestWeight, maskRounding, solvesEachEquation, weightsOf } from "./weights.js";

/** Rounding is looked into once its bound passes this share of both the target and the residual. */
const NOTICEABLE = 0.02;
/** An x with ‖Ax‖ within this factor of its rounding error is a null vector. */
const NULL_VECTOR = 1e3;

/** Some columns of a panel at work: an iterate, and its residual. */
export interface Approximation {
  readonly columns: Column[];
  readonly X: Block;
  readonly R: Block;
}

/** B − AX with no harm from cancellation, and E = |B| + |A||X|. Of a function, they are what can be had. */
interface Exact {
  readonly R: Block;
  readonly E: Block;
}

/** Whether so much rounding could matter to a residual of this norm. */
function isDoubtful(norm: number, target: number, bound: number): boolean {
  return (
    norm < Infinity && bound > 0 && (bound > NOTICEABLE * Math.max(norm, target) || Math.abs(norm - target) < bound)
  );
}

export class ResidualCheck {
  private weightedB: Float64Array[] | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly B: Block,
  ) {}

  /**
   * R holds B − AX as the usual product gives it. It becomes what a method should start from. `sizes` are the column
   * norms of X.
   */
  measure(current: Approximation, sizes: ArrayLike<number>): Finding[] {
    const { columns, X, R } = current;
    const { operator, acceptance, monitor } = this.problem;
    const space = this.problem.space.scope();
    const found: Finding[] = Array.from(space.norms(R), (norm, j) =>
      plainMeasurement(Number.isFinite(norm + sizes[j]) ? norm : Infinity, sizes[j]),
    );
    const targets = columns.map((column, j) => column.targetAt(sizes[j]));

    const { rounding } = operator;
    let known: Exact | undefined;
    const exact = (): Exact => {
      if (known) return known;
      const B = sidesOf(space, this.B, columns);
      if (!rounding?.subtractExactly) {
        const [rowSizes] = operator.scales!.sizes(monitor.signal);
        return (known = { R: space.copy(R), E: guessTerms(B, rowSizes, X) });
      }
      known = { R: B, E: space.block(X.columns) };
      rounding.subtractExactly(space, X, known.R, known.E);
      return known;
    };
    const bounds = found.map(({ size }, j) =>
      rounding && size > 0 ? rounding.share * (rounding.norm * size + columns[j].rhsNorm) : 0,
    );
    const doubtful = found.map(({ norm }, j) => isDoubtful(norm, targets[j], bounds[j]));
    // A column that fails keeps its close look, which the diagnosis needs.
    if (doubtful.includes(true) && found.every(({ norm }, j) => !doubtful[j] || norm <= targets[j])) {
      rounding!.boundsFor?.(space, X).forEach((bound, j) => {
        doubtful[j] &&= isDoubtful(found[j].norm, targets[j], bound + rounding!.share * columns[j].rhsNorm);
      });
    }
    if (doubtful.includes(true)) {
      if (rounding!.subtractExactly) this.adopt(space, current, exact(), found);
      else this.estimateRounding(space, current, found, bounds, doubtful);
    }

    this.dropUnreachable(space, R, found, targets);
    if (acceptance.errors && found.some((one, j) => one.size > 0 && columns[j].isAcceptable(one)))
      operator.probeScales?.(space, (count) => affordProducts(monitor, count));
    if (operator.scales) this.weigh(space, current, found, targets, exact);
    space.releaseAll();
    return found;
  }

  /** Whether a column of b is about as large as the rows, so that weights on those leave its norm near what it is. */
  followsRows({ index, rhsNorm }: Column): boolean {
    return this.weightedRhs(this.problem.space).at(-1)![index] < 1e4 * rhsNorm;
  }

  private adopt(space: Space, { columns, R }: Approximation, exact: Exact, found: Finding[]): void {
    const { scales } = this.problem.operator;
    const norms = space.norms(space.copy(exact.R, R));
    const magnitudes = space.norms(exact.E);
    let weighted: Float64Array[][] | undefined;
    found.forEach((one, j) => {
      if (one.norm === Infinity) return;
      one.norm = one.distance = norms[j] < Infinity ? norms[j] : Infinity;
      one.floor = magnitudes[j] < Infinity ? ROUNDOFF * magnitudes[j] : 0;
      const vanishes = (b: number, r: number, e: number): boolean => b + r < NULL_VECTOR * ROUNDOFF * e;
      one.singular =
        vanishes(columns[j].rhsNorm, norms[j], magnitudes[j]) &&
        (!scales ||
          this.weightedRhs(space).every((b, k) => {
            const [r, e] = (weighted ??= [R, exact.E].map((Y) => this.weightedNorms(space, Y)));
            return vanishes(b[columns[j].index], r[k][j], e[k][j]);
          }));
    });
  }

  /**
   * For a function, ‖A(s∘x)‖ with random s shows the size of the terms that its sums cancel. That costs products, so the
   * cruder bound stands where they cannot be had.
   */
  private estimateRounding(
    space: Space,
    { columns, X }: Approximation,
    found: Finding[],
    bounds: number[],
    doubtful: boolean[],
  ): void {
    const terms = termSizes(this.problem, space, X);
    found.forEach((one, j) => {
      if (!doubtful[j]) return;
      one.uncertainty = terms && terms[j] < Infinity ? 2 * ROUNDOFF * terms[j] : bounds[j];
      one.floor = 2 * one.uncertainty;
      one.singular = terms !== undefined && columns[j].rhsNorm + one.norm < NULL_VECTOR * ROUNDOFF * terms[j];
      one.distance = one.norm + one.uncertainty;
    });
  }

  private dropUnreachable(space: Space, R: Block, found: Finding[], targets: number[]): void {
    const { left, advisory } = this.problem.singularity ?? {};
    const parts = left?.remove(space, R, (part, j) => (found[j].projected = part > (advisory ? 1 : 0.01) * targets[j]));
    if (!parts || !found.some(({ projected }) => projected)) return;
    const rests = space.norms(R);
    found.forEach((one, j) => {
      if (!one.projected || one.norm === Infinity) return;
      one.unreachable = parts[j];
      // While the target can be met, the rest must leave room for the part that stays.
      const share = parts[j] / targets[j];
      one.distance = (rests[j] + one.uncertainty) / (share < 0.99 ? Math.sqrt(1 - share ** 2) : 1);
    });
  }

  private weigh(
    space: Space,
    { columns, R }: Approximation,
    found: Finding[],
    targets: number[],
    exact: () => Exact,
  ): void {
    const { operator, acceptance, singularity, monitor } = this.problem;
    const balances = acceptance.slack !== undefined;
    const matters = found.map(
      ({ norm }, j) => norm < Infinity && columns[j].rhsNorm > 0 && (balances || norm <= targets[j]),
    );
    if (!matters.includes(true)) return;
    // Complete factors often leave an x that passes in any units, and the weights need not be found.
    const spread = heaviestWeight(operator.scales!, monitor.signal);
    if (found.every(({ norm }, j) => spread * norm <= targets[j])) return;
    if (operator.scales!.costly && found.every(({ norm }, j) => norm <= targets[j])) {
      const share = Math.min(...columns.map((column) => column.targetAt(0) / (column.rhsNorm || 1)));
      if (solvesEachEquation(space, [exact().R, exact().E, sidesOf(space, this.B, columns)], share)) return;
    }
    const relative = (Y: Block): number[] => {
      const norms = this.weightedNorms(space, Y);
      const ofB = this.weightedRhs(space);
      return columns.map(({ index }, j) =>
        matters[j] ? Math.max(...norms.map((norm, k) => norm[j] / ofB[k][index])) : 0,
      );
    };
    const slack = acceptance.slack ?? SCALED_SUSPECT;
    const leads = (scaled: number, j: number): boolean =>
      (scaled * columns[j].rhsNorm) / slack > Math.max(found[j].distance, targets[j]);

    let scaled = relative(R);
    if (scaled.some(leads)) {
      const clean = exact().R;
      singularity?.left?.remove(space, clean, (_, j) => found[j].projected);
      scaled = relative(maskRounding(clean, exact().E));
      // Rounding in the large equations would drown what is left of the small ones.
      const chosen = balances ? range(columns.length).filter((j) => leads(scaled[j], j)) : [];
      space.copyColumns(clean, chosen, R, chosen);
      for (const j of chosen) found[j].masked = true;
    }
    found.forEach((one, j) => {
      one.scaled = scaled[j];
      if (balances && matters[j]) one.distance = Math.max(one.distance, (scaled[j] * columns[j].rhsNorm) / slack);
    });
  }

  private weightedRhs(space: Space): Float64Array[] {
    return (this.weightedB ??= this.weights.map((weights) => space.weightedNorms(this.B, weights)));
  }

  private weightedNorms(space: Space, X: Block): Float64Array[] {
    return this.weights.map((weights) => space.weightedNorms(X, weights));
  }

  private get weights(): Float64Array[] {
    return weightsOf(this.problem.operator.scales!, this.problem);
  }
}
