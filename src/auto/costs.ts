/** What iterating is expected to cost, in nanoseconds of the cost model. */
import { Model } from "../base/cost-model.js";
import { weightOf } from "../base/costs.js";
import { checkCost } from "../direct/costs.js";
import type { Size } from "../precond/row.js";

/** The time of one multiplication in a product of tall blocks. */
export const BLOCK_COST = 0.12;

/** The iterations of a well-conditioned problem grow with the side of its domain. */
export function usualIterations(rows: number): number {
  return Math.round(40 + 4 * Math.cbrt(rows));
}

/** A matrix, as far as it bears on the speed of a pass over it. */
export interface Shape extends Size {
  /** Whether neighbours lie far apart in memory. */
  readonly scattered?: boolean;
  /** Whether rows differ in length, so that the processor cannot foresee where each ends. */
  readonly ragged?: boolean;
  /** Whether its set-up takes the harder way: for multigrid if A is real and not symmetric, and for IC(0) if pivots may fail. */
  readonly awkward?: boolean;
}

/** How a step runs. */
export interface Stepping {
  readonly columns: number;
  /** The most that go in one panel. */
  readonly width: number;
  readonly single: boolean;
  readonly block: boolean;
  /** Its work on the vectors, as a multiple of that of CG or BiCGStab. Default: 1. */
  readonly vectorWork?: number;
}

export interface Iteration extends Stepping {
  readonly shape: Shape;
  /** Products for each column, and solves to begin and check. */
  readonly steps: number;
  readonly solves: number;
}

function buildTerms({ rows, entries, complex, scattered, awkward }: Shape): Record<string, number> {
  const reals = (complex ? 2 : 1) * entries;
  return {
    call: 1,
    row: rows,
    entry: reals,
    scatteredEntry: scattered ? reals : 0,
    awkwardEntry: awkward ? reals : 0,
  };
}

function iterationTerms(iteration: Iteration): Record<string, number> {
  const { shape, columns, width, single, block, vectorWork = 1, steps, solves } = iteration;
  const { rows, entries, complex, ragged } = shape;
  const passes = steps * Math.ceil(columns / width);
  const arithmetic = steps * columns * weightOf(shape) * (single ? 1 : 2);
  return {
    call: solves,
    checkedEntry: solves * entries,
    checkedRow: solves * rows * columns,
    pass: passes * (block ? 3 : 1),
    readEntry: passes * entries * (complex ? 2 : 1),
    readRow: passes * rows,
    raggedRow: ragged ? passes * rows : 0,
    entryOfColumn: arithmetic * entries,
    rowOfColumn: arithmetic * rows * (vectorWork + (block ? 0.5 + Math.min(columns, width) / 24 : 0)),
  };
}

export const iterativeModels = {
  incomplete: {
    build: new Model("incompleteBuild", "sum", buildTerms),
    iterate: new Model("incompleteIteration", "sum", iterationTerms),
  },
  multigrid: {
    build: new Model("multigridBuild", "sum", buildTerms),
    iterate: new Model("multigridIteration", "sum", iterationTerms),
  },
  split: {
    build: new Model("splitBuild", "sum", buildTerms),
    iterate: new Model("splitIteration", "sum", iterationTerms),
  },
  sampled: {
    build: new Model("sampledBuild", "sum", buildTerms),
    iterate: new Model("sampledIteration", "sum", iterationTerms),
  },
};

/** ILU(0) or IC(0), algebraic multigrid, a field split, or approximate Cholesky. */
export type PreconditionerKind = keyof typeof iterativeModels;

export function buildCost(kind: PreconditionerKind, shape: Shape, threads: number): number {
  const { build } = iterativeModels[kind];
  return build.shareOn(threads) * build.at(shape);
}

/** Of a product, the preconditioner and the vector work, for all columns. */
export function stepCost(kind: PreconditionerKind, shape: Shape, stepping: Stepping, threads: number): number {
  const { iterate } = iterativeModels[kind];
  return iterate.shareOn(threads) * iterate.at({ ...stepping, shape, steps: 1, solves: 0 });
}

/** What a solve costs besides its steps. */
export function overheadCost(kind: PreconditionerKind, shape: Shape, stepping: Stepping): number {
  return Math.max(iterativeModels[kind].iterate.at({ ...stepping, shape, steps: 0, solves: 1 }) - checkCost(shape), 0);
}

/** A step with ILU(0), for one column of a wide panel in double precision. */
export function iterationCost(size: Size): number {
  return stepCost("incomplete", size, { columns: 16, width: 16, single: false, block: false }, 1) / 16;
}
