/**
 * Estimates the error of an x whose residual has passed. Each kind of evidence sees what the others can miss, and the
 * largest counts. None is a bound.
 */
import { type Regions, singleRegion } from "../operator/regions/regions.js";
import { sumUp } from "../operator/regions/tree.js";
import { type Block, widthOf } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Column } from "./column.js";
import { sidesOf } from "./targets.js";
import type { Approximation } from "./residual-check.js";
import type { Finding } from "./measurement.js";
import { Parts, type PartTable, raise } from "./parts.js";
import type { Problem } from "./problem.js";
import { Trail } from "./trail.js";
import { weightsOf } from "./weights.js";

/** The error falls more slowly than the residual, as a method finds the smooth part of it last. This allows for that. */
const LAG = 5;
/** Beside ‖b‖. The residuals of such a load still lie in the range of single precision. */
const FAINTEST_LOAD = 1e-24;

export class Evidence {
  readonly trail: Trail;
  #parts: Parts | undefined;

  /** `columns` are all those of the panel, whose `space` this is. */
  constructor(
    private readonly problem: Problem,
    private readonly space: Space,
    private readonly B: Block,
    private readonly columns: readonly Column[],
  ) {
    this.trail = new Trail(space, columns.length);
  }

  get parts(): Parts {
    const { space, B, columns } = this;
    return (this.#parts ??= new Parts(space, this.regions.maps[0], columns.length, () => sidesOf(space, B, columns)));
  }

  /** Whether the imaginary part of x is to be as accurate as the real one, however small it is. */
  get followsImaginary(): boolean {
    return this.regions.faintlyComplex;
  }

  /** Whether what refinement has left needs no estimate, as it is what any factors in double precision would leave. */
  vouchesFor(found: readonly Finding[]): boolean {
    const { factors } = this.problem;
    if (factors?.single) return !this.hasFaintLoads();
    return factors?.exact === true && !factors.illConditioned && found.every((one) => this.isRounding(one));
  }

  /** Gives an error to each finding whose column wants one. R is the residual of X. */
  estimate(current: Approximation, found: Finding[]): void {
    const { columns, X, R } = current;
    const wanted = found.map((one, j) => columns[j].wantsEstimate(one));
    if (!wanted.includes(true)) return;
    const { parts } = this;
    const space = this.space.scope();
    const errors = this.fromRegions(R);
    for (const more of [this.fromTrail(space, current, found), this.fromFactors(space, R, found, wanted)])
      more?.forEach((error, k) => error > errors[k] && (errors[k] = error));
    parts.ratios(columns, errors, parts.largest(X)).forEach(({ whole, imaginary }, j) => {
      if (wanted[j]) [found[j].error, found[j].imaginaryError] = [whole, this.followsImaginary ? imaginary : 0];
    });
    space.releaseAll();
    if (this.problem.acceptance.wary && this.regions.hidesGround && !this.problem.factors)
      columns.forEach((column, j) => (column.suspect ||= wanted[j]));
  }

  private get regions(): Regions {
    const { regions, scales, rounding } = this.problem.operator;
    if (regions) return regions;
    return scales
      ? singleRegion(scales.greatest, weightsOf(scales, this.problem)[0])
      : singleRegion(rounding?.norm ?? 0);
  }

  /** Whether an entry of B, which may be all that some part has, could underflow in single precision. */
  private hasFaintLoads(): boolean {
    const { leastRow, largest } = this.problem.operator.assembled!.facts;
    const B = sidesOf(this.space, this.B, this.columns);
    const least = this.space.backend.blocks.leastNonzero(B.rows * widthOf(B), B.data as Float64Array);
    this.space.release(B);
    return least < (FAINTEST_LOAD * largest) / leastRow;
  }

  private isRounding({ norm, size, unreachable }: Finding): boolean {
    const { rounding } = this.problem.operator;
    return norm <= unreachable + 10 * rounding!.share * rounding!.norm * size;
  }

  /** What it would take to remove the residual of single rows, and of each region as a whole. */
  private fromRegions(R: Block): PartTable {
    const width = widthOf(R);
    const errors = new Float64Array(this.parts.count * width);
    for (const { labels, weights, tree, localGains, gains } of this.regions.maps) {
      const { sums, peaks } = this.space.tally(R, { labels, groups: tree.clusters, weights });
      raise(errors, peaks, tree.partOf, width, localGains);
      raise(errors, sumUp(tree, sums, width), tree.partOf, width, gains);
    }
    return errors;
  }

  /** If the error has fallen by q as the residual has, what is left is q / (1 − q) times the way that x has come. */
  private fromTrail(space: Space, { columns, X }: Approximation, found: Finding[]): PartTable | undefined {
    const earlier = this.trail.of(space, columns);
    if (!earlier) return undefined;
    const falls = found.map(({ distance }, j) => Math.min(distance / earlier.distances[j], 0.5));
    const lanes = X.complex ? 2 : 1;
    return this.parts.largest(X, earlier.X).map((way, k) => {
      const q = falls[Math.floor(k / lanes) % columns.length];
      return (LAG * way * q) / (1 - q);
    });
  }

  /** One more correction. After a residual that is all rounding error, it shows only what any factors would leave. */
  private fromFactors(space: Space, R: Block, found: Finding[], wanted: boolean[]): PartTable | undefined {
    const { factors } = this.problem;
    if (!factors?.inverse) return undefined;
    if (!factors.illConditioned && found.every((one, j) => !wanted[j] || this.isRounding(one))) return undefined;
    const D = space.block(R.columns);
    factors.inverse.apply(R, D);
    return this.parts.largest(D);
  }
}
