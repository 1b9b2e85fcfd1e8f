/** The time and the memory of a multifrontal factorisation. Times are in nanoseconds of the cost model. */
import type { FactorForm } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import { Model } from "../base/cost-model.js";

/** As `bk_prediction` in native/direct/direct.h, whose `rows` are the `indices` here. */
export interface Prediction {
  readonly rows: number;
  readonly entries: number;
  readonly fill: number;
  readonly work: number;
  readonly stack: number;
  readonly indices: number;
  /** The time of a multiplication in a large front. */
  readonly multiplication: number;
}

/** That time, by the width of the backend's vectors. */
export const MULTIPLICATION_COSTS = [0.11, 0.055, 0.03];

export function multiplicationOn({ simd }: Backend): number {
  return MULTIPLICATION_COSTS[simd];
}

export const trianglesOf = (form: FactorForm): number => (form === "general" ? 2 : 1);

/** What the cost of factors depends on. */
export interface FactorSize extends Pick<Prediction, "rows" | "entries" | "work" | "multiplication"> {
  readonly form: FactorForm;
  readonly complex: boolean;
}

function factoringTerms({ rows, entries, work, multiplication, form, complex }: FactorSize): Record<string, number> {
  const parts = complex ? 2 : 1;
  const reals = trianglesOf(form) * parts;
  return { call: 1, row: reals * rows, entry: reals * entries, arithmetic: reals * parts * multiplication * work };
}

export interface Solving extends Pick<FactorSize, "rows" | "entries" | "complex"> {
  readonly columns: number;
  /** Whether the driver's work on the answer counts too. */
  readonly checked: boolean;
  /** Default: 1. */
  readonly solves?: number;
}

function solvingTerms({ rows, entries, complex, columns, checked, solves = 1 }: Solving): Record<string, number> {
  const parts = complex ? 2 : 1;
  return {
    reading: solves * parts * entries * Math.ceil(columns / 16),
    applying: solves * parts * parts * entries * columns,
    rowOfColumn: solves * parts * rows * columns,
    call: Number(checked),
    checkedRow: checked ? parts * rows : 0,
  };
}

/** Those in single precision include the trial of the factors, and all the solves of refinement. */
export const directModels = {
  double: {
    build: new Model("doubleFactors", "sum", factoringTerms),
    solve: new Model("doubleSolve", "sum", solvingTerms),
  },
  single: {
    build: new Model("singleFactors", "sum", factoringTerms),
    solve: new Model("singleSolve", "sum", solvingTerms),
  },
};

export function factorCost(size: FactorSize): number {
  return directModels.double.build.at(size);
}

export function solveCost(size: Pick<Solving, "rows" | "entries" | "complex">, columns: number): number {
  return directModels.double.solve.at({ ...size, columns, checked: false });
}

export interface DirectCosts {
  readonly build: number;
  readonly solve: number;
}

/** What the driver spends on the answer of factors in double precision. No route spends less, so no route counts it. */
export function checkCost({ rows, complex }: Pick<Solving, "rows" | "complex">): number {
  return directModels.double.solve.at({ rows, complex, entries: 0, columns: 0, checked: true });
}

export function costsIn(single: boolean, size: FactorSize, columns: number, threads: number = 1): DirectCosts {
  const { build, solve } = directModels[single ? "single" : "double"];
  const { rows, entries, complex } = size;
  return {
    build: build.shareOn(threads) * build.at(size),
    solve:
      solve.shareOn(threads) *
      Math.max(solve.at({ rows, entries, complex, columns, checked: true }) - checkCost(size), 0),
  };
}

/** The mean order of the fronts, weighted by their entries. */
const meanOrder = ({ work, entries }: Pick<FactorSize, "work" | "entries">): number => (2 * work) / (entries + 1);

/** The automatic choice takes this one as a rule. Ten times as much leaves the second share of the entries. */
export const MODELLED_TOLERANCE = 1e-5;
const DECADE_SAVING = 0.86;

/** For block low-rank factors at that tolerance. */
export const compressedModels = {
  /** The arithmetic of a tile grows with its rank, and that with the root of the front's order (Amestoy et al. 2017). */
  build: new Model("compressedFactors", "sum", (size: FactorSize) =>
    factoringTerms({ ...size, work: size.work / Math.sqrt(1 + meanOrder(size) / 300) }),
  ),
  /** Of the entries of complete factors. */
  share: new Model("compressedShare", "power", (size: Pick<FactorSize, "work" | "entries">) => ({
    order: Math.log(1 + meanOrder(size) / 300),
  })),
  /** A step of the iteration. */
  step: new Model("compressedStep", "sum", solvingTerms),
};

export function compressedShare(
  size: Pick<FactorSize, "work" | "entries">,
  tolerance: number = MODELLED_TOLERANCE,
): number {
  return Math.min(compressedModels.share.at(size) * DECADE_SAVING ** Math.log10(tolerance / MODELLED_TOLERANCE), 1);
}

/** The solve is one step of an iteration with them. */
export function compressedCosts(size: FactorSize, columns: number, threads: number): DirectCosts {
  const { build, step } = compressedModels;
  const entries = compressedShare(size) * size.entries;
  return {
    build: build.shareOn(threads) * build.at(size),
    solve: step.shareOn(threads) * step.at({ ...size, entries, columns, checked: false }),
  };
}

/** How often factors in single precision fail their trial, and what finding out costs in any case. */
const FAILING = 0.1;
const TRIAL = 5e6;

/** `extra` is what else they would cost. The threads do not count, so that they change no bit. */
export function singlePays(size: FactorSize, columns: number, extra: number): boolean {
  const [double, single] = [false, true].map((floats) => costsIn(floats, size, columns));
  return extra + TRIAL + single.build + (1 - FAILING) * single.solve < (1 - FAILING) * (double.build + double.solve);
}

export function valuesOf({ rows, entries }: Prediction, form: FactorForm): number {
  return trianglesOf(form) * entries + (form === "hermitian" || form === "symmetric" ? 2 : 1) * rows;
}

/** The factors, with the fronts that are held while they are made. */
export function peakBytes(prediction: Prediction, form: FactorForm, valueBytes: number): number {
  const { stack, indices, rows } = prediction;
  return (
    valueBytes * (valuesOf(prediction, form) + trianglesOf(form) * stack) + 4 * trianglesOf(form) * indices + 24 * rows
  );
}
