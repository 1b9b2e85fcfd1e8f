/** Ax = λMx, checked and bound to a space. */
import type { Complex } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { randomBlock } from "../../krylov/random-block.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { LinearOperator } from "../../operator/operator.js";
import { bindInShiftedSpace } from "../../operator/pencil.js";
import { isHermitian } from "../../operator/stored-matrix.js";
import { type Block, type LinearMap, range } from "../../space/block.js";
import { Space } from "../../space/space.js";
import { notSemidefinite, WeightedSpace } from "../../space/weighted-space.js";
import type { Workspace } from "../../space/workspace.js";
import { refuseMixing } from "../inputs.js";
import { toShift } from "../shifted/inputs.js";
import type { EigsOptions } from "./types.js";

/** The operands, as they are on this process. */
export interface Operands {
  readonly A: LinearOperator;
  readonly M: LinearOperator | undefined;
  readonly start: DenseMatrix | undefined;
  /** As in `EigenProblem`, for a function whose cost is known. */
  readonly productCost?: number;
}

/** Which eigenvalues are wanted. An `end` is 1 for the smallest of a Hermitian problem, and −1 for its largest. */
export type Target =
  | { readonly kind: "end"; readonly sign: 1 | -1 }
  | { readonly kind: "near"; readonly point: Complex }
  | { readonly kind: "interval"; readonly ends: readonly [number, number] }
  | { readonly kind: "largest" | "largest-real" };

/** The lower, the more a value is wanted. */
export function rankFor(target: Target): (value: Complex) => number {
  switch (target.kind) {
    case "end":
      return ({ re }) => target.sign * re;
    case "near":
      return ({ re, im }) => Math.hypot(re - target.point.re, im - target.point.im);
    case "interval":
      return ({ re }) => Math.abs(re - (target.ends[0] + target.ends[1]) / 2);
    case "largest":
      return ({ re, im }) => -Math.hypot(re, im);
    case "largest-real":
      return ({ re }) => -re;
  }
}

/** A function's products may differ by this share from those of a Hermitian matrix. */
const ASYMMETRY = 1e-12;
const SAMPLED_ROWS = 501;
const MOST_CONTRAST = 1e3;
const MOST_GRADING = 1e6;

export class EigenProblem {
  readonly space: Space;
  /** With the inner product of M, where the problem is Hermitian and has one. */
  readonly metric: Space;
  readonly A: LinearOperator;
  readonly M: LinearOperator | undefined;
  readonly timesA: LinearMap;
  readonly timesM: LinearMap | undefined;
  readonly start: Block | undefined;
  readonly hermitian: boolean;
  readonly target: Target;
  /** Whether the operators are, a complex point aside. */
  readonly complex: boolean;
  /** The multiplications in a product of A with one vector, roughly. */
  readonly productCost: number;
  private readonly typicalRatio: number | undefined;

  constructor(workspace: Workspace, { A, M, start, productCost }: Operands, options: EigsOptions) {
    for (const operator of [A, M]) refuseMixing(operator);
    const rows = rowsOf({ A, M, start });
    const point = options.near === undefined ? undefined : toShift("near", options.near);
    [this.A, this.M, this.complex] = [A, M, Boolean(A.complex || M?.complex)];
    const own = new Space(workspace, rows, this.complex, options.threads);
    this.hermitian = isHermitianProblem(own, A, M, options.hermitian);
    this.target = targetOf(options, point, this.hermitian);
    this.space = own.scope(this.complex || (!this.hermitian && Boolean(point?.im)));
    this.timesA = this.bind(A, this.space);
    this.timesM = M && this.bind(M, this.space);
    this.metric = this.hermitian && M ? new WeightedSpace(this.space, this.timesM!, () => this.massNorm) : this.space;
    this.productCost = productCost ?? 4 * (A.assembled?.entries ?? 30 * own.dimension);
    this.typicalRatio = typicalRatioOf(A, M);
    this.start = start && this.load(start);
  }

  /** About ‖A‖ and ‖M‖. For a function, the most that it has stretched a vector so far. */
  get norm(): number {
    return this.A.rounding!.norm;
  }

  get massNorm(): number {
    return this.M?.rounding!.norm ?? 1;
  }

  /** Whether some unknown has no mass. */
  get singularMass(): boolean {
    const facts = this.M?.assembled?.facts;
    return facts !== undefined && (this.hermitian ? facts.leastDiagonal === 0 : facts.rowSizes.includes(0));
  }

  /**
   * The size of the entries of M⁻¹A where the low modes move, which sets how far rounding shifts their eigenvalues. Rows that
   * penalties or stiff parts make far larger do not count, even if they are most: too large a scale would pass wrong values.
   */
  get scale(): number {
    return this.typicalRatio ?? (this.norm / this.massNorm || 1);
  }

