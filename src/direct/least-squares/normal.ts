/**
 * Decides whether Cholesky factors of the normal matrix will do. If a few null vectors are all that is in the way, as with
 * the gauge of a pose graph, one unknown of each is pinned, and the rest of the matrix is factored.
 */
import { claim } from "../../base/claims.js";
import { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import { diagonal } from "../../matrix/compose.js";
import { placeOf, withValues } from "../../matrix/data/sparse.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import type { Balance } from "../balance.js";
import { peakBytes } from "../costs.js";
import { frontalMap } from "../frontal-map.js";
import { factorOnce, type FrontOutcome } from "../fronts.js";
import { valueBytesOf } from "../segments.js";
import { beginPhase } from "../progress.js";
import type { SymbolicAnalysis } from "../symbolic.js";
import { NormalFactors } from "./cholesky.js";
import { checkFits, type SetUp } from "./set-up.js";
import { Sizes } from "./sizes.js";
import type { WeightedMatrix } from "./weighted.js";

/** On the diagonal, it holds an unknown at zero. */
const PIN = 2 ** 140;
/** This share of the diagonal makes a semidefinite matrix definite, in spite of rounding. */
const SHIFT = 2 ** -44;
/** The widths of the search. With more null vectors, a QR is as cheap. */
const PROBES = [8, 32];
/** A direction that three steps of inverse iteration have left so much smaller than the largest is no null vector. */
const LEAST_PIVOT = 1e-5;
/** The vectors of the search are rough, and those that are further from null vectors are not worth refining. */
const MOST_DISTANCE = 1e-7;

export function balanceOf(scales: Float64Array): Balance {
  return { form: "cholesky", likelyDefinite: true, mayBeReducible: false, rowScales: scales, columnScales: scales };
}

/** Nothing if the columns of S are too nearly dependent. Pinned ones are dependent only if their null vectors prove it. */
export function factoriseNormal(
  system: WeightedMatrix,
  normal: SparseMatrix,
  analysis: SymbolicAnalysis,
  setUp: SetUp,
): NormalFactors | undefined {
  const { backend, threads, arena, bytes, signal } = setUp;
  const { norms } = system;
  const peak = peakBytes(analysis.prediction, "cholesky", valueBytesOf(normal.complex, false));
  checkFits("Cholesky factors of AᴴA", peak, setUp);
  claim("preconditioners", peak, signal, bytes);
  const balance = balanceOf(new Float64Array(normal.rows).fill(1));
  const empty: number[] = [];
  for (let j = norms.indexOf(0); j >= 0; j = norms.indexOf(0, j + 1)) empty.push(j);
  const N = empty.length > 0 ? normal.plus(diagonal(norms.map((norm) => (norm === 0 ? PIN : 0)))) : normal;

  const factor = (change?: (values: Float64Array) => void): FrontOutcome | undefined => {
    const values = change ? arena.copy(N.values) : N.values;
    change?.(values);
    const watch = beginPhase("cholesky", "factorisation", setUp);
    const attempt = { single: false, threshold: 0, substitute: 0, room: 1, mostBytes: bytes, threads, watch };
    const made = factorOnce(SparseMatrix.of(withValues(N, values)), balance, analysis, backend, arena, attempt);
    if (change) arena.discard(values);
    return typeof made === "object" ? made : undefined;
  };
  const ifSafe = (made: FrontOutcome | undefined, pins: readonly number[]): NormalFactors | undefined => {
    const factors = made && new NormalFactors(system, made, empty, pins);
    if (factors?.areSafe(setUp.space(N.rows, N.complex))) return factors;
    arena.discard(made?.factors);
    return undefined;
  };
  const diagonalAt = (j: number): number => placeOf(N, j, j) * (N.complex ? 2 : 1);

  const plain = ifSafe(factor(), []);
  if (plain) return plain;
  const shifted = factor((values) => norms.forEach((_, j) => (values[diagonalAt(j)] *= 1 + SHIFT)));
  const pins = shifted && findPins(system, shifted, setUp);
  arena.discard(shifted?.factors);
  return pins && ifSafe(factor((values) => pins.forEach((j) => (values[diagonalAt(j)] = PIN))), pins); // prettier-ignore
}

/** The largest entries of a basis of the vectors that the shifted factors magnify most. */
function findPins(system: WeightedMatrix, { factors }: FrontOutcome, setUp: SetUp): number[] | undefined {
  const domain = setUp.space(system.S.columns, system.S.complex);
  const sizes = new Sizes(system);
  const inverse = frontalMap(domain, factors);
  const scale = domain.diagonalMap(system.norms, false);
  for (const probes of PROBES) {
    const Z = randomBlock(domain, Math.min(probes, domain.rows), new Random(1));
    for (let steps = 0; steps < 3; steps++) for (const map of [scale, inverse, scale]) map.apply(Z, Z);
    const found = sizes.leadingEntries(domain, Z, LEAST_PIVOT);
    domain.releaseAll();
    if (found.length === 0 || found.some(({ distance }) => !(distance <= MOST_DISTANCE))) break;
    if (found.length < probes) return found.map(({ column }) => column);
  }
  return undefined;
}
