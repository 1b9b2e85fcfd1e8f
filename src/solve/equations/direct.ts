/** Solves AX + XB = C by the cheapest direct route, refines X, and judges it by its residual and its last correction. */
import { InputError } from "../../base/errors.js";
import { ROUNDOFF } from "../../base/precision.js";
import type { Steps } from "../../base/steps.js";
import { checkRoom, defaultMemoryLimit } from "../../driver/memory.js";
import type { StoredMatrix } from "../../operator/stored-matrix.js";
import { largestOf } from "../../space/sizes.js";
import type { SmallMatrix } from "../../space/small-matrix.js";
import { exactResidual } from "./exact-residual.js";
import { normOf } from "./resolvent.js";
import { type Equation, type Inversion, notUnique, type Route, schurRoute, shiftedRoute } from "./routes.js";
import type { Strides } from "./runner.js";

export interface Goal {
  /** The Frobenius norm of a residual that passes. */
  readonly target: number;
  /** The relative error that passes. */
  readonly error: number;
  /** Whether an accurate X passes with a residual at the rounding floor. */
  readonly allowsFloor: boolean;
}

export interface Answer {
  X: SmallMatrix;
  residualNorm: number;
  error: number | undefined;
  /** Where it took exact residuals: the error that was left without them. */
  sensitivity?: number;
  solved: boolean;
  route: Route | undefined;
}

const MOST_PASSES = 16;
/** An X whose corrections stay this large has no digit to speak of. */
const HOPELESS = 1e-2;
/** Schur forms lose the small eigenvalues of a matrix whose rows differ more than this. Sparse factors do not. */
const MOST_GRADING = 1e6;
/** In nanoseconds. For those, the dearer route may cost this much, or ten times the cheaper. */
const AFFORDABLE = 1e10;
/** So little dense work is done with no look at the other route. */
const TRIFLING = 5e6;
const FEW_SHIFTS = 30;

const isGraded = ({ facts }: StoredMatrix): boolean => facts.largest > MOST_GRADING * facts.leastRow;
/** A shift of it has dense factors, which cost as much as its Schur form after `FEW_SHIFTS`. */
const isFull = ({ matrix }: StoredMatrix): boolean => 4 * matrix.entries > matrix.rows ** 2;

/** In the order in which they are tried. */
function routesFor(equation: Equation): Route[] {
  const { A, B = A, runner } = equation;
  const schur = schurRoute(equation);
  const graded = isGraded(A) || isGraded(B);
  const [n, m] = [A, B].map(({ matrix }) => matrix.rows);
  const isPlain = schur.cost < TRIFLING || (isFull(A) && isFull(B) && Math.min(n, m) > FEW_SHIFTS);
  const all = isPlain && !graded ? [schur] : [schur, shiftedRoute(equation)];
  const { memoryLimit = defaultMemoryLimit() } = runner.options;
  const what = `The ${n} × ${m} matrices of this equation`;
  checkRoom(what, Math.min(...all.map(({ bytes }) => bytes)), runner.options);
  const [first, second] = all.filter(({ bytes }) => bytes < memoryLimit).sort((a, b) => a.cost - b.cost);
  return graded && second?.name === "shifted" && second.cost < Math.max(AFFORDABLE, 10 * first.cost)
    ? [first, second]
    : [first];
}

export function* solveDirectly(
  equation: Equation,
  C: SmallMatrix,
  x0: SmallMatrix | undefined,
  goal: Goal,
): Steps<Answer> {
  const { runner } = equation;
  const start = (): Answer => ({
    X: C.zeros(C.rows, C.columns),
    ...{ residualNorm: C.norm(), error: undefined, solved: C.data.length === 0, route: undefined },
  });
  let answer = start();
  const routes = answer.solved ? [] : routesFor(equation);
  for (const route of routes) {
    answer = { ...start(), route };
    try {
      yield* runner.follow(refine(equation, route, C, x0, goal, answer));
    } catch (error) {
      if (route === routes.at(-1) || !(error instanceof InputError && error.code === "ERR_SINGULAR")) throw error;
    }
    if (answer.solved || runner.stopped) break;
  }
  return answer;
}

function* refine(
  equation: Equation,
  route: Route,
  C: SmallMatrix,
  x0: SmallMatrix | undefined,
  goal: Goal,
  answer: Answer,
): Strides {
  const { A, B = A } = equation;
  const { backend } = equation.space;
  const inversion = route.prepare();
  const size = C.norm();
  const norm = normOf(A) + normOf(B);
  if (norm > 0 && size / norm === Infinity) throw new InputError("ERR_NOT_FINITE", "X overflows. Scale C down.");
  // A guess that is worse than none would only cost digits.
  let R = x0 ? C.plus(inversion.apply(x0), -1) : C;
  if (x0 && R.norm() < size) Object.assign(answer, { X: x0, residualNorm: R.norm() });
  else R = C;
  try {
    for (let pass = 1, before = Infinity; ; pass++) {
      const { D, width } = yield* correction(inversion, R, answer.residualNorm / size || 0, pass);
      const X = answer.X.plus(D);
      const error = Math.min(largestOf(backend, D.data) / largestOf(backend, X.data) || 0, 1);
      const isAccurate = pass > 1 && error <= Math.max(goal.error, 4 * ROUNDOFF);
      const hasStalled = pass > 1 && (pass === MOST_PASSES || error > before / 2 || error === 0);
      if (!Number.isFinite(X.norm()) || (hasStalled && error > HOPELESS))
        throw notUnique(inversion.nearest ?? "it is so sensitive that rounding leaves no digit of X");
      // Corrections that stall come from the rounding of the residual.
      const turnsExact = hasStalled && !isAccurate && answer.sensitivity === undefined && pass < MOST_PASSES;
      if (turnsExact) answer.sensitivity = error;
      R = answer.sensitivity ? exactResidual(equation, C, X) : C.plus(inversion.apply(X), -1);
      const residualNorm = R.norm();
      const atFloor = goal.allowsFloor && residualNorm <= 16 * ROUNDOFF * norm * X.norm();
      const solved = isAccurate && (residualNorm <= goal.target || atFloor);
      Object.assign(answer, { X, residualNorm, solved, error: pass > 1 ? error : undefined });
      const last = solved || (hasStalled && !turnsExact);
      yield { width, estimate: residualNorm / size || 0, progress: 1 - 0.5 ** pass, last };
      before = pass > 1 && !turnsExact ? error : Infinity;
    }
  } finally {
    inversion.release?.();
  }
}

/** Reports all steps of a solve but the last, whose width it returns. */
function* correction(
  inversion: Inversion,
  R: SmallMatrix,
  estimate: number,
  pass: number,
): Strides<{ D: SmallMatrix; width: number }> {
  const steps = inversion.solve(R);
  let width = steps.next().value as number;
  for (let next = steps.next(), done = 0; ; next = steps.next()) {
    if (next.done) return { D: next.value, width };
    done += width / Math.min(R.rows, R.columns);
    yield { width, estimate, progress: 1 - 0.5 ** (pass - 1) * (1 - done / 2) };
    width = next.value;
  }
}
