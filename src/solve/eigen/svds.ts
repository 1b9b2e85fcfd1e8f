/** Singular triplets. See docs/eigenvalues.md. All of it works on A or Aᴴ, whichever is not wide. */
import { InputError } from "../../base/errors.js";
import { finishSteps, type Steps } from "../../base/steps.js";
import { checkRoom, idleLimit } from "../../driver/memory.js";
import { GolubKahan, type TallOperator, type Triplets } from "../../krylov/eigen/golub-kahan.js";
import { identity } from "../../matrix/compose.js";
import { type MatrixLike, toDense } from "../../matrix/convert.js";
import { DenseMatrix } from "../../matrix/dense.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { transpose } from "../../matrix/transpose.js";
import { isOperatorLike, MatrixFreeOperator, transposedFunction } from "../../operator/matrix-free.js";
import { type Block, range } from "../../space/block.js";
import { openWorkspace } from "../../space/choose.js";
import { svd } from "../../space/factorise.js";
import { Space } from "../../space/space.js";
import type { Workspace } from "../../space/workspace.js";
import { checkRows, toStored, withDeadline } from "../inputs.js";
import type { RectangularOperator } from "../least-squares/types.js";
import { checkCount, deliverSpectrum, mayLackCopies, Runner } from "./runner.js";
import { largestByFilter } from "./largest-triplets.js";
import { joined, smallestByFactors, storedTall } from "./smallest-triplets.js";
import { checkSvdsOptions, type SvdsOptions, type SvdsResult, USUAL_COUNT } from "./types.js";

/** Up to so many columns, all triplets cost less than a search for a few, unless A has very many rows. */
const FEW_COLUMNS = 40;
const MOST_DENSE_ENTRIES = 1e7;
/** Values that differ by less than this share of the largest may be copies of one. */
const RESOLUTION = 1e-7;

interface Tall extends TallOperator {
  /** Whether this is the caller's Aᴴ. */
  readonly turned: boolean;
  readonly matrix: SparseMatrix | undefined;
  /** About ‖A‖. */
  norm(): number;
}

/** A few singular triplets of a matrix of any shape. Throws a `ConvergenceError` as `eigs` does. */
export function svds(A: MatrixLike | RectangularOperator, options: SvdsOptions = {}): SvdsResult {
  return finishSteps(svdsInSteps(A, checkSvdsOptions(options)));
}

export function* svdsInSteps(given: MatrixLike | RectangularOperator, plain: SvdsOptions): Steps<SvdsResult> {
  const { workspace, close } = openWorkspace(plain.backend, idleLimit(plain));
  try {
    const options = withDeadline(plain, workspace.backend);
    const A = toTall(given, workspace, options.threads);
    const count = checkCount(options.count, A.domain.rows, USUAL_COUNT, "singular values");
    const runner = new Runner(options, A.domain.rows, count);
    const smallest = options.which === "smallest";
    const outcome = {
      method: "dense" as SvdsResult["method"],
      found: { sigma: [], U: A.image.block(0), V: A.domain.block(0) } as Triplets,
    };
    yield* runner.untilInterrupted(search(A, runner, { count, smallest, start: startOf(A, options.start) }, outcome));
    const { sigma } = outcome.found;
    const falling = range(sigma.length).sort((i, j) => sigma[j] - sigma[i]);
    const order = smallest ? falling.slice(Math.max(sigma.length - count, 0)) : falling.slice(0, count);
    const { residuals, ...triplets } = extract(A, outcome.found, order);
    return deliverSpectrum(
      "svds",
      { ...triplets, method: outcome.method, ...runner.summary(A.domain, residuals) },
      options,
    );
  } finally {
    close();
  }
}

function toTall(given: MatrixLike | RectangularOperator, workspace: Workspace, threads: number | undefined): Tall {
  const stored = isOperatorLike(given) ? undefined : toStored(given, workspace.backend);
  const { rows, columns = rows, complex = false } = (stored ?? given) as RectangularOperator;
  if (rows === undefined || columns === undefined)
    throw new InputError(
      "ERR_SHAPE",
      "A function does not tell its shape. Give A as { rows, columns, apply, applyAdjoint }.",
    );
  const turned = rows < columns;
  const [image, domain] = (turned ? [columns, rows] : [rows, columns]).map(
    (size) => new Space(workspace, size, complex, threads),
  );
  if (stored) {
    const [matrix, adjoint] = turned ? [transpose(stored, true), stored] : [stored, transpose(stored, true)];
    const tall = storedTall(matrix, adjoint, image, domain);
    return { ...tall, turned, norm: () => tall.norm };
  }
  const operator = given as RectangularOperator;
  const both = [
    new MatrixFreeOperator("A", operator),
    new MatrixFreeOperator("The adjoint of A", transposedFunction("A", operator, true)),
  ];
  const [forward, backward] = turned ? both.toReversed() : both;
  const maps = { forward: forward.bind(domain, undefined, image), backward: backward.bind(image, undefined, domain) };
  return {
    image,
    domain,
    turned,
    matrix: undefined,
    ...maps,
    cost: 100 * image.rows,
    norm: () => Math.max(...both.map(({ rounding }) => rounding.norm)),
  };
}

