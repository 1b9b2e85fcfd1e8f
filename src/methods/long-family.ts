/** Turns rows of the table and the caller's options into schemes for the long recurrences. */
import { InputError } from "../base/errors.js";
import { Hessenberg } from "../krylov/hessenberg.js";
import { BlockGmresDr } from "./block-gmres-dr.js";
import type { ArnoldiScheme } from "../krylov/long/arnoldi-subspace.js";
import { AugmentedGmres, type AugmentedScheme } from "./augmented-gmres.js";
import type { Subspace, SubspaceContext } from "../krylov/long/subspace.js";
import { SStepGmres } from "./s-step-gmres.js";
import { SimplerGmres } from "./simpler-gmres.js";
import { arnoldi, type ProcessFactory, revealingArnoldi } from "../krylov/process.js";
import type { Coupling, Iteration, System } from "../krylov/system.js";
import { inSingleBasis } from "../krylov/long/single-basis.js";
import type { WidthRule } from "../krylov/width.js";
import { cycleSizes } from "./cycle.js";
import { longRecurrence } from "./long-recurrence.js";
import type { Method, MethodOption, MethodOptions, ConfiguredMethod, Shape } from "./method.js";
import { polynomialGlobal } from "./polynomial.js";

interface Row {
  summary: string;
  paper: string;
  coupling: Coupling;
  /** Default: Arnoldi. */
  process?: "hessenberg" | "revealing";
  restart?: ArnoldiScheme["restart"];
  width?: WidthRule;
  flexible?: boolean;
  galerkin?: boolean;
}

/** What a form of long recurrence adds to the row. */
interface Form {
  readonly options: MethodOption[];
  readonly deflates: boolean;
  /** Whether its subspaces work on a basis with a frame, and on one in single precision. */
  readonly versatile?: boolean;
  /** The vectors that a subspace holds besides its basis, for blocks of p columns and k kept vectors. */
  extraVectors(p: number, k: number, given: MethodOptions): number;
  subspaces(setting: Setting, system: System, contexts: SubspaceContext[], columns: number): Subspace[];
}

interface Setting {
  readonly given: MethodOptions;
  readonly scheme: ArnoldiScheme;
  /** The width of a subspace's blocks, and the steps in a cycle at that width. */
  readonly p: number;
  readonly steps: number;
}

/** Methods that do not minimise the residual can go many cycles between one best residual and the next. */
const ERRATIC_PATIENCE = 60;

function processOf({ process }: Row, { truncate, rankDeflation }: MethodOptions): ProcessFactory {
  if (process === "hessenberg") return (space) => new Hessenberg(space);
  return rankDeflation === "step" ? revealingArnoldi : arnoldi(truncate);
}

function longFamily(row: Row, form: Form): Method {
  const { summary, paper, coupling, process, restart = "plain", width = "fixed", flexible = false, galerkin } = row;
  const options: MethodOption[] = ["restart", "basisSize", ...form.options];
  if (form.deflates) options.push("deflate", "deflationTarget");
  const versatile = form.versatile === true && process === undefined;
  if (versatile) options.push("precision");

  const configure = (given: MethodOptions, { dimension, columns }: Shape): ConfiguredMethod => {
    const p = coupling === "block" ? columns : 1;
    const { maxBlockWidth = Infinity, deflationTarget: target, extraction, strategy, augmentation } = given;
    const sizes = cycleSizes(given, p, Math.min(p, dimension, width === "fixed" ? p : maxBlockWidth), form.deflates);
    const m = Math.min(sizes.basisSize, dimension);
    const k = m < dimension ? sizes.deflate : Math.min(sizes.deflate, Math.floor(dimension / 2));
    const steps = given.basisSize === undefined ? sizes.basisSize / p : Infinity;
    const inner = augmentation === "inner";
    const scheme: ArnoldiScheme = {
      basisSize: m,
      process: processOf(row, given),
      mayFrame: versatile && coupling !== "global",
      galerkin,
      carriesResidual: process === "hessenberg" || (coupling === "global" && !galerkin),
      width,
      // Calandra et al. and Gutknecht count a cycle in steps, so its basis shrinks with the block.
      cycleSteps: restart === "plain" && (width !== "fixed" || process === "revealing") ? steps : Infinity,
      restart: k > 0 ? restart : "plain",
      deflation: { count: k, target, extraction, strategy },
      innerVectors: inner ? k : 0,
      rankTolerance: process === "revealing" ? (given.rankTolerance ?? 0.005) : undefined,
      ritzValues: given.ritzValues,
    };

    const kept = k > 0 ? k + 1 : 0;
    const perSubspace =
      m + (scheme.carriesResidual ? 4 : 2) * p + (flexible || inner ? m : 0) + form.extraVectors(p, kept, given);
    const shared = 4 * columns + kept * (restart === "thick" ? 1 : restart === "recycling" ? (flexible ? 7 : 5) : 4);
    const start = (system: System, floors?: readonly number[]): Iteration =>
      longRecurrence(system, {
        coupling,
        flexible: inner || (flexible && system.M !== undefined),
        maxBlockWidth,
        floors,
        createSubspaces: (contexts, blockWidth) =>
          form.subspaces({ given, scheme, p, steps }, system, contexts, blockWidth),
      });
    return {
      vectors: (columns / p) * perSubspace + shared,
      coefficients: ((coupling === "columnwise" ? columns : 1) * (scheme.mayFrame ? 5 : 3) + 6) * (m + p) ** 2,
      wholeSteps: coupling === "global",
      keepsSolved: coupling !== "columnwise",
      patience: process === "hessenberg" || galerkin || given.truncate ? ERRATIC_PATIENCE : undefined,
      start: versatile && given.precision === "mixed" ? inSingleBasis(start, k > 0) : start,
    };
  };
  return { summary, paper, coupling, flexible, options, configure };
}

