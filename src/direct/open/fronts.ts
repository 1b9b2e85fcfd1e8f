/** Multifrontal factors in double precision, made to tell something of A itself. A may be singular. */
import type { FactorForm, FrontalFactors } from "../../backend/direct-kernels.js";
import { InputError, unlessOutOfMemory } from "../../base/errors.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { Arena, bytesIn } from "../../space/arena.js";
import { formFor, type Survey, survey } from "../balance.js";
import type { Factors } from "../factors.js";
import { MOST_GROWTH, MultifrontalAnalysis, NOTICEABLE_GROWTH, SAFE_THRESHOLD } from "../multifrontal.js";
import type { DirectOptions, Resources } from "../options.js";
import { reachesLimit } from "./pivots.js";
import { pivotLimits, SMALL_PIVOT } from "./sweeps.js";

/** Growth above this would blur the line between a small pivot and a null one. */
const SLIGHT_GROWTH = 8;
/** The scales of a matching can square the condition number. Those that are further apart than this may have done so. */
const SLIGHT_SPREAD = 1e3;

export interface FrontsWanted extends Pick<DirectOptions, "ordering" | "pivotTolerance" | "matching"> {
  /** As a preconditioner's name, where `"lu"` takes whichever form suits A; or `"general"` for two triangles in any case. */
  readonly kind: DirectOptions["name"] | "general";
  /** Whether to factor all of A, and not only the diagonal blocks of its block triangular form. */
  readonly whole?: boolean;
  /** Whether to pivot strictly. */
  readonly safe?: boolean;
}

export interface OpenFronts {
  readonly factors: Factors;
  readonly fronts: FrontalFactors;
  readonly analysis: MultifrontalAnalysis;
  readonly arena: Arena;
  readonly growth: number;
  readonly safe: boolean;
  readonly singular: boolean;
  /** As `pivotLimits`, if any pivot is small. */
  readonly limits: Float64Array | undefined;
}

export function notPositiveDefinite(reason: string): InputError {
  return new InputError("ERR_ZERO_PIVOT", `A is not positive definite: ${reason}`);
}

/** `user` is what the message says needs it. */
export function notHermitian(user: string, { facts }: StoredMatrix, symmetricToo: boolean = false): InputError {
  const place = facts.asymmetry ? ` at (${facts.asymmetry.join(", ")})` : ", beside the size of its diagonal";
  const wanted = `Hermitian${symmetricToo ? " or symmetric" : ""}`;
  return new InputError("ERR_NOT_HERMITIAN", `${user} needs a ${wanted} matrix, but A is not${place}`);
}

export function checkRegular({ singular, factors: { dependentRow } }: OpenFronts, remedy: string): void {
  if (!singular) return;
  const row = dependentRow === undefined ? "" : `: row ${dependentRow} depends on the others`;
  throw new InputError("ERR_ZERO_PIVOT", `A is singular to working precision${row}. ${remedy}`);
}

/** Whether they are factors of all of A, and not only of its diagonal blocks. */
export const areWhole = ({ fronts }: OpenFronts): boolean => !fronts.coupling?.[1].length;

/** Whether they are as good without refinement as factors can be. */
export const areAccurate = ({ safe, growth }: OpenFronts): boolean => safe || growth <= NOTICEABLE_GROWTH;

/** Pivots strictly if the usual threshold proves too weak. */
export function accurateFronts(A: StoredMatrix, wanted: FrontsWanted, resources: Resources): OpenFronts {
  const made = openFronts(A, wanted, resources);
  if (areAccurate(made)) return made;
  made.arena.release();
  return openFronts(A, { ...wanted, safe: true }, resources);
}

function chooseForm(A: StoredMatrix, found: Survey, kind: FrontsWanted["kind"]): FactorForm {
  if (kind === "general") return kind;
  if (kind !== "lu" && !found.hermitian && !(kind === "ldl" && found.symmetric))
    throw notHermitian(`The kind "${kind}"`, A, kind === "ldl" && A.matrix.complex);
  return formFor(kind, A, found);
}

