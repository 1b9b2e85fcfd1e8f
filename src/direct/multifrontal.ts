/** The multifrontal factorisation: balance, analyse, and factor in the cheapest way that proves accurate. */
import type { FactorForm } from "../backend/direct-kernels.js";
import { claim } from "../base/claims.js";
import { InputError, unlessOutOfMemory } from "../base/errors.js";
import { inUnits } from "../base/units.js";
import { mayScaleColumns } from "../operator/equation-sizes.js";
import type { StoredMatrix } from "../operator/stored-matrix.js";
import { Arena, bytesIn } from "../space/arena.js";
import { balance, type Balance, departsFrom, formFor, type Survey, survey, unscaled } from "./balance.js";
import { clustered, hasLargeFronts, LEAST_IN_SINGLE } from "./compression.js";
import {
  compressedCosts,
  compressedModels,
  compressedShare,
  costsIn,
  type DirectCosts,
  type FactorSize,
  MODELLED_TOLERANCE,
  peakBytes,
  singlePays,
  trianglesOf,
  valuesOf,
} from "./costs.js";
import type { Analysis, Factors, ZeroPivot } from "./factors.js";
import { type FrontOutcome, factorOnce } from "./fronts.js";
import type { DirectOptions, Resources } from "./options.js";
import { dissectsAtOnce } from "./ordering-costs.js";
import { beginPhase } from "./progress.js";
import { USUAL_THRESHOLD } from "./row-lu.js";
import { valueBytesOf } from "./segments.js";
import { type AnalysisOptions, analysePattern, type SymbolicAnalysis } from "./symbolic.js";
import { contractionOf, GOOD_CONTRACTION, MOST_CONTRACTION } from "./trial.js";

export const SAFE_THRESHOLD = 0.5;
/** The solves with single-precision factors that their cost model includes, as a rule. */
const USUAL_SOLVES = 3;
/** From this growth on, the answer of double-precision factors is corrected once, whatever its residual. */
export const NOTICEABLE_GROWTH = 1e3;
/** So it is from this product of the growth and the spread of the unknowns' scales, if there is any growth to speak of. */
const NOTICEABLE_MAGNIFICATION = 1e7;
const SLIGHT_GROWTH = 8;
/** More growth would make refinement slow, and calls for the safe threshold. */
export const MOST_GROWTH = 1e9;
/** For an entry of A: to find the scales of the unknowns, which the check of a rough answer needs and that of an exact one does not. */
const SCALING_COST = 100;

/** Roughly, for the graph, the work of the ordering and the tree. */
const orderingBytes = ({ rows, entries }: StoredMatrix["matrix"]): number => 160 * rows + 16 * entries;

/** For a caller that has surveyed A, and chooses the form itself. */
export interface FactorShape {
  readonly found: Survey;
  readonly form: FactorForm;
  /** Whether to look for a block triangular form. */
  readonly blocks: boolean;
}

interface Manner {
  readonly single: boolean;
  readonly threshold: number;
  /** Of block low-rank fronts, if there are to be any. */
  readonly tolerance?: number;
  /** Default: that of the balance. */
  readonly form?: FactorForm;
}

export class MultifrontalAnalysis implements Analysis {
  symbolic: SymbolicAnalysis;
  /** Whether that was made for an earlier matrix. */
  private inherited: boolean;
  private readonly threads: number;

  static of(
    A: StoredMatrix,
    options: DirectOptions,
    resources: Resources,
    shape?: FactorShape,
  ): MultifrontalAnalysis | ZeroPivot {
    const found = shape?.found ?? survey(A);
    claim("preconditioners", orderingBytes(A.matrix), resources.signal, resources.bytes);
    const watch = beginPhase(options.name, "ordering", resources);
    const balanced = balance(A, shape?.form ?? formFor(options.name, A, found), found, options.matching ?? true, watch);
    if (typeof balanced === "number") return { badRow: balanced, unmatchable: true };
    const scaled = options.equilibrate === false ? unscaled(A, balanced) : balanced;
    const chosen = shape ? { ...scaled, mayBeReducible: shape.blocks } : scaled;
    return new MultifrontalAnalysis(A, chosen, departsFrom(found, balanced.form), options, resources);
  }