  /** What a residual is judged against. Beside all of a penalty, any vector that is small in its rows would pass. */
  get judgedNorm(): number {
    return Math.min(this.norm, MOST_GRADING * this.scale * this.massNorm);
  }

  /** Whether some rows are so large that rounding errors of a vector in them would show. */
  get graded(): boolean {
    return this.judgedNorm < this.norm;
  }

  bind(operator: LinearOperator, space: Space): LinearMap {
    return bindInShiftedSpace(operator, space, this.complex);
  }

  /** A real problem takes the real and the imaginary parts of complex vectors as vectors of their own. */
  private load(start: DenseMatrix): Block {
    const { space } = this;
    const X = space.scope(space.complex || start.complex).load(start, range(start.columns));
    return X.complex === space.complex ? X : { ...X, complex: false, columns: 2 * X.columns };
  }
}

function rowsOf({ A, M, start }: Operands): number {
  const sizes = Object.entries({ A: A.rows, mass: M?.rows, start: start?.rows }).filter(
    ([, rows]) => rows !== undefined,
  );
  if (sizes.length === 0)
    throw new InputError("ERR_SHAPE", "A function does not tell its size. Give A as { rows, apply }.");
  const [[name, rows]] = sizes;
  const other = sizes.find(([, size]) => size !== rows);
  if (other) throw new InputError("ERR_SHAPE", `${name} has ${rows} rows, but ${other[0]} has ${other[1]}`);
  return rows!;
}

/** Of the rows of A to those of M, if both are stored. */
function typicalRatioOf(A: LinearOperator, M: LinearOperator | undefined): number | undefined {
  const [own, mass] = [A, M].map((one) => one?.assembled?.whole?.facts.rowSizes);
  if (!own || (M && !mass)) return undefined;
  const sampled = range(SAMPLED_ROWS).map((k) => Math.floor((k * own.length) / SAMPLED_ROWS));
  const ratios = sampled.map((i) => own[i] / (mass?.[i] ?? 1)).filter((ratio) => ratio > 0 && ratio < Infinity);
  const [low, median] = [0.01, 0.5].map((share) => ratios.sort((a, b) => a - b)[Math.floor(share * ratios.length)]);
  return ratios.length > 0 ? Math.min(median, MOST_CONTRAST * low) : undefined;
}

/** A function is tried on two random vectors. */
function actsHermitian(space: Space, operator: LinearOperator): boolean {
  if (operator.assembled) return isHermitian(operator.assembled.facts);
  if (space.dimension === 0) return true;
  if (space.complex) operator.checkComplexLinear?.(space.rows);
  const work = space.scope();
  const X = randomBlock(work, 2, new Random(1));
  const Y = work.block(2);
  operator.bind(work).apply(X, Y);
  const C = work.inner(X, Y);
  const size = Math.hypot(...work.norms(X)) * Math.hypot(...work.norms(Y));
  work.releaseAll();
  return C.plus(C.adjoint(), -1).norm() <= (ASYMMETRY * size) / Math.sqrt(Math.min(space.dimension, 1e4));
}

function isHermitianProblem(
  space: Space,
  A: LinearOperator,
  M: LinearOperator | undefined,
  said: boolean | undefined,
): boolean {
  const [own, mass] = [A, M].map((operator) => !operator || actsHermitian(space, operator));
  const negative = (M?.assembled?.facts.leastRealDiagonal ?? 0) < 0;
  if (said && own && mass && negative) throw notSemidefinite();
  if (!said || (own && mass)) return said ?? (own && mass && !negative);
  const place = (own ? M : A)!.assembled?.facts.asymmetry;
  throw new InputError(
    "ERR_NOT_HERMITIAN",
    `${own ? "mass" : "A"} is not Hermitian${place ? ` at (${place.join(", ")})` : ""}`,
  );
}

function targetOf(
  { which = "smallest", interval }: EigsOptions,
  point: Complex | undefined,
  hermitian: boolean,
): Target {
  if (interval && !hermitian)
    throw new InputError(
      "ERR_NOT_HERMITIAN",
      "interval needs a Hermitian A, and a mass that is positive semidefinite. Use near.",
    );
  if (interval) return { kind: "interval", ends: [interval[0], interval[1]] };
  if (point) return { kind: "near", point: hermitian ? { re: point.re, im: 0 } : point };
  if (hermitian) return { kind: "end", sign: which === "smallest" ? 1 : -1 };
  return which === "smallest" ? { kind: "near", point: { re: 0, im: 0 } } : { kind: which };
}

/** Whether A may be semidefinite, with the wanted end at zero. */
export function mayEndAtZero({ A }: EigenProblem, sign: number): boolean {
  const facts = A.assembled?.facts;
  return (
    facts !== undefined &&
    facts.largest > 0 &&
    (sign > 0 ? facts.leastRealDiagonal >= 0 : facts.greatestRealDiagonal <= 0)
  );
}
