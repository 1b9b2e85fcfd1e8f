/** What complete factors are likely to cost, before A is ordered. */
import { compressedCosts, compressedShare, costsIn, type DirectCosts, type FactorSize } from "../direct/costs.js";
import { dissected, guessedFactors, orderingModels } from "../direct/ordering-costs.js";
import { isHermitian } from "../operator/stored-matrix.js";
import { degreeOf, isNetwork } from "../ordering/growth.js";
import type { MatrixProfile } from "./profile.js";

/** The work on a network may well be so many times less than its growth suggests, or on a graph of links. */
const NETWORK_SAVING = 1000;
const LINKS_SAVING = 10;
/** Factors that are made row by row, with no compiled kernels, take so many times as long. */
const BY_ROWS = 8;

export interface FactorGuess extends DirectCosts {
  readonly entries: number;
  /** The same for block low-rank factors, whose solve is one step. */
  readonly compressed: DirectCosts & { readonly entries: number };
}

export interface Use {
  /** So many solves, each of so many columns. */
  readonly calls: number;
  readonly columns: number;
  readonly threads: number;
  /** Whether the guess for a network is to be as low as the cost may well be. */
  readonly optimistic: boolean;
}

/** With the ordering and the precision that suit that use. */
export function guessFactors(profile: MatrixProfile, { calls, columns, threads, optimistic }: Use): FactorGuess {
  const { A, blockSize } = profile;
  const { rows, entries } = A.matrix;
  const form = isHermitian(A.facts) || profile.symmetricWaves ? "hermitian" : "general";
  const usual = guessedFactors(A, form);
  const links = profile.signs.opposed > 0.99 && (profile.smallWorld || profile.signs.dominance > 0.05);
  const saving = links ? LINKS_SAVING : NETWORK_SAVING;
  const share = optimistic && isNetwork(A) ? 1 / saving : 1;
  const plain = {
    ...usual,
    work: share * usual.work,
    entries: Math.max(entries / 2, Math.sqrt(share) * usual.entries),
  };
  const neighbours = (degreeOf(A) * rows) / blockSize ** 2;
  const graph = { vertices: rows / blockSize, neighbours, entries, fill: plain.entries };
  const slowing = A.backend.compiled ? 1 : BY_ROWS;
  const guessesFor = (size: FactorSize, ordering: typeof orderingModels.dissection): FactorGuess[] =>
    [false, true].map((single) => {
      const { build, solve } = costsIn(single, size, columns, threads);
      const ordered = ordering.shareOn(threads) * ordering.at(graph);
      const tiled = compressedCosts(size, columns, threads);
      const compressed = { ...tiled, build: ordered + tiled.build, entries: compressedShare(size) * size.entries };
      return { build: ordered + slowing * build, solve, entries: size.entries, compressed };
    });
  const guesses = [
    ...guessesFor(plain, orderingModels.minimumDegree),
    ...guessesFor(dissected(plain), orderingModels.dissection),
  ];
  return guesses.reduce((best, one) => (one.build + calls * one.solve < best.build + calls * best.solve ? one : best));
}