  private constructor(
    private readonly A: StoredMatrix,
    readonly balanced: Balance,
    /** Whether its form leaves something of A out, which a correction must then bring in. */
    private readonly departs: boolean,
    private readonly options: DirectOptions,
    resources: Resources,
    given?: SymbolicAnalysis,
  ) {
    this.threads = resources.threads ?? A.backend.threads;
    const kept = resources.analyses?.recall(A.matrix, balanced);
    this.inherited = kept !== undefined;
    this.symbolic = given ?? kept ?? this.analyse(resources);
  }

  /** For a matrix that has this one as its leading block. The other rows and columns are not scaled. */
  partialOn(A: StoredMatrix, symbolic: SymbolicAnalysis): MultifrontalAnalysis {
    const extended = (scales: Float64Array): Float64Array =>
      new Float64Array(A.matrix.rows).map((_, i) => scales[i] ?? 1);
    const { balanced, options, threads } = this;
    const whole = {
      ...balanced,
      rowScales: extended(balanced.rowScales),
      columnScales: extended(balanced.columnScales),
    };
    return new MultifrontalAnalysis(A, whole, false, options, { bytes: Infinity, work: Infinity, threads }, symbolic);
  }

  cost(columns: number, resources: Resources): DirectCosts {
    const single = this.triesSingle(resources);
    const costs = costsIn(single, this.size, columns, this.threads);
    return this.fits(single, resources) ? costs : { ...costs, build: Infinity };
  }

  factorise(resources: Resources, arena: Arena): Factors | ZeroPivot {
    const { A, options, threads } = this;
    const { pivotTolerance: threshold = USUAL_THRESHOLD } = options;
    if (options.compression && hasLargeFronts(this.symbolic.tree))
      return this.compress(options.compression, resources, arena);
    if (this.triesSingle(resources)) {
      const rough = this.factor({ single: true, threshold }, resources, arena);
      const contraction = typeof rough === "number" ? 1 : contractionOf(A, rough.factors, threads);
      if (this.refinesWell(contraction, resources))
        return this.finish(rough as FrontOutcome, solvesFor(contraction), resources);
      if (typeof rough !== "number") arena.discard(rough.factors);
    }
    let made = this.factor({ single: false, threshold }, resources, arena);
    if (typeof made === "number") return { badRow: made };
    if (threshold < SAFE_THRESHOLD && made.growth > MOST_GROWTH) {
      arena.discard(made.factors);
      made = this.factor({ single: false, threshold: SAFE_THRESHOLD }, resources, arena);
    }
    return typeof made === "number"
      ? { badRow: made }
      : this.finish(made, this.departs || needsCorrection(made.growth, made.spread) ? 2 : 1, resources);
  }

  compressedCost(columns: number): (DirectCosts & { bytes: number }) | undefined {
    if (!hasLargeFronts(this.symbolic.tree)) return undefined;
    return { ...compressedCosts(this.size, columns, this.threads), bytes: this.bytes(true, MODELLED_TOLERANCE) };
  }

  compress(tolerance: number, resources: Resources, arena: Arena): Factors | ZeroPivot {
    const { precision, pivotTolerance = USUAL_THRESHOLD } = this.options;
    const single = precision ? precision === "single" : tolerance >= LEAST_IN_SINGLE;
    const manner = { single, threshold: pivotTolerance, tolerance };
    // Compression may give an ill-conditioned A negative pivots, which would rule out CG. An A that has many fails in its small fronts.
    const mayBeDefinite = this.balanced.likelyDefinite && this.A.facts.leastRealDiagonal > 0;
    const definite = mayBeDefinite ? this.factor({ ...manner, form: "cholesky" }, resources, arena) : undefined;
    const made = typeof definite === "object" ? definite : this.factor(manner, resources, arena);
    return typeof made === "number" ? { badRow: made } : this.finish(made, 1, resources);
  }