/** The caller's right singular vectors, as those of the tall matrix. */
function startOf(A: Tall, given: MatrixLike | undefined): Block | undefined {
  if (given === undefined) return undefined;
  const start = toDense("start", given);
  const own = A.turned ? A.image : A.domain;
  checkRows("A's right singular vector", own.rows, start, "start");
  if (start.complex && !own.complex) throw new InputError("ERR_TYPE", "start is complex, but A is real");
  const X = own.load(start, range(start.columns));
  if (!A.turned || X.columns === 0) return X;
  const Y = A.domain.block(X.columns);
  A.backward.apply(X, Y);
  return Y;
}

interface Job {
  readonly count: number;
  readonly smallest: boolean;
  readonly start: Block | undefined;
}

/** `outcome` is kept up to date, since a set-up may be interrupted. */
function* search(
  A: Tall,
  runner: Runner,
  job: Job,
  outcome: { method: SvdsResult["method"]; found: Triplets },
): Steps<void> {
  const { image, domain, matrix } = A;
  const { count, smallest } = job;
  if (count === 0) return;
  if ((domain.rows <= FEW_COLUMNS && image.rows * domain.rows <= MOST_DENSE_ENTRIES) || 5 * count >= domain.rows) {
    outcome.found = densely(A, runner);
    return;
  }
  if (smallest && matrix && domain.backend.compiled) {
    outcome.method = "shift-invert";
    const found = yield* smallestByFactors({ ...A, matrix, norm: A.norm() }, runner, job);
    if (found) return void (outcome.found = found);
  }
  if (!smallest && matrix) {
    outcome.method = "krylov-schur";
    const found = yield* largestByFilter({ ...A, matrix, norm: A.norm() }, runner, job);
    if (found) return void (outcome.found = found);
  }
  outcome.method = "golub-kahan";
  const bytes = (image.rows + domain.rows) * (domain.complex ? 16 : 8);
  const sign = smallest ? 1 : -1;
  for (let { start } = job, need = count, tried = 0; !runner.stopped; start = undefined) {
    const locked = outcome.found.sigma.length;
    const width = count <= 100 ? 4 : 8;
    const shape = runner.shapeFor(domain.rows, bytes, { need, width, wanted: 2 * need + 12 * width, locked });
    const first = runner.startFrom(domain, start, shape.width);
    const engine = new GolubKahan(
      A,
      { smallest, tolerance: runner.tolerance },
      shape,
      outcome.found,
      first,
      runner.random,
    );
    yield* runner.run(engine.steps(), need);
    outcome.found = joined(A, outcome.found, engine.triplets(need));
    engine.release();
    const ranks = outcome.found.sigma
      .map((sigma) => sign * sigma)
      .sort((a, b) => a - b)
      .slice(0, count);
    need = Math.min(shape.width, domain.rows - outcome.found.sigma.length);
    if (
      need === 0 ||
      !mayLackCopies(ranks, (tried += shape.width), ranks.at(-1)!, RESOLUTION * Math.abs(ranks.at(-1)!))
    )
      return;
  }
}

function densely({ image, domain, forward }: Tall, runner: Runner): Triplets {
  const n = domain.rows;
  checkRoom(`The dense matrices of ${n} columns`, 4 * n * (image.rows + n) * (domain.complex ? 16 : 8), runner.options);
  const entries = image.small(image.rows, n);
  const product = image.block(n);
  forward.apply(domain.load(identity(n).toDense(), range(n)), product);
  image.store(product, entries);
  runner.monitor.matvecs += n;
  const { U, sigma, Vh } = svd(entries);
  return { sigma: Array.from(sigma), U: image.load(U, range(n), product), V: domain.load(Vh.adjoint(), range(n)) };
}

function extract(A: Tall, found: Triplets, order: number[]): Pick<SvdsResult, "values" | "U" | "V" | "residuals"> {
  const values = Float64Array.from(order, (j) => found.sigma[j]);
  const sides = [
    [A.image, found.U, A.forward],
    [A.domain, found.V, A.backward],
  ] as const;
  const blocks = sides.map(([space, all]) => space.pick(all, order));
  const residuals = new Float64Array(order.length);
  const [left, right] = sides.map(([space, , map], k) => {
    const vectors = new DenseMatrix(space.rows, order.length, space.complex);
    if (order.length === 0) return vectors;
    const R = space.block(order.length);
    map.apply(blocks[1 - k], R);
    space.combine(R, [R, 1], [blocks[k], values.map((sigma) => -sigma)]);
    space
      .norms(R)
      .forEach((norm, j) => (residuals[j] = Math.max(residuals[j], norm && norm / Math.max(A.norm(), values[0]))));
    space.store(blocks[k], vectors);
    return vectors;
  });
  return { values, U: A.turned ? right : left, V: A.turned ? left : right, residuals };
}
