/** The two direct ways to AX + XB = C: Schur forms of both, or that of the smaller with shifted solves by the larger. */
import { type Complex, modulus, shiftText } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import { ROUNDOFF } from "../../base/precision.js";
import { transpose } from "../../matrix/transpose.js";
import { isHermitian, StoredMatrix } from "../../operator/stored-matrix.js";
import { range } from "../../space/block.js";
import { complexVectors, eig, solveSquare } from "../../space/factorise.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import { Space } from "../../space/space.js";
import { Resolvent } from "./resolvent.js";
import type { EquationRunner } from "./runner.js";
import { adjointForm, intoForm, outOfForm, schurForm, type SchurForm, solveInForms, toSmall } from "./schur-form.js";
import { isPair } from "./triangular.js";

/** With no B it is Lyapunov's, whose B is Aᴴ. */
export interface Equation {
  readonly A: StoredMatrix;
  readonly B: StoredMatrix | undefined;
  readonly space: Space;
  readonly runner: EquationRunner;
}

export interface Inversion {
  /** AX + XB */
  apply(X: SmallMatrix): SmallMatrix;
  /** Yields the columns that each of its steps has solved for. */
  solve(C: SmallMatrix): Generator<number, SmallMatrix, void>;
  /** For a message: the eigenvalues that come nearest to cancelling, if they are known. */
  readonly nearest?: string;
  release?(): void;
}

export interface Route {
  readonly name: "schur" | "shifted";
  readonly reason: string;
  /** In nanoseconds of the model. */
  readonly cost: number;
  readonly bytes: number;
  prepare(): Inversion;
}

/** C, X, the residual, a correction, and their transforms. */
export const LEAST_COPIES = 8;
/** A sum of eigenvalues within so many roundings of the largest is zero. */
const ROUNDINGS = 16;

export const notUnique = (cause: string): InputError =>
  new InputError("ERR_SINGULAR", `The equation has no unique solution: ${cause}.`);

function cancelling({ B }: Equation, first: Complex, second: Complex): string {
  const [a, b] = [first, B ? second : { re: second.re, im: -second.im }].map((value) => shiftText(value, 6));
  return B
    ? `A has the eigenvalue ${a} and B has ${b}, which add up to zero to working precision`
    : `A has the eigenvalue ${a} and its mirror image in the imaginary axis, ${b}, to working precision`;
}

/** The time of one multiplication in dense work that is not all products. */
export const denseRate = ({ backend, complex }: Space): number =>
  (backend.name === "native" ? 0.1 : 1) * (complex ? 3 : 1);
const formCost = ({ matrix, facts }: StoredMatrix): number => (isHermitian(facts) ? 3 : 12) * matrix.rows ** 3;
const formOf = (A: StoredMatrix, dense: SmallMatrix): SchurForm => schurForm(dense, isHermitian(A.facts));

export function schurRoute(equation: Equation): Route {
  const { A, B, space } = equation;
  const [n, m] = [A, B ?? A].map(({ matrix }) => matrix.rows);
  return {
    name: "schur",
    reason: "the Schur forms of both sides cost least",
    cost: denseRate(space) * (formCost(A) + (B ? formCost(B) : 0) + 4 * n * m * (n + m)),
    bytes: (space.complex ? 16 : 8) * (4 * (n * n + m * m) + LEAST_COPIES * n * m),
    prepare() {
      const a = toSmall(space, A.matrix);
      const b = B ? toSmall(space, B.matrix) : a.adjoint();
      const left = formOf(A, a);
      const right = B ? formOf(B, b) : adjointForm(left);
      const { gap, pair } = nearestPair(left.values, right.values);
      const nearest = cancelling(equation, ...pair);
      const size = [...left.values, ...right.values].reduce((most, value) => Math.max(most, modulus(value)), 0);
      if (gap <= ROUNDINGS * ROUNDOFF * size) throw notUnique(nearest);
      return {
        nearest: gap < 1e-3 * size ? nearest : undefined,
        apply: (X) => a.times(X).addProduct(X, b, 1),
        *solve(C) {
          const X = solveInForms(left, right, C);
          yield m;
          return X;
        },
      };
    },
  };
}