/** The backend of A must have compiled kernels. */
export function openFronts(A: StoredMatrix, wanted: FrontsWanted, resources: Resources): OpenFronts {
  const made = attempt(A, wanted, resources);
  const plain = made.singular ? regularUnmatched(A, made, wanted, resources) : undefined;
  if (plain) return plain;
  const blurred = made.singular && made.growth > SLIGHT_GROWTH && !made.safe;
  if (!blurred && made.growth <= MOST_GROWTH) return made;
  made.arena.release();
  if (blurred) return openFronts(A, { ...wanted, safe: true }, resources);
  // Strict pivoting has been tried. The rare matrices that defeat it do so in one order of their columns.
  if (wanted.ordering !== "rcm")
    return openFronts(A, { ...wanted, ordering: "rcm", safe: true }, { ...resources, analyses: undefined });
  throw new InputError(
    "ERR_ZERO_PIVOT",
    `The factors of A grow by ${made.growth.toExponential(0)} in spite of pivoting, so they would not be accurate. Use solve.`,
  );
}

/** Factors with no matching, in place of the singular ones that are `made`, if it was only its scales that made those so. */
function regularUnmatched(
  A: StoredMatrix,
  made: OpenFronts,
  wanted: FrontsWanted,
  resources: Resources,
): OpenFronts | undefined {
  const { pairs, matched, columnScales } = made.analysis.balanced;
  const least = columnScales.reduce((a, b) => Math.min(a, b), Infinity);
  if (!(pairs ?? matched) || columnScales.every((scale) => scale <= SLIGHT_SPREAD * least)) return undefined;
  const room = { ...resources, analyses: undefined, bytes: resources.bytes - bytesIn(made.fronts) };
  const plain = unlessOutOfMemory(() => openFronts(A, { ...wanted, matching: false }, room));
  if (!plain) return undefined;
  (plain.singular ? plain : made).arena.release();
  return plain.singular ? undefined : plain;
}

function attempt(A: StoredMatrix, wanted: FrontsWanted, given: Resources): OpenFronts {
  const { kind, ordering, matching, whole, safe = false } = wanted;
  const resources = { ...given, passesZeros: true };
  const found = survey(A);
  const form = chooseForm(A, found, kind);
  const pivotTolerance = safe ? Math.max(wanted.pivotTolerance ?? 0, SAFE_THRESHOLD) : wanted.pivotTolerance;
  const options = {
    name: kind === "general" ? "lu" : kind,
    ordering,
    matching,
    pivotTolerance,
    precision: "double",
  } as const;
  // A matching can make a symmetric pattern reducible, as it does around a circuit's voltage sources.
  const shape = { found, form, blocks: form === "general" && !whole };
  const matched = MultifrontalAnalysis.of(A, options, resources, shape);
  const analysis = (
    "badRow" in matched ? MultifrontalAnalysis.of(A, { ...options, matching: false }, resources, shape) : matched
  ) as MultifrontalAnalysis;
  const arena = new Arena(A.backend);
  const factors = analysis.factorise(resources, arena);
  if ("badRow" in factors) {
    arena.release();
    if (form === "cholesky") throw notPositiveDefinite(`the pivot of row ${factors.badRow} is not positive`);
    throw new InputError("ERR_NOT_FINITE", `The factors of A overflow at row ${factors.badRow}`);
  }
  const { fronts } = factors.storage as { fronts: FrontalFactors };
  const growth = factors.growth!;
  const limits = factors.leastPivot! < SMALL_PIVOT ? pivotLimits(A, fronts, growth) : undefined;
  const singular = "badRow" in matched || (limits !== undefined && reachesLimit(fronts, limits));
  if (singular && form === "cholesky") {
    arena.release();
    throw notPositiveDefinite("it is singular to working precision");
  }
  return { factors, fronts, analysis, arena, growth, safe, singular, limits };
}