/** GMRES, FOM and CMRH, with plain, thick or recycling restarts. */
export function arnoldiFamily(row: Row): Method {
  const { coupling, process, restart = "plain", flexible } = row;
  const options: MethodOption[] = [];
  if (!process) options.push("ritzValues");
  if (!process && coupling === "global") options.push("truncate");
  if (!process && coupling === "block") options.push("maxBlockWidth");
  if (process === "revealing") options.push("rankTolerance", "rankDeflation");
  if (restart === "recycling") options.push("extraction", "recycle", ...(flexible ? (["strategy"] as const) : []));
  return longFamily(row, {
    options,
    deflates: restart !== "plain",
    versatile: true,
    extraVectors: (_, k) => (restart === "recycling" ? k : 0),
    subspaces({ scheme }, system, contexts, columns) {
      const subspaces = contexts.map((context) => new BlockGmresDr(context, columns, scheme));
      const most = Math.min(scheme.deflation.count + 1, scheme.basisSize - 1);
      if (scheme.restart === "recycling")
        system.recycled.lend(
          system,
          subspaces.map(({ state }) => state),
          most,
        );
      return subspaces;
    },
  });
}

export function augmentedFamily(row: Row & Pick<AugmentedScheme, "placement">): Method {
  const method = longFamily(row, {
    options: ["extraction", "recycle", ...(row.process ? [] : (["augmentation"] as const))],
    deflates: true,
    versatile: true,
    extraVectors: (p, k, { augmentation }) => (augmentation === "inner" ? 14 * p : 2 * k + p),
    subspaces({ scheme, given }, system, contexts, columns) {
      const { count } = scheme.deflation;
      if (given.augmentation === "inner" || count === 0)
        return contexts.map((context) => new BlockGmresDr(context, columns, scheme));
      const U = system.recycled.vectors(system.space, Math.min(count + 1, scheme.basisSize - 1));
      const augmented = { ...scheme, placement: row.placement, fixed: given.augmentation === "fixed" };
      return contexts.map((context) => new AugmentedGmres(context, columns, augmented, U));
    },
  });
  return {
    ...method,
    configure(given, shape) {
      if (given.augmentation !== "fixed" || "recycle" in given) return method.configure(given, shape);
      throw new InputError("ERR_OPTION", 'The augmentation "fixed" needs its vectors; give them as recycle');
    },
  };
}

export function simplerFamily(row: Row & { reducesBlock?: boolean; deflates?: boolean }): Method {
  const { reducesBlock = false, deflates = false } = row;
  return longFamily(row, {
    options: reducesBlock ? ["reductionThreshold"] : [],
    deflates,
    extraVectors: (p, k) => 2 * p + (deflates ? 2 * (k + p) : 0),
    subspaces({ scheme, given, p, steps }, system, [context], columns) {
      // After a deflated restart Tajaddini et al. work in m + 1 blocks, as one kept vector stands for each direction.
      const later =
        deflates && steps < Infinity ? Math.min(scheme.basisSize + p, system.space.dimension) : scheme.basisSize;
      const subspace = new SimplerGmres(context, columns, {
        process: scheme.process!,
        basisSize: scheme.basisSize,
        laterBasisSize: later,
        cycleSteps: reducesBlock && !deflates ? steps : Infinity,
        threshold: reducesBlock ? (given.reductionThreshold ?? 1) : undefined,
        deflation: deflates ? scheme.deflation : undefined,
      });
      return [subspace];
    },
  });
}

export function sStepFamily(row: Row): Method {
  return longFamily(row, {
    options: ["powers"],
    deflates: false,
    extraVectors: (_, __, { powers = 4 }) => 2 * powers,
    subspaces: ({ scheme, given }, _, contexts) =>
      contexts.map((context) => new SStepGmres(context, scheme, given.powers ?? 4)),
  });
}

export function polynomialFamily(row: Row): Method {
  const plain = arnoldiFamily(row);
  return {
    ...plain,
    options: [...plain.options, "degree", "polynomial"],
    configure(given, shape) {
      const { degree = 5, polynomial = "cmrh" } = given;
      const base = plain.configure(given, shape);
      return {
        ...base,
        vectors: base.vectors + degree * shape.columns,
        start: polynomialGlobal(degree, polynomial, base.start),
      };
    },
  };
}