function nearestPair(left: readonly Complex[], right: readonly Complex[]): { gap: number; pair: [Complex, Complex] } {
  const best = { gap: Infinity, pair: [left[0], right[0]] as [Complex, Complex] };
  for (const a of left) {
    for (const b of right) {
      const gap = Math.abs(a.re + b.re) + Math.abs(a.im + b.im);
      if (gap < best.gap) Object.assign(best, { gap, pair: [a, b] });
    }
  }
  return best;
}

/** If B is the larger, it works on BᴴXᴴ + XᴴAᴴ = Cᴴ. */
export function shiftedRoute(equation: Equation): Route {
  const { A, B, runner } = equation;
  const adjoint = ({ matrix, backend }: StoredMatrix): StoredMatrix =>
    new StoredMatrix(transpose(matrix, true), backend);
  const flipped = B !== undefined && B.matrix.rows > A.matrix.rows;
  const [large, small] = flipped ? [adjoint(B), adjoint(A)] : [A, B ?? adjoint(A)];
  const [n, m] = [large, small].map(({ matrix }) => matrix.rows);
  const { workspace, complex, threads } = equation.space;
  const space = new Space(workspace, n, complex, threads);
  const resolvent = new Resolvent(space, runner, large, undefined, { calls: 2, columns: 1 });
  const { build, solve } = resolvent.costs;
  const turned = (X: SmallMatrix): SmallMatrix => (flipped ? X.adjoint() : X);
  return {
    name: "shifted",
    reason: "the larger side is sparse, and is solved with a shift for each eigenvalue of the smaller",
    cost: m * (build + 2 * solve) + denseRate(space) * (formCost(small) + 8 * n * m * m),
    bytes: (complex ? 16 : 8) * (4 * m * m + LEAST_COPIES * n * m),
    prepare() {
      const b = toSmall(space, small.matrix);
      const form = formOf(small, b);
      const times = space.sparseMap(large.matrix);
      const shifted = (shift: Complex, F: SmallMatrix): SmallMatrix => {
        const { map, singular } = resolvent.at(shift, true);
        const own = flipped ? { re: shift.re, im: -shift.im } : shift;
        const other = { re: -own.re, im: -own.im };
        if (singular) throw notUnique(flipped ? cancelling(equation, own, other) : cancelling(equation, other, own));
        return through(space, map.apply.bind(map), F);
      };
      return {
        apply: (X) => turned(through(space, times.apply.bind(times), turned(X)).addProduct(turned(X), b, 1)),
        *solve(C) {
          const Y = intoForm(turned(C), form);
          yield* solveByColumns(form.T, Y, shifted);
          return turned(outOfForm(Y, form));
        },
        release: () => resolvent.release(),
      };
    },
  };
}

type Apply = ReturnType<Space["sparseMap"]>["apply"];

function through(space: Space, apply: Apply, F: SmallMatrix): SmallMatrix {
  const work = space.scope(F.complex);
  const result = F.zeros(F.rows, F.columns);
  const Y = work.block(F.columns);
  apply(work.load(F.copy(), range(F.columns)), Y);
  work.store(Y, result);
  work.releaseAll();
  return result;
}

/** A Y + Y T = F, in place. The two columns of a conjugate pair take one complex solve. */
function* solveByColumns(
  T: SmallMatrix,
  Y: SmallMatrix,
  shifted: (shift: Complex, F: SmallMatrix) => SmallMatrix,
): Generator<number, void, void> {
  for (let j = 0, width = 0; j < T.rows; j += width) {
    width = isPair(T, j) ? 2 : 1;
    const F = Y.columnRange(j, j + width);
    if (j > 0) F.addProduct(Y.columnRange(0, j), T.view(0, j, j, width), -1);
    if (width === 1) F.assign(shifted(T.get(j, j), F));
    else {
      // With T v = λv, z = Y v solves (A + λ) z = F v, and its conjugate goes with that of v.
      const pairs = eig(T.view(j, j, 2, 2));
      const V = complexVectors(pairs);
      const z = shifted(pairs.values[0], F.times(V.columnRange(0, 1)));
      const parts = F.zeros(F.rows, 2);
      if (pairs.paired[0]) for (let i = 0; i < F.rows; i++) for (const k of [0, 1]) parts.set(i, k, z.data[2 * i + k]);
      else parts.assign(z.beside(shifted(pairs.values[1], F.times(V.columnRange(1, 2)))));
      F.assign(parts.times(solveSquare(pairs.vectors, T.identity(2)) ?? T.zeros(2, 2)));
    }
    yield width;
  }
}