  private get size(): FactorSize {
    return { ...this.symbolic.prediction, form: this.balanced.form, complex: this.A.matrix.complex };
  }

  private triesSingle(resources: Resources): boolean {
    const { precision } = this.options;
    const { columns } = resources;
    if (precision || !columns) return precision === "single";
    const { matrix, facts } = this.A;
    const scaling = mayScaleColumns(facts) ? SCALING_COST * matrix.entries : 0;
    return !this.fits(false, resources) || singlePays(this.size, columns, scaling);
  }

  /** Whether single-precision factors that have been made are quicker to refine than to replace. */
  private refinesWell(contraction: number, { columns = 1 }: Resources): boolean {
    if (contraction <= GOOD_CONTRACTION) return true;
    const [double, single] = [false, true].map((floats) => costsIn(floats, this.size, columns));
    const refining = (single.solve * solvesFor(contraction)) / USUAL_SOLVES;
    return contraction <= MOST_CONTRACTION && refining < double.build + double.solve;
  }

  private orderingOptions(resources: Resources): AnalysisOptions {
    const { A, options, threads } = this;
    const watch = beginPhase(options.name, "ordering", resources);
    return { ordering: options.ordering, threads, watch, scratch: new Arena(A.backend) };
  }

  private analyse(resources: Resources): SymbolicAnalysis {
    const { A } = this;
    const { columns = 1 } = resources;
    const analysis = analysePattern(A.matrix, this.balanced, A.backend, {
      ...this.orderingOptions(resources),
      dissectsAtOnce: (graph) => dissectsAtOnce(A, this.balanced.form, graph, columns),
      columns,
    });
    resources.analyses?.keep(A.matrix, analysis);
    return analysis;
  }

  /** For compressed factors it is a guess. Their contributions shrink more than they do. */
  private bytes(single: boolean, tolerance: number | undefined): number {
    const { prediction } = this.symbolic;
    const share = tolerance ? compressedShare(prediction, tolerance) : 1;
    const held = { ...prediction, entries: share * prediction.entries, stack: share ** 1.5 * prediction.stack };
    return peakBytes(held, this.balanced.form, valueBytesOf(this.A.matrix.complex, single));
  }

  private fits(single: boolean, { bytes }: Resources, tolerance?: number): boolean {
    const doubt = tolerance ? compressedModels.share.spread : 1;
    return this.bytes(single, tolerance) / doubt <= Math.min(bytes, this.A.backend.capacity ?? Infinity);
  }

  private factor(manner: Manner, resources: Resources, arena: Arena): FrontOutcome | number {
    const { A, options, threads } = this;
    const { single, threshold, tolerance, form = this.balanced.form } = manner;
    const balanced = { ...this.balanced, form };
    const { separateMemory, capacity = Infinity } = A.backend;
    const mostBytes = Math.min(resources.bytes, capacity);
    const compresses = tolerance !== undefined;
    const substitute = resources.passesZeros && !single && balanced.form !== "cholesky" ? Number.EPSILON / 4 : 0;
    // A stiffness matrix that is shifted into its spectrum still looks definite, and delays a few pivots.
    const delays = balanced.form === "cholesky" && !compresses ? 0 : balanced.likelyDefinite ? 0.2 : 1;
    const share =
      compresses && separateMemory ? Math.min(1.4 * compressedShare(this.symbolic.prediction, tolerance), 1) : 1;
    for (let room = 1 + delays * (separateMemory ? 0.25 : 1); ;) {
      const bytes = this.bytes(single, tolerance);
      if (!this.fits(single, resources, tolerance))
        throw this.tooLarge(`${compresses ? "about " : ""}${inUnits(bytes)}`, resources);
      claim("preconditioners", bytes, resources.signal, mostBytes);
      const tiled = compresses
        ? clustered(A.matrix, balanced, A.backend, this.symbolic, this.orderingOptions(resources))
        : undefined;
      const watch = beginPhase(options.name, "factorisation", resources);
      const compression = tiled && { ...tiled.clustering, tolerance: tolerance!, share };
      const attempt = { single, threshold, substitute, room, mostBytes, threads, watch, compression };
      const made = unlessOutOfMemory(() =>
        factorOnce(A.matrix, balanced, tiled ?? this.symbolic, A.backend, arena, attempt),
      );
      if (made !== "full" && made !== undefined) return made;
      const asked = share * room * valuesOf(this.symbolic.prediction, balanced.form);
      // The matching that an old analysis was made for may no longer give good pivots.
      if (this.inherited && !compresses) [this.symbolic, this.inherited] = [this.analyse(resources), false];
      else if (made && asked < mostBytes / valueBytesOf(A.matrix.complex, single)) room *= 3;
      else
        throw this.tooLarge(
          compresses
            ? "more than was foreseen"
            : `${inUnits(bytes)} before pivoting, and more than is allowed after it`,
          resources,
        );
    }
  }

  private tooLarge(size: string, { bytes }: Resources): InputError {
    const { capacity = Infinity, name } = this.A.backend;
    const limit =
      capacity < bytes
        ? `the ${name} backend has ${inUnits(capacity)}. Use another backend, or`
        : `memoryLimit allows ${inUnits(bytes)}. Raise it, or use`;
    return new InputError(
      "ERR_TOO_LARGE",
      `The factors of ${this.options.name} need ${size}, but ${limit} an incomplete factorisation or ${this.options.compression ? "a larger compression" : "the option compression"}.`,
    );
  }

  private finish(made: FrontOutcome, solves: number, { onSetUp }: Resources): Factors {
    const { factors, stored, notPositive, leastPivot, leastRow } = made;
    const { form, segments, indices, tiled } = factors;
    const double = segments[0] instanceof Float64Array;
    const { ordering, prediction } = this.symbolic;
    const definite = notPositive === 0 && (form === "cholesky" || form === "hermitian");
    onSetUp?.({
      preconditioner: this.options.name,
      phase: "done",
      share: 1,
      form: form === "general" ? "lu" : definite ? "cholesky" : "ldl",
      precision: double ? "double" : "single",
      ordering,
      entries: stored,
      bytes: bytesIn([segments, indices]),
    });
    const below = (stored - prediction.rows) / trianglesOf(form) - (prediction.entries - prediction.fill);
    const isExact = double && !tiled;
    return {
      storage: { fronts: factors },
      single: !double,
      entries:
        (tiled ? (2 * stored) / trianglesOf(form) : prediction.rows + 2 * below) + (factors.coupling?.[1].length ?? 0),
      definite,
      solves,
      compressed: tiled,
      dependentRow: isExact && leastPivot < 1e-11 ? leastRow : undefined,
      leastPivot: isExact ? leastPivot : undefined,
      growth: made.growth,
    };
  }
}

/**
 * Growth spreads an error over all of the scaled unknowns alike, and the scales magnify it in some of the caller's. One
 * correction leaves only the error that rounding each entry of A would, whatever the scales (Skeel 1980).
 */
export function needsCorrection(growth: number, spread: number): boolean {
  return growth > NOTICEABLE_GROWTH || (growth > SLIGHT_GROWTH && growth * spread > NOTICEABLE_MAGNIFICATION);
}

/** Factors in double precision would leave an error some 10⁸ times below the contraction of those in single. */
function solvesFor(contraction: number): number {
  const wanted = Math.max(1e-11, 1e-8 * contraction);
  return Math.max(2, Math.ceil(Math.log(wanted) / Math.log(contraction)));
}
